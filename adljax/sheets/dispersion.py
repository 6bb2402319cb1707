"""How a sheet departs from its static loads as its period grows against the wavelength."""

import functools

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from adljax.numerics.special import reciprocal

# The expansions end where the patches resonate. Past these values of (ω/ω_resonance)² they level
# off, which keeps the stack's poles within `POLE_MARGIN` of their static bound.
_ELECTRIC_LIMIT = 1 / 8
_OBLIQUE_LIMIT = 1 / 3


class Dispersion(eqx.Module):
    """Terms of second order in the period d. They are real, so they add neither loss nor gain.

    With f = d/λ0, δ = k_ρ d/2π and R(x) = x/(1 − x), a sheet's Y/(jωε0) gains

        TM: c R(f² electric) + δ² bloch [1 + R(f² grazing)],
        TE: c R(f² electric) + (k_ρ/k0)² l R(f² magnetic).

    c and l are `capacitance` and `flux`, the sheet's shares of the static energy. They, `bloch`
    and `period` are in metres.
    """

    period: Float[Array, " sheets"]
    capacitance: Float[Array, " sheets"]
    flux: Float[Array, " sheets"]
    electric: Float[Array, " sheets"]
    magnetic: Float[Array, " sheets"]
    bloch: Float[Array, " sheets"]
    grazing: Float[Array, " sheets"]

    def extra_capacitance(self, k0: Array, k_rho_squared: Array) -> tuple[Array, Array]:
        """The TE and TM terms of one sheet, at (k_ρ/k0)², real or complex."""
        size = (k0 * self.period / (2 * jnp.pi)) ** 2
        both = self.capacitance * _resonant(size * self.electric, _ELECTRIC_LIMIT)
        te = self.flux * _resonant(size * self.magnetic, _OBLIQUE_LIMIT)
        tm = size * self.bloch * (1 + _resonant(size * self.grazing, _OBLIQUE_LIMIT))
        # An expansion in δ means nothing past the lattice's first harmonic, so it fades there.
        # The factor is 1 + O(δ⁴), and its only poles lie on the imaginary k_ρ axis.
        shift = size * k_rho_squared
        oblique = k_rho_squared * (1 + 3 * shift) * reciprocal(1 + shift) ** 3
        return both + te * oblique, both + tm * oblique


@functools.partial(jax.custom_jvp, nondiff_argnums=(1,))
def _resonant(x: Array, limit: float) -> Array:
    """x/(1 − x), with |x| held smoothly under `limit`."""
    return x / (jnp.sqrt(jnp.sqrt(1 + (x / limit) ** 4)) - x)


@_resonant.defjvp
def _resonant_jvp(limit: float, xs: tuple[Array], changes: tuple[Array]) -> tuple[Array, Array]:
    (x,), (change,) = xs, changes
    value = _resonant(x, limit)
    return value, change * (1 + value) ** 2 * (1 + (x / limit) ** 4) ** -1.25
