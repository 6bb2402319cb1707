"""Uniform lines in cascade, with voltage sources spread along them.

An inductance is held as L/μ0 and a capacitance as C/ε0, so that both are in metres.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.numerics.types import Numeric

PIECES = 8  # of each section; a source stands in the middle of each


class Section(NamedTuple):
    """A line, and what is added after it. `resistance` (Ω) is that at 1 Hz."""

    inductance: Array
    capacitance: Array
    resistance: Array
    added_inductance: Array | float = 0.0
    added_capacitance: Array | float = 0.0

    def followed_by(self, inductance: Array, capacitance: Array) -> "Section":
        """The line with a series `inductance` after it, and then a shunt `capacitance`."""
        return self._replace(added_inductance=inductance, added_capacitance=capacitance)


class Waves(NamedTuple):
    """The voltage and current at one plane, and the current through each source so far.

    The last axis has the causes: the first plane's own wave, and then 1 V in each source.
    """

    voltage: Complex[Array, "... causes"]
    current: Complex[Array, "... causes"]
    through_sources: Complex[Array, "... sources causes"]


def _cosh_and_sinhc(square: Array) -> tuple[Array, Array]:
    """cosh x and sinh x / x, from x²."""
    is_zero = square == 0
    angle = jnp.sqrt(jnp.where(is_zero, 1.0, -square))
    return jnp.where(is_zero, 1.0, jnp.cos(angle)), jnp.where(is_zero, 1.0, jnp.sin(angle) / angle)


def cascade(
    sections: list[Section],
    shares: Float[Array, "sections pieces sources"],
    frequency: Numeric,
    is_open: bool,
) -> Waves:
    """The waves after the last section, when the first starts at an open end or at a short.

    Each piece is in series with its `shares` of the sources' voltages.
    """
    sources, frequency = shares.shape[-1], jnp.asarray(frequency)[..., None]
    per_henry = 1j * wavenumber(frequency) * FREE_SPACE_IMPEDANCE
    per_farad = 1j * wavenumber(frequency) / FREE_SPACE_IMPEDANCE

    def along(waves: Waves, scanned: tuple[Section, Array]) -> tuple[Waves, None]:
        section, own_shares = scanned
        skin = (1 + 1j) * section.resistance * jnp.sqrt(frequency)
        series = (per_henry * section.inductance + skin) / (2 * PIECES)
        shunt = per_farad * section.capacitance / (2 * PIECES)
        cosh, sinhc = _cosh_and_sinhc(series * shunt)

        def half_piece(voltage: Array, current: Array) -> tuple[Array, Array]:
            return (
                cosh * voltage + series * sinhc * current,
                cosh * current + shunt * sinhc * voltage,
            )

        def piece(waves: Waves, share: Array) -> tuple[Waves, None]:
            voltage, current = half_piece(waves.voltage, waves.current)
            through = waves.through_sources + share[:, None] * current[..., None, :]
            return Waves(*half_piece(voltage + jnp.pad(share, (1, 0)), current), through), None

        (voltage, current, through), _ = jax.lax.scan(piece, waves, own_shares)
        voltage += per_henry * section.added_inductance * current
        current += per_farad * section.added_capacitance * voltage
        return Waves(voltage, current, through), None

    nothing = jnp.zeros((*frequency.shape[:-1], 1 + sources), complex)
    own_wave = nothing + np.eye(1 + sources)[0]
    voltage, current = (own_wave, nothing) if is_open else (nothing, own_wave)
    first = Waves(voltage, current, jnp.stack([nothing] * sources, axis=-2))
    stacked = Section(*(jnp.array(values) for values in zip(*sections, strict=True)))
    return jax.lax.scan(along, first, (stacked, shares))[0]
