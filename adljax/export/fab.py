"""A shop's package: Gerber X2, Excellon, the job file, and the stack-up with its notes."""

import json
import os
import uuid
from collections.abc import Iterator, Sequence
from datetime import datetime
from importlib import metadata
from pathlib import Path

from jaxtyping import PyTree

from adljax.design.antennas import ConnectedSlots
from adljax.design.designs import AnyDesign
from adljax.design.resolved import Resolved, resolve
from adljax.design.shop import ShopRules
from adljax.design.solids import Outline, millimetres
from adljax.design.sources import Source
from adljax.errors import Finding, warn
from adljax.export import folders, formats, tables
from adljax.export.artwork import Artwork
from adljax.export.border import bordered_outline
from adljax.export.drills import Drills, drills_on, excellon_text
from adljax.export.metal_layers import artwork_on
from adljax.io.files import claim, write_files
from adljax.shop.check import check
from adljax.shop.stock import Stock

_MOST_FAULTS = 5  # in the notes

Rows = Sequence[dict[str, PyTree]]


def _drill_notes(drills: Sequence[Drills]) -> Iterator[str]:
    for span in drills:
        holes = ", ".join(f"{len(x)} of {size:.3f} mm" for size, x in span.tools.items())
        yield f"{span.file_name}: plated holes from L{span.first} to L{span.last}: {holes}."
    if drills:
        yield (
            "Hole sizes are those of the drill, before plating: the field sees the outside of the "
            "barrel. Drill and plate each span before the layers over it are bonded."
        )


def _array_notes(design: Resolved[Source], outline: Outline) -> Iterator[str]:
    antenna = design.source
    if not isinstance(antenna, ConnectedSlots) or outline.fed is None:
        return
    yield f"{outline.fed[0]} by {outline.fed[1]} cells are fed: {antenna.shop_row()['notes']}."
    if design.drawn_feed is None:
        yield "The feeds are not drawn. G01_feeds marks where each must cross its slot."
    else:
        yield (
            "Each port is a land in a round hole of the bottom layer. The feeds' copper is etched "
            "on top of the core, and pressed into the layer over it."
        )


def _notes(
    design: Resolved[Source], outline: Outline, drills: Sequence[Drills], faults: Sequence[Finding]
) -> list[str]:
    width, length = map(millimetres, outline.size)
    return [
        *(f"DO NOT BUILD. {fault.problem}" for fault in faults[:_MOST_FAULTS]),
        f"The board is {width:g} by {length:g} mm. All layers are seen from the top, and their "
        "copper runs to the edge.",
        "The artwork gives finished sizes, without etch compensation. Add no thieving, solder mask "
        "or legend to the top or to any inner layer.",
        "Thicknesses are those after pressing. Etched copper adds its own, and the adhesive beside "
        "it fills its gaps.",
        *_array_notes(design, outline),
        *_drill_notes(drills),
    ]


def _job_layer(row: dict[str, PyTree]) -> dict[str, PyTree]:
    layer = {"Thickness": row.get("thickness_mm", 0.0)}
    if "artwork" in row:
        return {"Type": "Copper", "Name": row["artwork"], **layer}
    medium = {"DielectricConstant": row["eps_r"], "LossTangent": row["tan_delta"]}
    material = {"Material": row["material"]} if row["material"] else {}
    return {"Type": "Dielectric", "Name": row["name"], **material, **layer, **medium}


def _job_header() -> dict[str, PyTree]:
    software = {"Vendor": "adljax", "Application": "adljax", "Version": metadata.version("adljax")}
    now = datetime.now().astimezone()
    return {"GenerationSoftware": software, "CreationDate": now.isoformat(timespec="seconds")}


def _job_text(artwork: Artwork, outline: Outline, rows: Rows, rules: ShopRules) -> str:
    """Ucamco's Gerber job file. Its lengths are in millimetres.

    It lists no drills, since readers load every file that it lists as Gerber.
    """
    count, stackup = len(artwork.layers), [_job_layer(row) for row in rows]
    file_of = folders.package_names(artwork)
    functions = {
        file_of[name]: formats.copper_function(number, count)
        for number, name in enumerate(artwork.named_layers(), 1)
    }
    functions[file_of["outline"]] = formats.PROFILE
    finest = millimetres(rules.min_gap)
    job = {
        "Header": _job_header(),
        "GeneralSpecs": {
            "ProjectId": {
                "Name": "board",
                "GUID": str(uuid.uuid5(uuid.NAMESPACE_OID, json.dumps(rows))),
                "Revision": "1",
            },
            "Size": dict(zip("XY", map(millimetres, outline.size), strict=True)),
            "LayerNumber": count,
            "BoardThickness": round(rows[-1]["depth_mm"] + stackup[-1]["Thickness"], 6),
        },
        "DesignRules": [
            {"Layers": layers, "TrackToTrack": finest, "MinLineWidth": finest}
            for layers in ("Outer", "Inner")
        ],
        "FilesAttributes": [
            {"Path": name, "FileFunction": function, "FilePolarity": "Positive"}
            for name, function in functions.items()
        ],
        "MaterialStackup": stackup,
    }
    return json.dumps(job, indent=2) + "\n"


def fab_files(
    folder: Path,
    design: AnyDesign,
    cells: tuple[int, int] | None,
    rules: ShopRules | None,
    stock: Stock | None,
) -> dict[Path, str | bytes]:
    """The contents of each file of the package. It warns if the shop could not build the design."""
    from adljax.export.drawing import pdf_bytes, stackup_figure  # Matplotlib is slow to import

    resolved, rules = resolve(design), rules or ShopRules()
    outline = bordered_outline(resolved, cells)
    artwork, drills = artwork_on(resolved, outline), drills_on(resolved, outline)
    faults, rows = check(design, rules, stock), list(tables.stackup_rows(design))
    if faults:
        problem = f"A shop cannot build this design, and its notes say so. {faults[0].problem}"
        warn(Finding("not-buildable", problem, "adljax check lists every fault."))
    notes = _notes(resolved, outline, drills, faults)

    file_of = folders.package_names(artwork)
    layers = formats.gerber_texts(artwork)
    files: dict[str, str | bytes] = {file_of[name]: text for name, text in layers.items()}
    files |= {span.file_name: excellon_text(span) for span in drills}
    files[folders.JOB_FILE] = _job_text(artwork, outline, rows, rules)
    files["stackup.csv"] = tables.stackup_text(design)
    files["stackup.pdf"] = pdf_bytes(stackup_figure(rows, drills, notes))
    files["notes.txt"] = "".join(f"{tables.as_text(note)}\n" for note in notes)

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
) -> list[Path]:
    """Write a shop's package for `cells` along x and y into `folder`, and return its paths.

    `rules` and `stock` are those of `adljax.check`.
    """
    files = fab_files(Path(folder), design, cells, rules, stock)
    superseded = folders.superseded_files(files)
    claim(superseded, overwrite)
    write_files(files, overwrite)
    folders.remove_superseded(superseded)
    return list(files)
