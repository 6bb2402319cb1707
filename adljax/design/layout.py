"""A stack with its repeats written out: as a list of layers, and as arrays for the physics."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.design.layers import Dielectric, Ground, Patches, Slab
from adljax.design.parameters import parts, resolve
from adljax.design.values import Number


class Placed(NamedTuple):
    """One layer in one repeat. `source` tells the layers apart, and repeats share it."""

    layer: Dielectric | Patches | Ground
    label: str
    source: tuple[str | int, ...]
    period: Number | None
    stagger: Number | None

    @property
    def shift(self) -> Number:
        """A sheet's shift in periods, with its repeat's stagger."""
        assert isinstance(self.layer, Patches)
        return self.layer.shift if self.stagger is None else self.layer.shift + self.stagger


def sides(design: Any) -> tuple[str, ...]:
    """The names of a design's stacks; the one that a height limit applies to comes first."""
    return ("above", "below") if hasattr(design, "antenna") else ("layers",)


def expand(design: Any, side: str) -> Iterator[Placed]:
    """The layers of one side in order, with shared parameters and `per_cell` filled in."""
    design = resolve(design)
    labels = {part.path: part.label for part in parts(design)}
    periods: dict[int, Number] = {}

    def place(layer: Any, source: tuple[str | int, ...], stagger: Number | None) -> Placed:
        period = getattr(layer, "period", None)
        if isinstance(layer, Patches) and layer.per_cell is not None:
            if layer.per_cell not in periods:
                periods[layer.per_cell] = design.antenna.cell[0] / layer.per_cell
            period = periods[layer.per_cell]
        return Placed(layer, labels[source], source, period, stagger)

    for index, entry in enumerate(getattr(design, side)):
        if not isinstance(entry, Slab):
            yield place(entry, (side, index), None)
            continue
        for repeat in range(entry.repeat):
            for inner, layer in enumerate(entry.layers):
                stagger = entry.stagger if repeat % 2 else None
                yield place(layer, (side, index, "layers", inner), stagger)


def height(design: Any, side: str | None = None) -> Number:
    """Thickness in metres of one side; by default `above`, or a stack's `layers`."""
    placed = expand(design, side or sides(design)[0])
    return sum((x.layer.thickness for x in placed if isinstance(x.layer, Dielectric)), 0.0)


class Layout(eqx.Module):
    """A stack as S sheets between S + 1 runs of dielectrics, from the inner face outward.

    Each distinct dielectric is stored once, and `runs` lists their indices. Index 0 is a layer
    of no thickness, which pads the short runs. `skin` is 1/√σ of the inner face, each sheet and
    the ground, in that order; it is None if all metal is perfect.
    """

    thickness: Float[Array, " dielectrics"]
    permittivity: Complex[Array, " dielectrics"]
    gap: Float[Array, " sheets"]
    period: Float[Array, " sheets"]
    shift: Float[Array, " sheets"]
    runs: tuple[tuple[int, ...], ...] = eqx.field(static=True)
    grounded: bool = eqx.field(static=True)
    skin: Float[Array, " sheets+2"] | None = None

    @property
    def sheets(self) -> int:
        """The number of sheets."""
        return len(self.runs) - 1

    @property
    def run_table(self) -> np.ndarray:
        """`runs`, padded to a rectangle."""
        width = max(1, *(len(run) for run in self.runs))
        return np.array([run + (0,) * (width - len(run)) for run in self.runs])


def layout(design: Any, side: str) -> Layout:
    """One side of a design as arrays. Its trace does not grow with a slab's repeats."""
    dielectrics: dict[Any, tuple[int, Dielectric]] = {}
    sheets: dict[Any, tuple[int, Placed]] = {}
    runs: list[list[int]] = [[]]
    order = []
    ground = None
    for placed in expand(design, side):
        if isinstance(placed.layer, Dielectric):
            entry = (len(dielectrics) + 1, placed.layer)
            runs[-1].append(dielectrics.setdefault(placed.source, entry)[0])
        elif isinstance(placed.layer, Patches):
            key = (placed.source, placed.stagger is None)
            order.append(sheets.setdefault(key, (len(sheets), placed))[0])
            runs.append([])
        else:
            ground = placed.layer

    def column(values: list[Any]) -> Array:
        return jnp.array(values, dtype=jnp.float64)

    media = [layer for _, layer in dielectrics.values()]
    eps_r = column([1.0, *(layer.eps_r for layer in media)])
    tan_delta = column([0.0, *(layer.tan_delta for layer in media)])
    distinct: list[Any] = [placed for _, placed in sheets.values()]
    index = np.array(order, dtype=int)
    face = getattr(resolve(design), "antenna", None)
    metals = [
        getattr(x, "conductivity", None) for x in (face, ground, *(x.layer for x in distinct))
    ]
    skin = None
    if any(metal is not None for metal in metals):
        skin = column([0.0 if metal is None else metal**-0.5 for metal in metals])
        skin = skin[np.concatenate([[0], index + 2, [1]])]
    return Layout(
        thickness=column([0.0, *(layer.thickness for layer in media)]),
        permittivity=eps_r * (1 - 1j * tan_delta),
        gap=column([sheet.layer.gap for sheet in distinct])[index],
        period=column([sheet.period for sheet in distinct])[index],
        shift=column([sheet.shift for sheet in distinct])[index],
        runs=tuple(tuple(run) for run in runs),
        grounded=ground is not None,
        skin=skin,
    )
