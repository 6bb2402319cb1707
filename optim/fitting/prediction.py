"""The model's S-parameters as the data were taken: same frequencies, direction and reference."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from adljax.circuits.matching import renormalized
from adljax.compiling.program import Program
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.parameters import substitute
from adljax.design.resolved import flatten
from adljax.design.sources import Source
from adljax.io.touchstone.network_data import NetworkData
from adljax.numerics.blocks import even_size, index_blocks
from adljax.numerics.types import Complexes, Reals
from adljax.solvers.interface import AnySolver, Response, Work
from adljax.workers.progress import progress_bar

_LARGEST_BLOCK = 256  # frequencies at once, which bounds the memory


class Setting(NamedTuple):
    """The direction (rad) and channel of the data, and the solver to compare them with."""

    theta: float
    phi: float
    channel: int
    solver: AnySolver


class Linearized(NamedTuple):
    """`s[frequency, to, from]`, and its `derivatives[frequency, to, from, parameter]` (SI)."""

    s: Complexes
    derivatives: Complexes


def predict(design: AnyDesign, data: NetworkData, setting: Setting, progress: bool) -> Complexes:
    """The design's `S[frequency, to, from]` at the frequencies and reference of `data`."""
    theta, phi = np.full((1, 1), setting.theta), np.full((1, 1), setting.phi)
    work = Work(progress=progress, estimate_error=False)

    def respond(flat: Flat[Source]) -> Response:
        return setting.solver.sweep(flat, data.frequency[:, None], theta, phi, work)

    with progress_bar(progress, "Comparing", len(data.frequency)) as update:
        s = _scattering(flatten(design), data.reference, setting, respond)
        update(completed=len(data.frequency))
    return np.asarray(s)


def linearize(
    design: AnyDesign, names: tuple[str, ...], values: Reals, data: NetworkData, setting: Setting
) -> Linearized:
    """S and its exact derivatives, with `values` for the parameters in `names`."""
    count = len(data.frequency)
    blocks = [
        _derivatives_and_s(
            design, names, values, data.frequency[rows], data.reference[rows], setting
        )
        for rows in index_blocks(count, even_size(count, _LARGEST_BLOCK))
    ]
    derivatives, s = zip(*blocks, strict=True)
    return Linearized(np.concatenate(s)[:count], np.concatenate(derivatives)[:count])


def misfit(s: Complexes, data: NetworkData) -> float:
    """The RMS of |S - S_data| over the frequencies and the measured entries."""
    difference = (s - data.s)[:, data.measured]
    return float(np.sqrt(np.mean(np.abs(difference) ** 2)))


def _scattering(
    design: Flat[Source],
    reference: Reals,
    setting: Setting,
    respond: Callable[[Flat[Source]], Response],
) -> jax.Array:
    """`S[frequency, to, from]` against `reference[frequency, port]` (Ω)."""
    theta, _, channel, solver = setting
    s = solver.ports.scattering(design, reference.shape[1], respond)[:, 0, channel]
    return renormalized(s, solver.ports.reference_impedance(design, theta, channel), reference)


@Program
def _derivatives_and_s(
    design: AnyDesign,
    names: tuple[str, ...],
    values: Reals,
    frequency: Reals,
    reference: Reals,
    setting: Setting,
) -> tuple[jax.Array, jax.Array]:
    solver, column = setting.solver, jnp.asarray(frequency)[:, None]
    theta, phi = jnp.full((1, 1), setting.theta), jnp.full((1, 1), setting.phi)

    def respond(flat: Flat[Source]) -> Response:
        return solver.respond(solver.prepare(flat), column, theta, phi)

    def scattering(trial: jax.Array) -> tuple[jax.Array, jax.Array]:
        changed = substitute(design, dict(zip(names, trial, strict=True)))
        s = _scattering(flatten(changed), reference, setting, respond)
        return s, s  # JAX differentiates the first, and hands back the second as it is.

    both: tuple[jax.Array, jax.Array] = jax.jacfwd(scattering, has_aux=True)(values)
    return both
