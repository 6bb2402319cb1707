"""Artwork as DXF, Gerber and GDSII."""

import io
import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from jaxtyping import PyTree
from numpy.typing import ArrayLike

from adljax.errors import DesignError
from adljax.export.artwork import Artwork, MetalLayer, circles, corners, require_library
from adljax.export.folders import check_one_board, plain_names
from adljax.export.launches import Pad
from adljax.io.files import write_files

MILLIMETRE = 1e-3
MICROMETRE = 1e-6
PROFILE = "Profile,NP"

_UNUSED_APERTURE = "%ADD10C,0.01*%"
_GDS_ENDLIB = b"\x00\x04\x04\x00"  # the record that closes a library


def written_bytes(write: Callable[[str], object], file_format: str, ending: bytes) -> bytes:
    """What `write` puts in a temporary file. A whole file of this format closes with `ending`."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "output")
            write(str(path))
            content = path.read_bytes()
    except OSError as error:
        reason = error.strerror or str(error)
    else:
        if content.rstrip(b"\r\n").endswith(ending):
            return content
        reason = f"it was cut off after {len(content)} bytes"
    raise DesignError(
        f"The {file_format} file cannot be drafted in the temporary folder: {reason}. No file was "
        "changed. Free some space there, raise the limit on a file's size, or set TMPDIR to "
        "another folder."
    )


def dxf_text(artwork: Artwork) -> str:
    """A drawing in millimetres: closed polylines, an opening being one inside another."""
    ezdxf = require_library("ezdxf", "DXF")
    document = ezdxf.new("R2010", units=ezdxf.units.MM)
    space = document.modelspace()
    metal = {name: np.vstack([x.metal, x.openings]) for name, x in artwork.named_layers().items()}
    layers = {**metal, **artwork.named_guides(), "outline": artwork.outline}
    for index, (name, rectangles) in enumerate(layers.items()):
        document.layers.add(name, color=1 + index % 6 if name in metal else 7)
        for points in corners(rectangles, MILLIMETRE):
            space.add_lwpolyline(points, format="xy", close=True, dxfattribs={"layer": name})
    for name, layer in artwork.named_layers().items():
        for centre, diameter in circles(np.vstack([layer.holes, layer.lands]), MILLIMETRE):
            space.add_circle(centre, diameter / 2, dxfattribs={"layer": name})
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


def _flash(layer: PyTree, pads: Sequence[Pad], purpose: str) -> None:
    gerber = require_library("gerber_writer", "Gerber")
    for *lengths, is_dark in pads:
        x, y, diameter = (round(length / MILLIMETRE, 6) for length in lengths)
        layer.add_pad(gerber.Circle(diameter, purpose, negative=not is_dark), (x, y))


def openings_text(function: str, pads: Sequence[Pad], negative: bool) -> str:
    """The Gerber image of a mask or a stencil. A `negative` one shows where nothing is."""
    layer = require_library("gerber_writer", "Gerber").DataLayer(function, negative=negative)
    _flash(layer, pads, "Material")
    text: str = layer.dumps_gerber() + "\n"
    return text


def _gerber_text(function: str, shapes: MetalLayer, fiducials: Sequence[Pad] = ()) -> str:
    gerber = require_library("gerber_writer", "Gerber")
    layer = gerber.DataLayer(function)
    for rectangles, negative in [(shapes.metal, False), (shapes.openings, True)]:
        for points in corners(rectangles, MILLIMETRE):
            # The library truncates to nanometres; a quarter of one outward makes that exact.
            ring = [tuple(v + (2.5e-7 if v > 0 else -2.5e-7) for v in point) for point in points]
            path = gerber.Path()
            path.moveto(ring[-1])
            for point in ring:
                path.lineto(point)
            if function.startswith("Profile"):
                layer.add_traces_path(path, 0.01, "Profile")
            else:
                layer.add_region(path, "Conductor", negative)
    for squares, purpose in [(shapes.holes, "AntiPad"), (shapes.lands, "ConnectorPad")]:
        for centre, diameter in circles(squares, MILLIMETRE):
            layer.add_pad(gerber.Circle(diameter, purpose, negative=purpose == "AntiPad"), centre)
    _flash(layer, fiducials, "FiducialPad,Global")
    text: str = layer.dumps_gerber() + "\n"
    if "%ADD" not in text:  # gerbv takes a file without apertures for the obsolete RS-274D
        text = text.replace("G75*\n", f"G75*\n{_UNUSED_APERTURE}\n", 1)
    return text


def copper_function(number: int, count: int) -> str:
    """What Gerber X2 calls the copper layer of this `number`, among `count` from the top."""
    place = "Top" if number == 1 else "Bot" if number == count else "Inr"
    return f"Copper,L{number},{place}"


def gerber_texts(artwork: Artwork, fiducials: Sequence[Pad] = ()) -> dict[str, str]:
    """One positive image for each layer and guide, and the board's profile, by name."""
    texts = {}
    for number, (name, layer) in enumerate(artwork.named_layers().items(), 1):
        texts[name] = _gerber_text(copper_function(number, len(artwork.layers)), layer, fiducials)
    for name, rectangles in artwork.named_guides().items():
        texts[name] = _gerber_text(f"OtherDrawing,{name}", MetalLayer(name, rectangles))
    texts["outline"] = _gerber_text(PROFILE, MetalLayer("outline", artwork.outline))
    return texts


