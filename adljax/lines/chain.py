"""A dielectric layer as a two-port, on the TE and the TM line.

Wavenumbers are in units of k0, and admittances in units of 1/η0. Where a result has a leading
axis of length 2, it holds TE and then TM.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from adljax.numerics.special import damped_cosh_sinh, reciprocal, squared_magnitude, te_and_tm


@jax.custom_jvp
def _root(square: Array) -> Array:
    """√square with the cut down the imaginary axis, in real arithmetic."""
    x, y = square.real, square.imag
    large = jnp.sqrt((jnp.sqrt(x * x + y * y) + jnp.abs(x)) / 2)
    small = y / (2 * large)
    return jax.lax.complex(jnp.where(x < 0, small, large), jnp.where(x < 0, large, small))


_root.defjvps(lambda change, root, _: change * (reciprocal(root) / 2))


def decay_rate(square: Array) -> Array:
    """γ = j k_z / k0 from γ² = (k_ρ/k0)² − ε. The one place where the branch is chosen.

    With exp(+jωt), a wave exp(−γ k0 z) must decay or travel outward: Re γ ≥ 0 and Im γ ≥ 0. The
    cut runs down the imaginary axis of γ², where neither loss nor a path above the real k_ρ axis
    leads, so the sign of a zero imaginary part does not matter. The branch point itself has no
    derivative, and is moved by one rounding error.
    """
    return _root(square + jnp.where(squared_magnitude(square) < 1e-32, -2e-16, 0.0) + 0j)


class Chain(NamedTuple):
    """A chain (ABCD) matrix times `scale`. The factor keeps thick evanescent layers finite."""

    a: Array
    b: Array
    c: Array
    d: Array
    scale: Array

    def then(self, outer: "Chain") -> "Chain":
        """This two-port, followed by `outer`."""
        return Chain(
            self.a * outer.a + self.b * outer.c,
            self.a * outer.b + self.b * outer.d,
            self.c * outer.a + self.d * outer.c,
            self.c * outer.b + self.d * outer.d,
            self.scale * outer.scale,
        )

    def between(self, inner: Array, outer: Array) -> "Chain":
        """This two-port, with these impedances in series at its two ends."""
        b, d = self.b + self.a * outer, self.d + self.c * outer
        return Chain(self.a + inner * self.c, b + inner * d, self.c, d, self.scale)

    def bridged(self, admittance: Array) -> "Chain":
        """This two-port, with an admittance from its input to its output."""
        extra = admittance * self.b
        c = self.c + admittance * (self.a + self.d - 2 * self.scale)
        return Chain(self.a + extra, self.b, c, self.d + extra, self.scale + extra)


class Crossing(NamedTuple):
    """What both lines share of a layer: cosh γt and sinh(γt)/γ, each times `scale`."""

    cosh: Array
    sinh_over_rate: Array
    scale: Array

    def chain(self, eps: Array, k_rho_squared: Array) -> Chain:
        """The layer's chain matrix, with Y_TE = k_z and Y_TM = ε/k_z. It is analytic at k_z = 0."""
        kz_squared = eps - k_rho_squared
        series = 1j * self.sinh_over_rate
        b = series * te_and_tm(1.0, kz_squared * reciprocal(eps))
        c = series * te_and_tm(kz_squared, eps)
        cosh, scale = (jnp.broadcast_to(x, b.shape) for x in (self.cosh, self.scale))
        return Chain(cosh, b, c, cosh, scale)


def _is_thin(x: Array) -> Array:
    """Where |x| = |γt|² is under 0.003, so that a few terms of a series are exact to rounding."""
    return squared_magnitude(x) < 1e-5


@jax.custom_jvp
def crossing(square: Array, length: Array) -> Crossing:
    """A layer of electrical `length` k0 t, for the complex γ² = (k_ρ/k0)² − ε."""
    x = square * length**2
    thin = _is_thin(x)
    thin_cosh = 1 + x / 2 * (1 + x / 12 * (1 + x / 30 * (1 + x / 56)))
    thin_sinh = length * (1 + x / 6 * (1 + x / 20 * (1 + x / 42)))

    rate = decay_rate(jnp.where(thin, 1.0, square))
    nepers = rate.real * length
    cosh, sinh = damped_cosh_sinh(nepers, rate.imag * length)
    return Crossing(
        jnp.where(thin, thin_cosh, cosh),
        jnp.where(thin, thin_sinh, sinh * reciprocal(rate)),
        jnp.where(thin, 1.0, jnp.exp(-nepers)),
    )


@crossing.defjvp
def _crossing_jvp(
    arguments: tuple[Array, Array], changes: tuple[Array, Array]
) -> tuple[Crossing, Crossing]:
    """The derivatives follow from the values. The scale is arbitrary, so it is held still."""
    (square, length), (square_change, length_change) = arguments, changes
    cosh, sinh_over_rate, scale = values = crossing(square, length)
    x = square * length**2
    thin = _is_thin(x)
    sinh_slope = jnp.where(
        thin,
        length**3 / 6 * (1 + x / 10 * (1 + x / 28 * (1 + x / 54))),
        (length * cosh - sinh_over_rate) * reciprocal(jnp.where(thin, 1.0, 2 * square)),
    )
    cosh_change = sinh_over_rate * (length / 2 * square_change + square * length_change)
    sinh_change = sinh_slope * square_change + cosh * length_change
    return values, Crossing(cosh_change, sinh_change, jnp.zeros_like(scale))
