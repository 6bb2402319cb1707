"""Files for other tools: networks, tables and artwork."""

from adljax.export.artwork import Artwork, MetalLayer
from adljax.export.formats import write_dxf, write_gds, write_gerber

__all__ = ["Artwork", "MetalLayer", "write_dxf", "write_gds", "write_gerber"]