def gerber_files(folder: Path, artwork: Artwork) -> dict[Path, str]:
    """The same by path, unless `folder` holds another board."""
    paths = {name: folder / file for name, file in plain_names(artwork).items()}
    check_one_board(folder, paths.values())
    return {paths[name]: text for name, text in gerber_texts(artwork).items()}


def gds_bytes(artwork: Artwork) -> bytes:
    """A library in micrometres, whose cell `board` holds one named cell for each layer.

    Metal takes the layer numbers from 1. Layer 0 holds the outline, with the guides as its
    datatypes from 1.
    """
    gdstk = require_library("gdstk", "GDSII")
    library = gdstk.Library("adljax", unit=MICROMETRE, precision=1e-9)
    board = library.new_cell("board")

    def polygons(rectangles: ArrayLike, layer: int = 0, datatype: int = 0) -> list[object]:
        return [gdstk.Polygon(x, layer, datatype) for x in corners(rectangles, MICROMETRE)]

    def discs(squares: ArrayLike, layer: int) -> list[object]:
        found = circles(squares, MICROMETRE)
        return [
            gdstk.ellipse(centre, size / 2, tolerance=0.5, layer=layer) for centre, size in found
        ]

    cells = {"outline": polygons(artwork.outline)}
    for number, (name, layer) in enumerate(artwork.named_layers().items(), 1):
        cells[name] = polygons(layer.metal, number)
        if cut_out := polygons(layer.openings) + discs(layer.holes, number):
            cells[name] = gdstk.boolean(cells[name], cut_out, "not", layer=number)
        cells[name] += discs(layer.lands, number)
    for number, (name, rectangles) in enumerate(artwork.named_guides().items(), 1):
        cells[name] = polygons(rectangles, 0, number)
    for name, shapes in cells.items():
        board.add(gdstk.Reference(library.new_cell(name).add(*shapes)))
    return written_bytes(library.write_gds, "GDSII", _GDS_ENDLIB)


def write_dxf(path: str | os.PathLike[str], artwork: Artwork, *, overwrite: bool = False) -> None:
    """Write the artwork as one DXF drawing, in millimetres."""
    write_files({Path(path): dxf_text(artwork)}, overwrite)


def write_gerber(
    folder: str | os.PathLike[str], artwork: Artwork, *, overwrite: bool = False
) -> list[Path]:
    """Write one Gerber file for each layer into `folder`, and return their paths."""
    files = gerber_files(Path(folder), artwork)
    write_files(files, overwrite)
    return list(files)


def write_gds(path: str | os.PathLike[str], artwork: Artwork, *, overwrite: bool = False) -> None:
    """Write the artwork as one GDSII library, in micrometres."""
    write_files({Path(path): gds_bytes(artwork)}, overwrite)
