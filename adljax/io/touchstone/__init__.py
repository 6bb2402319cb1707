"""Touchstone files: versions 1.x and 2.x are read, and version 1 is written."""

from adljax.io.touchstone.network_data import NetworkData, touchstone_text
from adljax.io.touchstone.reader import read_touchstone

__all__ = ["NetworkData", "read_touchstone", "touchstone_text"]
