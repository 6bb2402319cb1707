"""Static fields between sheets: how each harmonic of a gap's field spreads through the layers.

A harmonic that varies as exp(jκx) along a sheet decays at the rate κ away from it. The
dielectrics between two metal planes then form a two-port; for one layer of thickness t its
self and mutual admittances are ε coth(κt) and ε csch(κt).
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Inexact

from adljax.design.layout import Layout
from adljax.numerics.special import reciprocal
from adljax.numerics.types import namespace

# Lattices whose periods differ by much more than this share no harmonics.
PERIOD_TOLERANCE = 1e-3


_Static = tuple[Array, Array, Array]


class Couplings(NamedTuple):
    """Self admittances of each sheet toward both faces, and mutual ones between neighbours."""

    inward: Inexact[Array, "sheets harmonics"]
    outward: Inexact[Array, "sheets harmonics"]
    mutual: Inexact[Array, "pairs harmonics"]


def in_air(layout: Layout) -> Layout:
    """The stack as a magnetic field sees it: each run is one layer, with ε = 1."""
    count = layout.sheets + 1
    thickness = jnp.concatenate([jnp.zeros(1), layout.thickness[layout.run_table].sum(axis=1)])
    return Layout(
        thickness=thickness,
        permittivity=jnp.ones_like(thickness),
        gap=layout.gap,
        period=layout.period,
        shift=layout.shift,
        runs=tuple((index + 1,) for index in range(count)),
        grounded=layout.grounded,
        padding=layout.padding
        and layout.padding._replace(runs=jnp.arange(1.0, count + 1)[:, None]),
    )


def coherence(period: Float[Array, " sheets"]) -> Float[Array, " pairs"]:
    """1 for neighbours of one period, and 0 for others.

    The step is smooth and flat on top, so that gradients hold where two periods are equal.
    """
    mismatch = 2 * jnp.diff(period) / (period[1:] + period[:-1])
    return jnp.exp(-((mismatch / PERIOD_TOLERANCE) ** 4))


def couplings(
    layout: Layout, harmonics: np.ndarray, inner_metal: bool, stiffening: Array | None = None
) -> Couplings:
    """The two-ports around every sheet, at the decay rates κ = 2π `harmonics` / period.

    The first run ends on metal if `inner_metal`, and the last if the stack is grounded;
    otherwise they end in air. `stiffening` is −(period/λ0)²: with it, the result is κ Y_TM/(jωε0)
    at that imaginary frequency, where no harmonic can travel.
    """
    table, sheets, present = layout.run_table, layout.sheets, layout.present
    numpy = namespace(table)
    # Row s looks inward from sheet s, and row S + s outward. Columns start at the far end.
    index = numpy.concatenate([table[:-1], table[1:, ::-1]]).T
    is_first, is_last = np.arange(sheets) == 0, np.arange(sheets) == present.sum() - 1
    is_open = numpy.stack([is_first & (not inner_metal), is_last & (not layout.grounded)])
    ends_in_air = (is_open | (present == 0)).reshape(-1, 1)  # a spare sheet is alone in air
    rate = 2 * jnp.pi * harmonics / jnp.tile(layout.period, 2)[:, None]

    def speedup(eps: Array | float) -> Array | float:
        return 1.0 if stiffening is None else jnp.sqrt(1 + stiffening * eps.real / harmonics**2)

    def cross(state: _Static, layer: _Static) -> tuple[_Static, None]:
        potential, flux, decay = state
        thickness, eps, inverse_eps = (x[:, None] for x in layer)
        faster = speedup(eps)
        step = jnp.exp(-rate * faster * thickness)
        cosh, sinh = (1 + step**2) / 2, (1 - step**2) / 2  # each times exp(−κt)
        return (
            cosh * potential + sinh * faster * inverse_eps * flux,
            sinh / faster * eps * potential + cosh * flux,
            decay * step,
        ), None

    eps = layout.permittivity
    ones = jnp.ones(rate.shape, eps.dtype)
    (potential, flux, decay), _ = jax.lax.scan(
        cross,
        (ones * ends_in_air * speedup(1.0), ones, jnp.ones(rate.shape)),
        (layout.thickness[index], eps[index], (1 / eps)[index]),
    )
    inverse = reciprocal(potential)
    own, across = flux * inverse, decay * inverse
    mutual = (
        (across[1:sheets] + across[sheets:-1])
        / 2
        * (coherence(layout.period) * present[1:])[:, None]
    )
    return Couplings(own[:sheets], own[sheets:], mutual)


def beyond_neighbours(ports: Couplings) -> tuple[Array, Array]:
    """Inward and outward admittances of a harmonic that both neighbours carry alike.

    The tails of the sums use this: it is right for distant neighbours, and for a layer so thin
    that its two sheets act as one.
    """
    return (
        ports.inward - jnp.pad(ports.mutual, ((1, 0), (0, 0))),
        ports.outward - jnp.pad(ports.mutual, ((0, 1), (0, 0))),
    )
