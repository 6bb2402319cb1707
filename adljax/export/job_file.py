"""The job file of a shop's package."""

import json
import uuid
from collections.abc import Mapping
from datetime import datetime
from importlib import metadata

from jaxtyping import PyTree

from adljax.design.shop import ShopRules
from adljax.design.solids import millimetres
from adljax.export import folders, formats
from adljax.export.artwork import Artwork
from adljax.export.notes import Board

MASK_FUNCTION, PASTE_FUNCTION = "Soldermask,Bot", "Paste,Bot"


def _job_layer(row: Mapping[str, PyTree]) -> dict[str, PyTree]:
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


def job_text(artwork: Artwork, board: Board, rules: ShopRules) -> str:
    """Ucamco's Gerber job file. Its lengths are in millimetres.

    It lists no drills, since readers load every file that it lists as Gerber.
    """
    count, stackup = len(artwork.layers), [_job_layer(row) for row in board.rows]
    file_of = folders.package_names(artwork)
    functions = {
        file_of[name]: formats.copper_function(number, count)
        for number, name in enumerate(artwork.named_layers(), 1)
    }
    functions[file_of["outline"]] = formats.PROFILE
    if board.design.drawn_feed is not None:
        functions |= {folders.MASK: MASK_FUNCTION, folders.PASTE: PASTE_FUNCTION}
    polarity = {name: "Negative" if name == folders.MASK else "Positive" for name in functions}
    finest = millimetres(rules.min_gap)
    job = {
        "Header": _job_header(),
        "GeneralSpecs": {
            "ProjectId": {
                "Name": "board",
                "GUID": str(uuid.uuid5(uuid.NAMESPACE_OID, json.dumps(board.rows))),
                "Revision": "1",
            },
            "Size": dict(zip("XY", map(millimetres, board.frame.size), strict=True)),
            "LayerNumber": count,
            "BoardThickness": board.thickness_mm,
        },
        "DesignRules": [
            {"Layers": layers, "TrackToTrack": finest, "MinLineWidth": finest}
            for layers in ("Outer", "Inner")
        ],
        "FilesAttributes": [
            {"Path": name, "FileFunction": function, "FilePolarity": polarity[name]}
            for name, function in functions.items()
        ],
        "MaterialStackup": stackup,
    }
    return json.dumps(job, indent=2) + "\n"
