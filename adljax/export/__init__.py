"""Files for other tools: networks, tables, artwork, a shop's package and the cell in 3-D."""

from adljax.export.aedt import write_aedt
from adljax.export.artwork import Artwork, MetalLayer
from adljax.export.fab import write_fab
from adljax.export.floquet import write_floquet
from adljax.export.formats import write_dxf, write_gds, write_gerber
from adljax.export.metal_layers import draw
from adljax.export.networks import write_touchstone
from adljax.export.step import write_step
from adljax.export.tables import write_csv, write_stackup

__all__ = [
    "Artwork",
    "MetalLayer",
    "draw",
    "write_aedt",
    "write_csv",
    "write_dxf",
    "write_fab",
    "write_floquet",
    "write_gds",
    "write_gerber",
    "write_stackup",
    "write_step",
    "write_touchstone",
]
