"""The model's S-parameters as the data were taken: same frequencies, direction and reference."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import equinox as eqx
import jax
import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.parameters import substitute
from adljax.export import ports
from adljax.io.touchstone.network import Complexes, NetworkData, Reals
from adljax.sheets import Model
from adljax.workers.progress import Progress

_LARGEST_BLOCK = 256  # frequencies at once, which bounds the memory


class Setting(NamedTuple):
    """The direction (rad) and polarisation of the data, and the model to compare them with."""

    theta: float
    phi: float
    polarization: str
    model: Model


class Linearized(NamedTuple):
    """`s[frequency, to, from]`, and its `derivatives[frequency, to, from, parameter]` (SI)."""

    s: Complexes
    derivatives: Complexes


def predict(
    design: AnyDesign, data: NetworkData, setting: Setting, progress: Progress
) -> Complexes:
    """The design's `S[frequency, to, from]` at the frequencies and reference of `data`."""
    count = len(data.frequency)
    blocks = []
    for frequency, reference in _blocks(data):
        blocks.append(_scattering(design, frequency, reference, setting))
        progress(advance=len(frequency))
    return np.concatenate(blocks)[:count]


def linearize(
    design: AnyDesign, names: tuple[str, ...], values: Reals, data: NetworkData, setting: Setting
) -> Linearized:
    """S and its exact derivatives, with `values` for the parameters in `names`."""
    count = len(data.frequency)
    blocks = [
        _derivatives_and_s(design, names, values, frequency, reference, setting)
        for frequency, reference in _blocks(data)
    ]
    derivatives, s = zip(*blocks, strict=True)
    return Linearized(np.concatenate(s)[:count], np.concatenate(derivatives)[:count])


def misfit(s: Complexes, data: NetworkData) -> float:
    """The RMS of |S - S_data| over the frequencies and the measured entries."""
    difference = (s - data.s)[:, data.measured]
    return float(np.sqrt(np.mean(np.abs(difference) ** 2)))


def _blocks(data: NetworkData) -> Iterator[tuple[Reals, Reals]]:
    """The frequencies and references in blocks of one length, so that one program serves all.

    The last frequency is repeated to fill the last block.
    """
    count = len(data.frequency)
    block_count = math.ceil(count / _LARGEST_BLOCK)
    length = math.ceil(count / block_count)
    for first in range(0, count, length):
        rows = np.minimum(np.arange(first, first + length), count - 1)
        yield data.frequency[rows], data.reference[rows]


def _scattering(
    design: AnyDesign, frequency: Reals, reference: Reals, setting: Setting
) -> jax.Array:
    """`S[frequency, to, from]` against `reference[frequency, port]` (Ω)."""
    theta, phi, polarization, model = setting
    port_count = reference.shape[1]
    both = ports.matrices(design, frequency, np.array([theta]), np.array([phi]), model, port_count)
    s = both[ports.POLARIZATIONS.index(polarization), :, 0]
    own_reference = ports.reference_impedance(design, theta, polarization)
    return ports.renormalized(s, own_reference, reference)


@eqx.filter_jit
def _derivatives_and_s(
    design: AnyDesign,
    names: tuple[str, ...],
    values: Reals,
    frequency: Reals,
    reference: Reals,
    setting: Setting,
) -> tuple[jax.Array, jax.Array]:
    def scattering(trial: jax.Array) -> tuple[jax.Array, jax.Array]:
        changed = substitute(design, dict(zip(names, trial, strict=True)))
        s = _scattering(changed, frequency, reference, setting)
        return s, s  # JAX differentiates the first, and hands back the second as it is.

    return jax.jacfwd(scattering, has_aux=True)(values)
