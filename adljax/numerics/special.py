"""Special functions with safe gradients."""

import functools
from collections.abc import Iterable
from typing import cast

import jax
import jax.numpy as jnp
import jaxbessel
import numpy as np
from jaxtyping import Array

from adljax.numerics.types import EitherArray, namespace

POWER_FLOOR = 1e-20
FLOOR_DB = -200.0


def computed_once(*arrays: Array) -> Array:
    """Real arrays of one shape, stacked, so that the compiler does not redo them in each loop.

    A product with the identity is what stops it.
    """
    return jnp.tensordot(np.eye(len(arrays)), jnp.stack(arrays), axes=1)


@jax.custom_jvp
def _bessel_01(x: Array) -> tuple[Array, Array]:
    j0, j1 = computed_once(jaxbessel.j0(x), jaxbessel.j1(x))
    return j0, j1


@_bessel_01.defjvp
def _bessel_01_jvp(
    primals: tuple[Array], tangents: tuple[Array]
) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """The derivatives follow from the values, so a gradient compiles no more Bessel functions."""
    (x,), (change,) = primals, tangents
    j0, j1 = _bessel_01(x)
    small = jnp.abs(x) < 1e-3
    j1_over_x = jnp.where(small, 1 / 2 - x**2 / 16, j1 / jnp.where(small, 1.0, x))
    return (j0, j1), (-j1 * change, (j0 - j1_over_x) * change)


def bessel_012(x: Array) -> tuple[Array, Array, Array]:
    """J0(x), J1(x) and J2(x)/x, for real x."""
    if jnp.iscomplexobj(x):
        raise TypeError("bessel_012 takes real arguments: jaxbessel is wrong for complex ones.")
    j0, j1 = _bessel_01(x)
    # The recurrence cancels near 0, where the series takes over.
    small = jnp.abs(x) < 0.1
    safe, square = jnp.where(small, 1.0, x), x * x
    series = x / 8 * (1 - square / 12 * (1 - square / 32 * (1 - square / 60)))
    return j0, j1, jnp.where(small, series, (2 * j1 / safe - j0) / safe)


def sinc(x: Array) -> Array:
    """sin(x)/x. Unlike that of `jnp.sinc`, its gradient is right near 0."""
    small = jnp.abs(x) < 0.03
    safe, square = jnp.where(small, 1.0, x), x * x
    series = 1 - square / 6 * (1 - square / 20 * (1 - square / 42))
    return jnp.where(small, series, jnp.sin(safe) / safe)


def damped_cosh_sinh(nepers: Array, phase: Array) -> tuple[Array, Array]:
    """cosh and sinh of `nepers` + j `phase`, each times exp(−`nepers`), so that neither overflows.

    That factor is real, so a lossless line stays exactly lossless and the least loss survives.
    """
    minus_sinh = jnp.expm1(-2 * nepers) / 2
    cosh = 1 + minus_sinh
    turn = phasor(phase)
    cos, sin = turn.real, turn.imag
    return (
        jax.lax.complex(cosh * cos, -minus_sinh * sin),
        jax.lax.complex(-minus_sinh * cos, cosh * sin),
    )


def squared_magnitude(z: EitherArray) -> EitherArray:
    """|z|², smooth at 0."""
    squared: EitherArray = z.real**2 + z.imag**2
    return squared


def magnitude(z: EitherArray) -> EitherArray:
    """|z|, with a gradient of 0 at 0."""
    if not isinstance(z, jax.Array):
        return cast(EitherArray, np.abs(z))
    square = squared_magnitude(z)
    return jnp.where(square == 0, 0.0, jnp.sqrt(jnp.where(square == 0, 1.0, square)))


def decibels(power: EitherArray) -> EitherArray:
    """A ratio of powers in dB. A null reads `FLOOR_DB`, and keeps a finite gradient."""
    return cast(EitherArray, 10 * namespace(power).log10(power + POWER_FLOOR))


def total(terms: Iterable[Array]) -> Array:
    """The sum of one or more arrays."""
    return functools.reduce(jnp.add, terms)


@jax.custom_jvp
def reciprocal(z: Array) -> Array:
    """1/z for 1e-150 < |z| < 1e150: quicker than XLA's complex division, which guards more."""
    return z.conj() * (1 / squared_magnitude(z))


reciprocal.defjvps(lambda change, inverse, _: change * -(inverse * inverse))


def te_and_tm(te: Array | float, tm: Array | float) -> Array:
    """Both on a new first axis. Unlike a `stack`, this fuses with the loop that uses it."""
    is_te = np.array([True, False]).reshape(2, *[1] * max(jnp.ndim(te), jnp.ndim(tm)))
    return jnp.where(is_te, te, tm)


def phasor(phase: Array) -> Array:
    """exp(j `phase`). XLA computes this once, where it repeats a sine in each loop that uses it."""
    return jnp.exp(jax.lax.complex(jnp.zeros_like(phase), phase))
