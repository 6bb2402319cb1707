"""A shop's package: Gerber X2, Excellon, the job file, the netlist and the drawing."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.parameters import fill_shared
from adljax.design.resolved import Resolved, resolve
from adljax.design.shop import ShopRules
from adljax.design.solids import GRID, Outline, rectangles
from adljax.design.sources import Source
from adljax.design.tolerances import Tolerance
from adljax.design.values import as_count
from adljax.errors import DesignError, Finding, warn
from adljax.export import folders, formats, tables
from adljax.export.artwork import Artwork, MetalLayer
from adljax.export.border import Frame, bordered_outline
from adljax.export.drills import drills_on, excellon_text, tooling_drills
from adljax.export.job_file import MASK_FUNCTION, PASTE_FUNCTION, job_text
from adljax.export.launches import Launches, ports_on, ports_text
from adljax.export.metal_layers import artwork_on
from adljax.export.netlist import FARTHEST, netlist_text
from adljax.export.notes import Board, shop_notes
from adljax.io.files import claim, write_files
from adljax.shop.check import check
from adljax.shop.sequence import build_steps
from adljax.shop.stock import Stock

_MOST_RINGS = 100


def _checked_rim(design: Resolved[Source], rim: int) -> int:
    if rim == 0:
        return 0
    if design.drawn_feed is None:
        raise DesignError(
            f"rim = {rim!r}: dummy cells need a drawn feed to be loaded. Add a strip to "
            "feed.network, or leave out the rim."
        )
    return as_count(rim, "rim", _MOST_RINGS)


def _without_slivers(layer: MetalLayer, copper: Outline, finest: float) -> MetalLayer:
    """The edge of the copper cuts through patches. A piece too fine to be etched is left out."""
    metal, edge = np.asarray(layer.metal), rectangles(copper.x, copper.y)
    is_cut = np.abs(metal - edge) < GRID
    is_sliver = ((is_cut[:, :2] | is_cut[:, 2:]) & (metal[:, 2:] - metal[:, :2] < finest)).any(
        axis=1
    )
    return layer if is_sliver.all() else dataclasses.replace(layer, metal=metal[~is_sliver])


def _underside(board: Board) -> dict[str, str]:
    """The mask, the stencil, the list of ports and the netlist, if the board has ports."""
    if (feed := board.design.drawn_feed) is None:
        return {}
    launches, ports = Launches.of(feed), ports_on(feed, board.copper, board.rim)
    mask = [pad for port in ports for pad in launches.mask(port)]
    mask += [pad._replace(diameter=2 * pad.diameter) for pad in board.frame.fiducials]
    mask += board.frame.tooling
    paste = [pad for port in ports for pad in launches.paste(port)]
    files = {
        folders.MASK: formats.openings_text(MASK_FUNCTION, mask, negative=True),
        folders.PASTE: formats.openings_text(PASTE_FUNCTION, paste, negative=False),
        folders.PORTS: ports_text(ports, launches, float(board.design.flat.feed.impedance)),
    }
    if np.abs(board.frame.edge).max() > FARTHEST:
        problem = "The board reaches over 1 m from its middle, which IPC-D-356 cannot hold."
        warn(Finding("no-netlist", problem, "The package has no netlist; draw fewer cells."))
        return files
    plated, ends_on_via = [x for x in board.drills if x.is_plated], feed.end_diameter is not None
    netlist = netlist_text(ports, launches, plated, board.frame.tooling, ends_on_via)
    return files | {folders.NETLIST: netlist}


def fab_files(
    folder: Path,
    design: AnyDesign,
    cells: tuple[int, int] | None,
    rules: ShopRules | None,
    stock: Stock | None,
    rim: int = 0,
    tolerances: Mapping[str, Tolerance] | None = None,
    title: str = "",
) -> dict[Path, str | bytes]:
    """The contents of each file of the package. It warns if the shop could not build the design."""
    from adljax.export.drawing import pdf_bytes, shop_drawing  # Matplotlib is slow to import

    resolved, rules = resolve(design), rules or ShopRules()
    rim = _checked_rim(resolved, rim)
    copper = bordered_outline(resolved, cells, rim)
    frame, drawn = Frame.around(copper), artwork_on(resolved, copper)
    layers = [_without_slivers(layer, copper, rules.min_gap) for layer in drawn.layers]
    artwork = Artwork(layers, frame.edge, drawn.guides)
    drills = [*drills_on(resolved, copper), tooling_drills(frame.tooling, len(layers))]
    plating = float(fill_shared(design).source.numbers().get("plating", 0.0))
    board = Board(resolved, list(tables.stackup_rows(design)), copper, frame, rim, drills, plating)
    if faults := check(design, rules, stock):
        problem = f"A shop cannot build this design, and its notes say so. {faults[0].problem}"
        warn(Finding("not-buildable", problem, "adljax check lists every fault."))
    notes = shop_notes(board, faults, build_steps(design), tolerances or {})

    file_of, images = folders.package_names(artwork), formats.gerber_texts(artwork, frame.fiducials)
    files: dict[str, str | bytes] = {file_of[name]: text for name, text in images.items()}
    files |= {span.file_name: excellon_text(span) for span in drills}
    files |= _underside(board)
    files[folders.JOB_FILE] = job_text(artwork, board, rules)
    files["stackup.csv"] = tables.stackup_text(design)
    files["stackup.pdf"] = pdf_bytes(shop_drawing(board, notes, title))
    files["notes.txt"] = notes.text()

    package = {folder / name: content for name, content in files.items()}
    folders.check_one_board(folder, [*package, *folders.superseded_files(package)])
    return package


def write_fab(
    folder: str | os.PathLike[str],
    design: AnyDesign,
    cells: tuple[int, int] | None = None,
    *,
    rules: ShopRules | None = None,
    stock: Stock | None = None,
    overwrite: bool = False,
    rim: int = 0,
    tolerances: Mapping[str, Tolerance] | None = None,
    title: str = "",
) -> list[Path]:
    """Write a shop's package for `cells` along x and y into `folder`, and return its paths.

    `rules` and `stock` are those of `adljax.check`. `rim` adds so many rings of dummy cells, each
    with pads for a load. The drawing has this `title`, and states the `tolerances` by kind.
    """
    files = fab_files(Path(folder), design, cells, rules, stock, rim, tolerances, title)
    superseded = folders.superseded_files(files)
    claim(superseded, overwrite)
    write_files(files, overwrite)
    folders.remove_superseded(superseded)
    return list(files)
