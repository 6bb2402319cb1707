"""The effective permittivity of a slab, from the Bloch wave of its endless repetition."""

import dataclasses
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from adljax.constants import wavenumber
from adljax.design.designs import AnyDesign, Stack
from adljax.design.layers import Dielectric, Patches, Slab
from adljax.design.layout import height
from adljax.design.parameters import resolve
from adljax.errors import DesignError, suggest
from adljax.lines.ladder import Chain, ladder, sections
from adljax.lines.scattering import Polarized
from adljax.points import as_points
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model

# Repeats on each side of the ones that are read, so that those do not feel the slab's faces.
_MARGIN = 4


def find_slab(design: AnyDesign, name: str) -> Slab:
    """The named slab, standing alone: shared parameters and `per_cell` are filled in."""
    design = resolve(design)
    entries = design.layers if isinstance(design, Stack) else design.above + design.below
    slabs = {x.name: x for x in entries if isinstance(x, Slab) and x.name is not None}
    if name not in slabs:
        raise DesignError(f"The design has no slab {name!r}. {suggest(name, slabs)}")

    def with_period(layer: Dielectric | Patches) -> Dielectric | Patches:
        if isinstance(design, Stack) or isinstance(layer, Dielectric) or layer.per_cell is None:
            return layer
        period = design.antenna.cell[0] / layer.per_cell
        return dataclasses.replace(layer, period=period, per_cell=None)

    slab = slabs[name]
    return Slab(map(with_period, slab.layers), slab.repeat, slab.stagger, name=name)


def _half_trace(stack: Stack, k0: Array, k_rho_squared: Array, model: Model) -> Array:
    """cos(k_z L) over one repeat, or over two if they are staggered."""
    slab: Any = stack.layers[0]
    sheets = sum(isinstance(layer, Patches) for layer in slab.layers)
    runs, shunts = sections(ladder(stack, "layers", model), k0, k_rho_squared)
    loaded = runs._replace(c=runs.c + shunts * runs.a, d=runs.d + shunts * runs.b)
    first = 1 + _MARGIN * sheets
    count = sheets * (1 if slab.stagger is None else 2)
    cell = Chain(*(x[first : first + count] for x in jnp.broadcast_arrays(*loaded)))
    start, rest = Chain(*(x[0] for x in cell)), Chain(*(x[1:] for x in cell))
    whole, _ = jax.lax.scan(lambda chain, outer: (chain.then(outer), None), start, rest)
    return (whole.a + whole.d) / (2 * whole.scale)


@eqx.filter_jit
def _permittivity(stack: Stack, k0: Array, theta: Array, model: Model) -> Array:
    slab: Any = stack.layers[0]
    media = [layer for layer in slab.layers if isinstance(layer, Dielectric)]
    length = height(stack) / slab.repeat
    host = sum(layer.eps_r * layer.thickness for layer in media) / length
    k_rho_squared = jnp.broadcast_arrays(k0, host * jnp.sin(theta) ** 2)[1]
    phase = jnp.arccos(_half_trace(stack, k0, k_rho_squared, model))
    return (phase / (k0 * length * (1 if slab.stagger is None else 2))) ** 2 + k_rho_squared


def effective_permittivity(
    slab: Slab, frequency: Any, theta: Any = 0.0, *, model: Model = DEFAULT_MODEL
) -> Polarized:
    """(k_z² + k_ρ²)/k0² of the slab's repeat, continued without end (Syed 2015, Eqs. B.1, B.2).

    `theta` (rad) is the angle in the host, whose ε_r is the mean over the thickness. The result
    is complex, of shape `frequency.shape + theta.shape`, and holds below the first stop band.
    """
    kinds = {type(layer) for layer in getattr(slab, "layers", ())}
    if not isinstance(slab, Slab) or kinds != {Dielectric, Patches}:
        raise DesignError(
            "effective_permittivity needs a Slab with patches and a dielectric. "
            "find_slab(design, name) takes one from a design."
        )
    frequency, theta, _, shape = as_points(frequency, theta)
    endless = Stack([Slab(slab.layers, 2 * _MARGIN + 3, slab.stagger)])
    both = _permittivity(endless, wavenumber(frequency), theta, sheet_model(model))
    return Polarized(*both.reshape(2, *shape))
