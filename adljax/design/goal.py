"""What a design should achieve, and the points at which it is evaluated."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from adljax.design.antennas import Slots
from adljax.design.quantities import show
from adljax.errors import DesignError

MAX_SWEEP_POINTS = 1_000_000
ARRAY_LIMITS = ("cross_pol_db", "efficiency")
SLOT_LIMITS = ("front_to_back_db", "gain_dbi", "surface_wave_loss_db")


@dataclass(frozen=True)
class Goal:
    """A VSWR of at most `vswr`, over `band` (Hz) and every direction up to `scan` (rad).

    For a stack alone the VSWR is that of its reflection, in the worse polarisation.
    `max_height` (m) limits the thickness of `above`, or of a stack's `layers`.

    The other limits are optional, and hold over the same band and cone. An array may have a
    highest `cross_pol_db` and a lowest `efficiency`. A single antenna may have a lowest
    `front_to_back_db` and `gain_dbi`, and a highest `surface_wave_loss_db`.
    """

    band: tuple[float, float]
    scan: float = 0.0
    vswr: float = 2.0
    max_height: float | None = None
    _: KW_ONLY
    cross_pol_db: float | None = None
    efficiency: float | None = None
    front_to_back_db: float | None = None
    gain_dbi: float | None = None
    surface_wave_loss_db: float | None = None

    def __post_init__(self) -> None:
        if np.shape(self.band) != (2,):
            raise DesignError(f"goal.band = {self.band!r}: give the lowest and highest frequency.")
        low, high = (float(edge) for edge in self.band)
        object.__setattr__(self, "band", (low, high))
        if not 0 < low <= high < math.inf:
            raise DesignError(
                f"goal.band = [{show(low, 'frequency')}, {show(high, 'frequency')}]: "
                "give two positive frequencies, the lower first."
            )
        if not 0 <= self.scan < math.pi / 2:
            raise DesignError(
                f"goal.scan = {show(self.scan, 'angle')}: give an angle from 0 to under 90 deg. "
                "Python takes radians."
            )
        if not 1 < self.vswr < math.inf:
            raise DesignError(f"goal.vswr = {self.vswr}: give a number greater than 1.")
        if self.max_height is not None and not 0 < self.max_height < math.inf:
            raise DesignError(
                f"goal.max_height = {show(self.max_height, 'length')}: give a positive length."
            )
        for name, limit in self.limits.items():
            if not math.isfinite(limit):
                raise DesignError(f"goal.{name} = {limit}: give a finite number.")
        if self.cross_pol_db is not None and self.cross_pol_db >= 0:
            raise DesignError(
                f"goal.cross_pol_db = {self.cross_pol_db:g} allows more cross-polarisation than "
                "co-polarisation. Give a negative level, such as "
                f"{-abs(self.cross_pol_db) or -20:g}."
            )
        if self.surface_wave_loss_db is not None and self.surface_wave_loss_db <= 0:
            raise DesignError(
                f"goal.surface_wave_loss_db = {self.surface_wave_loss_db:g} cannot be met. Give "
                f"the loss as a positive level, such as {abs(self.surface_wave_loss_db) or 1:g}."
            )
        if self.efficiency is not None and not 0 < self.efficiency < 1:
            raise DesignError(f"goal.efficiency = {self.efficiency}: give a fraction under 1.")

    @property
    def limits(self) -> dict[str, float]:
        """The limits on performance that are set, by name; `vswr` comes first."""
        limits = {name: getattr(self, name) for name in ("vswr", *ARRAY_LIMITS, *SLOT_LIMITS)}
        return {name: limit for name, limit in limits.items() if limit is not None}

    def frequencies(self, count: int) -> np.ndarray:
        """`count` frequencies across the band; one, if the band has no width."""
        return np.unique(np.linspace(*self.band, count))


def check_goal(goal: Goal, design: Any) -> None:
    """Raise if the goal limits something that this kind of design does not have."""
    antenna = getattr(design, "antenna", None)
    single = isinstance(antenna, Slots)
    allowed = ("vswr", *(() if antenna is None else SLOT_LIMITS if single else ARRAY_LIMITS))
    for name in [*goal.limits, *(["scan"] if single and goal.scan else [])]:
        if name not in allowed:
            raise DesignError(
                f"goal.{name} does not apply to this kind of design. "
                f"Remove it; the limits here are: {', '.join(allowed)}."
            )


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


def check_points(frequency: object, theta: object, phi: object, context: str = "") -> None:
    """Raise unless these are frequencies in Hz and visible directions in radians."""
    frequency, theta, phi = (np.asarray(x, dtype=float) for x in (frequency, theta, phi))
    try:
        np.broadcast_shapes(theta.shape, phi.shape)
    except ValueError:
        raise DesignError(
            f"{context}theta has shape {theta.shape} and phi {phi.shape}. They pair up, so give "
            "them one shape; numpy.meshgrid makes a grid."
        ) from None
    bad = frequency[~(np.isfinite(frequency) & (frequency > 0))]
    if bad.size:
        raise DesignError(f"{context}frequency = {bad[0]:g} Hz: give a positive, finite frequency.")
    # The allowance takes in π/2 rounded to float32.
    bad = theta[~(np.abs(theta) <= math.pi / 2 + 1e-7)]
    if bad.size:
        raise DesignError(
            f"{context}theta = {show(bad[0], 'angle')}: give an angle within 90 deg of "
            "broadside. Python takes radians."
        )
    bad = phi[~np.isfinite(phi)]
    if bad.size:
        raise DesignError(f"{context}phi = {bad[0]}: give a finite angle.")


def default_sweep(goal: Goal, azimuths: bool, count: int = 15) -> Sweep:
    """The band at broadside and at the cone's edge; there in the H-, D- and E-plane."""
    planes: tuple[float, ...] = (0.0, math.pi / 4, math.pi / 2) if azimuths else (0.0,)
    if goal.scan == 0:
        planes = ()
    return Sweep(
        tuple(goal.frequencies(count)), (0.0, *(goal.scan for _ in planes)), (0.0, *planes)
    )
