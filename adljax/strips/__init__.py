"""Artificial dielectrics of endless strips, for TM waves in two dimensions (Syed 2015, Ch. 2)."""

from adljax.strips.bloch_wave import strip_permittivity
from adljax.strips.slab import StripSlab, solve_strip_slab

__all__ = ["StripSlab", "solve_strip_slab", "strip_permittivity"]
