"""Sums over one axis of Floquet modes, as weights on a few interpolation nodes.

Wavenumbers are in units of the cut K, beyond which the stack has no pole. A function that is
smooth there is known from its values on Chebyshev nodes: in k² on the low panel |k| < 1, and in
log k on the high panel. Its sum over the modes, times an oscillating spectrum, is then a weighted
sum of those values. The first modes past the cut are summed one by one; a smooth window hands
the rest over to an integral, which is the same for every direction.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.scipy.special import erfc
from jaxtyping import Array, Bool, Float
from scipy import special

from adljax.numerics import chebyshev

LOW_NODES = 6
# The first node is at k = 0. There the TE part of a kernel vanishes as k², and at low frequency it
# so outweighs the TM part that no error of interpolation in it could be borne.
_LOW_SQUARES = np.sin(np.pi * np.arange(LOW_NODES) / (2 * LOW_NODES - 1)) ** 2 + 1e-30
_FROM_POWERS = np.linalg.inv(np.vander(_LOW_SQUARES, increasing=True))
LOW_PANEL = np.sqrt(_LOW_SQUARES)

_NEAR_MODES = 16  # on each side; the window falls from 1 to 0 across them
_WINDOW_WIDTH = 2.6


class HighPanel(NamedTuple):
    """`size` nodes over `span` e-folds of k. Past its end, a function keeps its last value."""

    size: int
    span: float

    @property
    def nodes(self) -> np.ndarray:
        """The wavenumbers of the nodes."""
        nodes: np.ndarray = np.exp(self.span * chebyshev.nodes(self.size))
        return nodes

    def gathered(self, terms: Array, k: Array) -> Array:
        """The weights on the nodes that stand for rows of `terms` at k > 0."""
        return chebyshev.gathered(terms, jnp.clip(jnp.log(k) / self.span, -1e-9, 1.0), self.size)


class ModeRow(NamedTuple):
    """Modes k = offset + n step, with |offset| ≤ step/2."""

    offset: Float[Array, "frequencies directions"]
    step: Float[Array, "frequencies 1"]

    @classmethod
    def through(cls, k: Array, step: Array) -> "ModeRow":
        """The row that has a mode at `k`."""
        return cls(k - jnp.round(k / step) * step, step)

    def _first_past_cut(self, sign: int | np.ndarray) -> Array:
        return jnp.ceil((1 - sign * self.offset[..., None]) / self.step[..., None])

    def at(self, index: Array | np.ndarray) -> tuple[Array, Bool[Array, "..."]]:
        """The modes of these indices on a new last axis, and which of them are inside the cut."""
        inside = (index < self._first_past_cut(1)) & (-index < self._first_past_cut(-1))
        return self.offset[..., None] + index * self.step[..., None], jnp.asarray(inside)

    def near_indices(self) -> tuple[np.ndarray, Array]:
        """The sign and the size of the indices of the first modes past the cut, on both sides."""
        sign, count = np.repeat([1, -1], _NEAR_MODES), np.tile(np.arange(_NEAR_MODES), 2)
        return sign, self._first_past_cut(sign) + count

    def near(self) -> Array:
        """|k| of those modes."""
        sign, index = self.near_indices()
        wavenumber: Array = sign * self.offset[..., None] + index * self.step[..., None]
        return wavenumber


class Integral(NamedTuple):
    """A rule for ∫ spectrum(u) f(u) du over u > 0, with f smooth in log u."""

    u: Float[np.ndarray, " points"]
    weights: Float[np.ndarray, "spectra points"]


def integral_rule(
    spectra: Callable[[np.ndarray], np.ndarray], means: Callable[[np.ndarray], np.ndarray]
) -> Integral:
    """The rule for oscillating `spectra`, which tend to `means` when averaged over a period.

    Two trapezoidal rules share the range through a smooth step. One follows the oscillation. The
    other takes the mean alone, since an oscillation integrates to nothing against a smooth factor.
    """

    def step(u: np.ndarray) -> np.ndarray:
        share: np.ndarray = special.erfc((u - 24) / 6) / 2
        return share

    spacing, bend = 0.2, 6.0
    t = np.arange(-9.0, 7.0, spacing)
    first = bend * np.logaddexp(0, t)
    first_weights = spectra(first) * step(first) * bend * special.expit(t) * spacing
    second = np.exp(np.arange(np.log(8.0), 12.0, spacing))
    second_weights = means(second) * (1 - step(second)) * second * spacing
    return Integral(np.append(first, second), np.hstack([first_weights, second_weights]))


FEED_RULE = integral_rule(lambda u: (np.sin(u)[None] / u) ** 2, lambda u: 0.5 / u[None] ** 2)


def window(k: Array, step: Array) -> Array:
    """Falls smoothly from 1 to 0 across the `near` modes."""
    return erfc(((k - 1) / step - _NEAR_MODES / 2) / _WINDOW_WIDTH) / 2


def high_weights(
    modes: ModeRow,
    panel: HighPanel,
    half_width: Float[Array, "frequencies 1"],
    near_spectra: Float[Array, "frequencies directions spectra near"],
    rule: Integral,
    envelope: Callable[[Array], Array],
) -> Float[Array, "frequencies directions spectra nodes"]:
    """Weights for Σ spectrum(k half_width) envelope(k) f(k) over the modes past the cut.

    The spectra are given at `modes.near()`, and through their `rule` beyond.
    """
    step, near = modes.step[..., None], modes.near()
    terms = near_spectra * envelope(near) * window(near, step)[..., None, :]
    far = rule.u / half_width[..., None]
    density = jnp.where(far > 1, 1 - window(far, step), 0.0) * (2 / (step * half_width[..., None]))
    far_terms = rule.weights * envelope(far) * density[..., None, :]
    return panel.gathered(terms, near) + panel.gathered(far_terms, far)


def inverse_envelope(k: Array) -> Array:
    """The `envelope` of one spectrum whose kernel falls as 1/k."""
    return 1 / k[..., None, :]


def low_lagrange(k: Array, inside: Array) -> Array:
    """Interpolation weights on the low panel, and 0 for the modes outside it."""
    square, weights = jnp.where(inside, k**2, 0.0)[..., None], jnp.zeros(())
    for coefficients in _FROM_POWERS[::-1]:
        weights = weights * square + coefficients
    return weights * inside[..., None]
