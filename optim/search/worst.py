"""The worst figures of a goal's regions."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from adljax.design.goal import Goal
from adljax.design.goal_limits import LIMITS, TITLES
from adljax.design.quantities import show
from adljax.display import Displayed, Summary, Table
from adljax.errors import Finding
from adljax.validity.failed_results import not_physical
from optim.records import Json, read_number
from optim.search.criteria import gains_power

_NO_COUPLING = -100.0  # dB; a null of symmetry is shown as this


class Coupling(NamedTuple):
    """The highest |S21| (dB) between two ports, at a few frequencies across a goal's bands.

    It is taken at `broadside`, and at that and on the `rim` of the scan.
    """

    broadside: float
    rim: float


@dataclass(frozen=True, repr=False)
class Worst(Displayed):
    """The highest `vswr` over a goal's regions, and where it lies (Hz, rad).

    `others` holds the worst value of each other figure that the goal limits. `excess` is the
    largest shortfall against any limit; for the VSWR that is ln(VSWR / limit). Where the goal has
    several bands, `regions` holds the same for each: the goal's own, and then each region's. A
    dual array has its `coupling` too, whether or not the goal limits that.
    """

    vswr: float
    frequency: float
    theta: float
    phi: float
    excess: float
    others: dict[str, float] = field(default_factory=dict)
    regions: tuple["Worst", ...] = ()
    coupling: Coupling | None = None

    @property
    def meets_goal(self) -> bool:
        """Whether every limit holds."""
        return self.excess <= 0

    def _summary(self) -> Summary:
        others = "".join(f" {TITLES[name]}: {x:.4g}." for name, x in self.others.items())
        outcome = "met" if self.meets_goal else "missed"
        figures = f"Worst VSWR {self.vswr:.4g}, at {place_of(self)}.{others}{coupling_text(self)}"
        return Summary(f"{figures} Goal {outcome}.")


def coupling_text(worst: Worst) -> str:
    """A sentence to add for a dual array, and else nothing."""
    if worst.coupling is None:
        return ""
    broadside, rim = (f"{max(level, _NO_COUPLING):.1f} dB" for level in worst.coupling)
    over_the_scan = f", and {rim} over the scan" if rim != broadside else ""
    return f" The coupling between the ports reaches {broadside} at broadside{over_the_scan}."


def combined(parts: Sequence[Worst], as_regions: bool) -> Worst:
    """The worst of several; `as_regions` keeps them in it, if there is more than one."""
    others: dict[str, float] = {}
    for name, value in (item for part in parts for item in part.others.items()):
        pick = max if LIMITS[name].is_ceiling else min
        others[name] = pick(value, others.get(name, value))
    return dataclasses.replace(
        max(parts, key=lambda part: part.vswr),
        excess=max(part.excess for part in parts),
        others=others,
        regions=tuple(parts) if as_regions and len(parts) > 1 else (),
    )


def place(frequency: float, theta: float, phi: float) -> str:
    """A point of a region, in words."""
    where = show(frequency, "frequency", 4)
    if theta == 0:
        return f"{where}, broadside"
    return f"{where}, theta {show(theta, 'angle', 3)}, phi {show(phi, 'angle', 3)}"


def place_of(worst: Worst) -> str:
    """Where the worst VSWR lies."""
    return place(worst.frequency, worst.theta, worst.phi)


def figures_table(goal: Goal, columns: Mapping[str, Worst | None]) -> Table:
    """Each limit of each of the goal's bands, beside the worst figures."""
    given = {title: x.regions or (x,) for title, x in columns.items() if x is not None}
    rows = []
    for index, zone in enumerate(goal.zones):
        if len(goal.zones) > 1:
            rows.append([f"{zone}:", "", *("" for _ in given)])
        found = [{"vswr": x[index].vswr, **x[index].others} for x in given.values()]
        for name, limit in zone.limits.items():
            rows.append([TITLES[name], f"{limit:.4g}", *(f"{x[name]:.4g}" for x in found)])
    return ["", "Goal", *given], rows


def unphysical(worst: Worst | None) -> list[Finding]:
    """A finding if these figures show the design to gain power."""
    if worst is None or not gains_power(worst.vswr):
        return []
    return [not_physical(f"|Γ| is over 1 at {place_of(worst)}")]


def worst_record(worst: Worst | None) -> Json:
    """A worst case as it stands in JSON."""
    if worst is None:
        return None
    return {
        "vswr": worst.vswr,
        "frequency_hz": worst.frequency,
        "theta_deg": math.degrees(worst.theta),
        "phi_deg": math.degrees(worst.phi),
        "excess": worst.excess,
        "others": worst.others,
        **({"regions": [worst_record(x) for x in worst.regions]} if worst.regions else {}),
        **({"coupling_db": worst.coupling._asdict()} if worst.coupling else {}),
    }


def read_worst(record: Json) -> Worst:
    """The inverse of `worst_record`."""
    coupling = record.get("coupling_db")
    return Worst(
        vswr=read_number(record["vswr"]),
        frequency=record["frequency_hz"],
        theta=math.radians(record["theta_deg"]),
        phi=math.radians(record["phi_deg"]),
        excess=read_number(record["excess"]),
        others=record["others"],
        regions=tuple(map(read_worst, record.get("regions", ()))),
        coupling=coupling and Coupling(*(read_number(coupling[key]) for key in Coupling._fields)),
    )
