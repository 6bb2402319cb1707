"""Files for other tools: networks, tables and artwork."""

from adljax.export.artwork import Artwork, MetalLayer
from adljax.export.formats import write_dxf, write_gds, write_gerber
from adljax.export.metal import draw
from adljax.export.networks import write_touchstone
from adljax.export.tables import write_csv, write_stackup

__all__ = [
    "Artwork",
    "MetalLayer",
    "draw",
    "write_csv",
    "write_dxf",
    "write_gds",
    "write_gerber",
    "write_stackup",
    "write_touchstone",
]
