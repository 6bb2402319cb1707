"""What a full-wave check found, and its record."""

from dataclasses import dataclass

import numpy as np

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.goal import Band, Goal
from adljax.design.quantities import show
from adljax.display import Displayed, Summary
from adljax.numerics.types import Mask, Reals
from adljax.solvers.interface import AnySolver
from adljax.validity.margins import ROUNDING
from optim.records import Json, read_complex, read_number
from optim.search.worst import Worst, coupling_text, place_of, read_worst, worst_record
from optim.verification.blind_spots import CavityResonance

_SPOT_KEYS = ("frequency_hz", "width_hz", "vswr")


@dataclass(frozen=True, repr=False)
class Verification(Displayed):
    """The `worst` figures in full wave, and those of the `closed_form`.

    The arrays list every point that was run (Hz, rad), with Γ of each port or polarisation in
    both. `error` is full wave's estimate of its own error in Γ at the worst point.

    `blind_spot` is the widest of the narrow resonances that break the goal, if there is any.
    `worst` includes it.
    """

    worst: Worst
    closed_form: Worst
    error: float
    frequency: np.ndarray
    theta: np.ndarray
    phi: np.ndarray
    reflection: np.ndarray
    closed_form_reflection: np.ndarray
    blind_spot: CavityResonance | None = None

    @property
    def is_blind(self) -> bool:
        """Whether a region has a blind spot."""
        return self.blind_spot is not None

    @property
    def meets_goal(self) -> bool:
        """Whether every limit holds in full wave."""
        return self.worst.meets_goal and not self.is_blind

    @property
    def largest_difference(self) -> float:
        """The largest |Γ_fullwave − Γ_closed_form| over the points."""
        return float(np.abs(self.reflection - self.closed_form_reflection).max())

    def _summary(self) -> Summary:
        return Summary("Verification", notes=[verification_text(self)])


def blind_spot_text(check: Verification | None) -> str:
    """A sentence to add, if the check found one."""
    if check is None or (spot := check.blind_spot) is None:
        return ""
    over = f", and breaks the goal over {spot.width / 1e6:.3g} MHz" if spot.width else ""
    return (
        f" The array has a blind spot: a narrow resonance reaches VSWR {spot.vswr:.3g} at "
        f"{show(spot.frequency, 'frequency', 4)}{over}."
    )


def verification_text(check: Verification, judged: bool = True) -> str:
    """The outcome of a full-wave check; against the goal, if `judged`."""
    outcome = f"The goal is {'met' if check.meets_goal else 'missed'} in full wave. "
    return (
        f"{outcome if judged else ''}The worst full-wave VSWR "
        f"is {check.worst.vswr:.3f}, at {place_of(check.worst)}, where its own error in Γ is about "
        f"{check.error:.1g}. The closed form's worst is {check.closed_form.vswr:.3f}. Over "
        f"{len(check.frequency)} points they differ by up to {check.largest_difference:.3f} in Γ."
        + coupling_text(check.worst)
        + blind_spot_text(check)
    )


def judged_vswr(check: Verification, goal: Goal, solver: AnySolver) -> tuple[Reals, Reals]:
    """The VSWR at each point in closed form and in full wave, over the channels that count."""
    counts = np.zeros(check.reflection.shape, bool)
    if check.reflection.shape[-1] > len(solver.ports.channels):  # full wave told its ports apart
        counts[:] = True
    for zone in goal.zones:
        for scan, channels in solver.ports.scans(zone.scan).items():
            inside = in_band(check.frequency, zone.band) & (check.theta <= scan.widest + ROUNDING)
            counts[np.ix_(np.flatnonzero(inside), np.array(channels))] = True
    closed, full = (x * counts for x in (check.closed_form_reflection, check.reflection))
    return vswr_of_reflection(closed).max(axis=-1), vswr_of_reflection(full).max(axis=-1)


def in_band(frequency: Reals, band: Band) -> Mask:
    """Which frequencies lie in the band, whatever the rounding."""
    return (frequency >= band[0] * (1 - ROUNDING)) & (frequency <= band[1] * (1 + ROUNDING))


def verification_record(check: Verification) -> Json:
    """A full-wave check as it stands in JSON."""
    return {
        "worst_vswr": {"closed_form": check.closed_form.vswr, "fullwave": check.worst.vswr},
        "worst": {
            "closed_form": worst_record(check.closed_form),
            "fullwave": worst_record(check.worst),
        },
        "largest_difference": check.largest_difference,
        "error": check.error,
        "blind_spot": check.blind_spot and dict(zip(_SPOT_KEYS, check.blind_spot, strict=True)),
        "frequency_hz": check.frequency,
        "theta_deg": np.degrees(check.theta),
        "phi_deg": np.degrees(check.phi),
        "reflection": {"closed_form": check.closed_form_reflection, "fullwave": check.reflection},
    }


def read_verification(record: Json) -> Verification:
    """The inverse of `verification_record`."""
    spot = record["blind_spot"]
    return Verification(
        worst=read_worst(record["worst"]["fullwave"]),
        closed_form=read_worst(record["worst"]["closed_form"]),
        error=read_number(record["error"]),
        frequency=np.array(record["frequency_hz"]),
        theta=np.radians(record["theta_deg"]),
        phi=np.radians(record["phi_deg"]),
        reflection=read_complex(record["reflection"]["fullwave"]),
        closed_form_reflection=read_complex(record["reflection"]["closed_form"]),
        blind_spot=spot and CavityResonance(*(spot[key] for key in _SPOT_KEYS)),
    )
