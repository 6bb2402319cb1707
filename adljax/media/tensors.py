"""The uniaxial medium that scatters as a slab does."""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.designs import Stack
from adljax.design.layers import Slab
from adljax.design.quantities import show
from adljax.design.sweep import as_points
from adljax.errors import DesignError
from adljax.lines.bloch import Sample, sample, uniform_line
from adljax.numerics.types import is_concrete
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.validity.closed_form_range import warn_outside_range

_LEAST_ANGLE = math.radians(1.0)


class EffectiveMedium(NamedTuple):
    """ε = diag(`eps_t`, `eps_t`, `eps_z`) and μ = diag(`mu_t`, `mu_t`, `mu_z`), relative."""

    eps_t: Array
    eps_z: Array
    mu_t: Array
    mu_z: Array


@Program
def _medium(piece: Sample, k0: Array, theta: Array, model: SheetModel) -> EffectiveMedium:
    """Per unit length, with κ = k_ρ/k0, a uniaxial medium's lines have these elements:

    TE: series μ_t, shunt ε_t − κ²/μ_z.    TM: series μ_t − κ²/ε_z, shunt ε_t.
    """
    square = jnp.sin(theta) ** 2
    line = uniform_line(piece, k0, jnp.pad(square, ((0, 0), (1, 0))), model)
    kz = line.phase / (k0 * piece.length)
    series, shunt = (kz * line.impedance)[1], (kz / line.impedance)[0]
    eps_t, mu_t = shunt[:, :1], series[:, :1]
    eps_z, mu_z = square / (mu_t - series[:, 1:]), square / (eps_t - shunt[:, 1:])
    return EffectiveMedium(*jnp.broadcast_arrays(eps_t, eps_z, mu_t, mu_z))


def _check_oblique(theta: Array) -> None:
    angles = np.asarray(theta).ravel()
    bad = angles[np.abs(np.abs(angles) - np.pi / 4) > np.pi / 4 - _LEAST_ANGLE + 1e-12]
    if bad.size:
        raise DesignError(
            f"theta = {show(bad[0], 'angle')}: eps_z and mu_z show only to an oblique wave. "
            "Give an angle from 1 to 89 deg, in radians."
        )


def effective_medium(
    slab: Slab | Stack,
    frequency: ArrayLike,
    theta: ArrayLike = math.pi / 3,
    *,
    model: Model = DEFAULT_MODEL,
) -> EffectiveMedium:
    """The ε and μ tensors of a slab (Syed 2015, Section 4.2.1), at `frequency` (Hz).

    A `Slab` stands for its repeat, continued without end; a `Stack` is taken as the finite slab
    that it is, between its outer faces. The transverse parts come from normal incidence, and the
    normal ones from TE and TM waves at `theta` (rad) in air. Each is complex, of shape
    `frequency.shape + theta.shape`. They hold below the first stop band, and for a finite slab
    with sheets, away from the frequencies at which it is a whole number of half waves thick.
    """
    piece, stack = sample(slab, "effective_medium")
    points, model = as_points(frequency, theta), sheet_model(model)
    if is_concrete(points.theta):
        _check_oblique(points.theta)
    warn_outside_range(stack, points, model)
    return points.shaped(_medium(piece, wavenumber(points.frequency), points.theta, model))
