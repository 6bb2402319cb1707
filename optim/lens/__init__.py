"""Flat lenses of patches, designed cell by cell under local periodicity."""

from optim.lens.gap_design import design_lens
from optim.lens.lens import Lens, LensPattern, LensResponse

__all__ = ["Lens", "LensPattern", "LensResponse", "design_lens"]
