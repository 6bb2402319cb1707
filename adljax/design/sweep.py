"""The points at which a design is evaluated: frequencies and directions, checked at the edge."""

import contextlib
import contextvars
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import jax
import numpy as np
from jaxtyping import Array, Float
from numpy.typing import ArrayLike

from adljax.design.quantities import show
from adljax.design.wrong_units import doubt_azimuths, doubt_frequencies
from adljax.errors import DesignError
from adljax.numerics.types import as_floats, is_concrete, namespace

T = TypeVar("T")

MAX_SWEEP_POINTS = 1_000_000
_PAST_GRAZING = 1e-7  # rad; this takes in π/2 rounded to float32


def check_points(frequency: object, theta: object, phi: object, context: str = "") -> None:
    """Raise unless these are frequencies in Hz and visible directions in radians."""
    hertz, polar, azimuth = (np.asarray(x, dtype=float) for x in (frequency, theta, phi))
    try:
        np.broadcast_shapes(polar.shape, azimuth.shape)
    except ValueError:
        raise DesignError(
            f"{context}theta has shape {polar.shape} and phi {azimuth.shape}. They pair up, so "
            "give them one shape; numpy.meshgrid makes a grid."
        ) from None
    bad = hertz[~(np.isfinite(hertz) & (hertz > 0))]
    if bad.size:
        raise DesignError(f"{context}frequency = {bad[0]:g} Hz: give a positive, finite frequency.")
    bad = polar[~(np.abs(polar) <= math.pi / 2 + _PAST_GRAZING)]
    if bad.size:
        raise DesignError(
            f"{context}theta = {show(bad[0], 'angle')}: give an angle within 90 deg of "
            "broadside. Python takes radians."
        )
    bad = azimuth[~np.isfinite(azimuth)]
    if bad.size:
        raise DesignError(f"{context}phi = {bad[0]}: give a finite angle.")
    doubt_frequencies(f"{context}frequency", hertz)
    doubt_azimuths(f"{context}phi", azimuth)


@dataclass(frozen=True)
class Sweep:
    """Frequencies (Hz), and directions as pairs of `theta` and `phi` (rad)."""

    frequency: tuple[float, ...]
    theta: tuple[float, ...] = (0.0,)
    phi: tuple[float, ...] = (0.0,)

    def __post_init__(self) -> None:
        points = np.size(self.frequency) * np.size(self.theta)
        if not 0 < points <= MAX_SWEEP_POINTS:
            raise DesignError(f"sweep has {points} points. Give from 1 to {MAX_SWEEP_POINTS}.")
        check_points(self.frequency, self.theta, self.phi, "sweep: ")
        theta, phi = np.broadcast_arrays(np.ravel(self.theta), np.ravel(self.phi))
        for name, values in (("frequency", self.frequency), ("theta", theta), ("phi", phi)):
            object.__setattr__(self, name, tuple(np.ravel(values).astype(float).tolist()))


class Points(NamedTuple):
    """A column of frequencies (Hz), one row of directions (rad), and the shape of the results."""

    frequency: Float[Array, "frequencies 1"]
    theta: Float[Array, "1 directions"]
    phi: Float[Array, "1 directions"]
    shape: tuple[int, ...]

    def shaped(self, results: T) -> T:
        """Results whose first two axes are frequency and direction, in the caller's shape."""
        reshaped: T = jax.tree.map(lambda x: x.reshape(self.shape + x.shape[2:]), results)
        return reshaped


_watchers: contextvars.ContextVar[tuple[list[Points], ...]] = contextvars.ContextVar(
    "watchers", default=()
)


@contextlib.contextmanager
def watching_points() -> Iterator[list[Points]]:
    """A list of the points at which the models are called within this block."""
    seen: list[Points] = []
    token = _watchers.set((*_watchers.get(), seen))
    try:
        yield seen
    finally:
        _watchers.reset(token)


def as_points(frequency: ArrayLike, theta: ArrayLike = 0.0, phi: ArrayLike = 0.0) -> Points:
    """The checked points of a public call. Known values stay in NumPy."""
    # A traced value is not known yet, so a valid one stands in for it.
    given = zip((frequency, theta, phi), (1e9, 0.0, 0.0), strict=True)
    known = [x if is_concrete(x) else stand_in for x, stand_in in given]
    check_points(known[0], known[1], known[2])
    column, polar, azimuth = as_floats(frequency), as_floats(theta), as_floats(phi)
    polar, azimuth = namespace(polar, azimuth).broadcast_arrays(polar, azimuth)
    shape = column.shape + polar.shape
    points = Points(column.reshape(-1, 1), polar.reshape(1, -1), azimuth.reshape(1, -1), shape)
    for seen in _watchers.get():
        seen.append(points)
    return points


def points_of(sweep: Sweep) -> Points:
    """The points of a sweep."""
    return as_points(sweep.frequency, sweep.theta, sweep.phi)
