"""Touchstone files: versions 1.x and 2.x are read, and version 1 is written."""

from adljax.io.touchstone.network import NetworkData
from adljax.io.touchstone.read import read_touchstone
from adljax.io.touchstone.write import touchstone_text

__all__ = ["NetworkData", "read_touchstone", "touchstone_text"]
