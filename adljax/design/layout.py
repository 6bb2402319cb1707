"""One stack as a sheet model and the lines see it."""

import dataclasses
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.numerics.types import Numeric


class Padding(NamedTuple):
    """Of a padded stack: the indices of each run's layers, and 1 for each sheet that is real."""

    runs: Float[Array, "sheets+1 width"]
    present: Float[Array, " sheets"]


class ThickMetal(NamedTuple):
    """The `thickness` (m) of each sheet's metal, and the permittivity of the `fill` in its gaps."""

    thickness: Float[Array, " sheets"]
    fill: Complex[Array, " sheets"]


class Layout(eqx.Module):
    """A stack as S sheets between S + 1 runs of dielectrics, from the inner face outward.

    Each distinct dielectric is stored once, and `runs` lists their indices. Index 0 is a layer
    of no thickness, which pads the short runs. Lengths are in metres, and `shift` is in periods.
    `skin` is 1/√σ of the inner face, each sheet and the ground, in that order; it is None if all
    metal is perfect. `roughness` times k0 is (rms roughness / skin depth)² of the same surfaces.
    Only a model that `takes_padding` is given a `padding`, which replaces `runs`. A model takes its
    sheets as thin and perfect: `metal` and the loss are added to its loads afterwards.

    With a `gap_y` the patches are rectangles, and `gap` is the one along x. `resistance` is that of
    each sheet's patches in units of η0, and `film` the conductance of each layer in units of 1/η0.
    """

    thickness: Float[Array, " dielectrics"]
    permittivity: Complex[Array, " dielectrics"]
    gap: Float[Array, " sheets"]
    period: Float[Array, " sheets"]
    shift: Float[Array, " sheets"]
    runs: tuple[tuple[int, ...], ...] = eqx.field(static=True)
    grounded: bool = eqx.field(static=True)
    skin: Float[Array, " sheets+2"] | None = None
    padding: Padding | None = None
    metal: ThickMetal | None = None
    roughness: Float[Array, " sheets+2"] | None = None
    gap_y: Float[Array, " sheets"] | None = None
    resistance: Float[Array, " sheets"] | None = None
    film: Float[Array, " dielectrics"] | None = None

    @property
    def side_gap(self) -> Float[Array, " sheets"]:
        """The gap beside a current along x."""
        return self.gap if self.gap_y is None else self.gap_y

    @property
    def cover(self) -> Float[Array, " sheets"]:
        """The patches' share of the area."""
        return (1 - self.gap / self.period) * (1 - self.side_gap / self.period)

    def transposed(self) -> "Layout":
        """The stack with x and y exchanged."""
        return dataclasses.replace(self, gap=self.side_gap, gap_y=self.gap)

    @property
    def sheets(self) -> int:
        """The number of sheets."""
        return len(self.runs) - 1

    @property
    def densest(self) -> Array:
        """The highest ε_r in its layers and in its gaps."""
        fills = () if self.metal is None else (self.metal.fill,)
        return jnp.concatenate([self.permittivity, *fills]).real.max()

    @property
    def run_table(self) -> Numeric:
        """`runs`, filled up to a rectangle."""
        if self.padding is not None:
            return self.padding.runs.astype(int)
        width = max(1, *(len(run) for run in self.runs))
        return np.array([run + (0,) * (width - len(run)) for run in self.runs])

    @property
    def present(self) -> Numeric:
        """1 for each sheet, and 0 for each spare one. The spare ones are the outermost."""
        return np.ones(self.sheets) if self.padding is None else self.padding.present
