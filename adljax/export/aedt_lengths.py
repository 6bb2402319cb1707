"""Coordinates as expressions for HFSS, with the design's lengths as their variables.

Every coordinate is linear in those lengths, so its expression follows from one step in each.
"""

import re
from collections.abc import Sequence

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.parameters import known_values, parameter_quantities, substitute
from adljax.design.resolved import resolve
from adljax.design.solids import GRID
from adljax.export.formats import MILLIMETRE
from adljax.numerics.types import Reals

_STEP = 1e-8  # m
_LONGEST_NAME = 48


class Lengths:
    """Coordinates as vectors: a value in metres, and then its slope in each variable."""

    def __init__(self, design: AnyDesign) -> None:
        quantities, values = parameter_quantities(design), known_values(design)
        names = [name for name, quantity in quantities.items() if quantity.dimension == "length"]
        self.values = {name: values[name] for name in names if values[name]}
        # The number keeps a variable apart from the others, and from HFSS's own words.
        self.variables = [
            "_".join([f"v{number}", *re.findall(r"[A-Za-z0-9]+", name)])[:_LONGEST_NAME]
            for number, name in enumerate(self.values, 1)
        ]
        moved = [substitute(design, {name: x + _STEP}) for name, x in self.values.items()]
        self.designs = [resolve(each) for each in (design, *moved)]

    @staticmethod
    def vectors(samples: Sequence[Reals]) -> Reals:
        """From a value in each of the `designs` to vectors, on a new last axis."""
        slopes = [(sample - samples[0]) / _STEP for sample in samples[1:]]
        return np.stack([samples[0], *slopes], axis=-1)

    def expression(self, vector: Reals) -> str:
        """A vector in HFSS's notation."""
        slopes = vector[1:].round(6)
        rest = round((vector[0] - slopes @ list(self.values.values())) / MILLIMETRE, 9)
        terms = [f"{x:+.6g}*{name}" for x, name in zip(slopes, self.variables, strict=True) if x]
        terms += (
            [f"{rest:+.9f}".rstrip("0").rstrip(".") + "mm"] if abs(rest) > GRID / MILLIMETRE else []
        )
        return re.sub(r"(?<=[+-])1\*", "", "".join(terms)).lstrip("+") or "0mm"

    def point(self, *vectors: Reals) -> list[str]:
        """Several of them."""
        return [self.expression(vector) for vector in vectors]
