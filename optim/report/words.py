"""Figures as text, for the reports and the terminal alike."""

from collections.abc import Mapping, Sequence

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.goal_limits import LIMITS
from adljax.design.parameters import known_values, parameter_quantities
from adljax.design.quantities import show
from adljax.errors import Finding
from adljax.io.read import DesignFile
from adljax.io.written_units import Unit, written_units
from adljax.shop import check as shop
from optim.pipeline.result import Result, deciding_worst
from optim.search.worst import Worst, place_of
from optim.tolerances.yield_study import ToleranceStudy
from optim.tradeoffs import AXES, TradeoffPoint
from optim.verification.outcome import Verification

Table = tuple[list[str], list[list[str]]]

TITLES = {"vswr": "Worst VSWR", **{name: limit.title for name, limit in LIMITS.items()}}
VERDICTS = {
    "met": "The goal is met",
    "missed": "The goal is missed",
    "done": "Finished",
    "running": "Running: this is the best design so far",
    "interrupted": "Interrupted: this is the best design so far",
}


def goal_text(goal: Goal) -> str:
    """The bands and scans."""
    return "; ".join(map(str, goal.zones))


def is_ceiling(name: str) -> bool:
    """Whether a figure must stay under its limit."""
    return name == "vswr" or LIMITS[name].is_ceiling


def figure_name(name: str) -> str:
    """Its title without the word that says which end is the worst."""
    return TITLES[name].partition(" ")[2]


def limits_text(goal: Goal, design: AnyDesign) -> str:
    """Each set of limits with the bands and scans that it holds over, and the height."""
    places: dict[str, list[str]] = {}
    for zone in goal.zones:
        limits = [
            f"{figure_name(name)} {'≤' if is_ceiling(name) else '≥'} {limit:.4g}"
            for name, limit in zone.limits.items()
        ]
        places.setdefault(", ".join(limits), []).append(str(zone))
    clauses = [f"{limits} over {' and '.join(where)}" for limits, where in places.items()]
    if goal.max_height is not None:
        side = " above the slot plane" if len(design.sides) > 1 else ""
        clauses.append(f"a height ≤ {show(goal.max_height, 'length', 4)}{side}")
    return f"{'; '.join(clauses)}."


def _blind_spot(check: Verification | None) -> str:
    if check is None or (spot := check.blind_spot) is None:
        return ""
    over = f", and breaks the goal over {spot.width / 1e6:.3g} MHz" if spot.width else ""
    return (
        f" The array has a blind spot: a narrow resonance reaches VSWR {spot.vswr:.3g} at "
        f"{show(spot.frequency, 'frequency', 4)}{over}."
    )


def deciding_model(result: Result) -> str:
    """The model whose figures decide the status."""
    return "full wave" if result.fullwave else f"closed form ({result.model_name})"


def worst_text(result: Result, worst: Worst) -> str:
    """The deciding VSWR, with its model and its place."""
    text = f"Worst VSWR in {deciding_model(result)}: {worst.vswr:.3f}, at {place_of(worst)}."
    return text + _blind_spot(result.fullwave)


def verdict(result: Result) -> str:
    """One sentence on the outcome, which says where its figure comes from."""
    worst = deciding_worst(result)
    if worst is None:
        return VERDICTS[result.status] + (
            "." if result.loss is None else f": loss {result.loss:.5g}."
        )
    return f"{VERDICTS[result.status]}. {worst_text(result, worst)}"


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


def result_figures(result: Result) -> Table:
    """The goal's figures before and after."""
    assert result.goal is not None
    columns = {
        "Before, closed form": result.before,
        "After, closed form": result.worst,
        "After, full wave": result.fullwave.worst if result.fullwave else None,
    }
    return figures_table(result.goal, columns)


def parameter_table(result: Result, like: DesignFile | None = None) -> Table:
    """Each free parameter before and after, with its bounds, in its unit in the file `like`."""
    units = written_units(like) if like else {}
    for name, quantity in parameter_quantities(result.design).items():
        units.setdefault(name, Unit.of(None, quantity.dimension))
    first = known_values(result.initial)

    def cells(name: str, *values: float | None) -> list[str]:
        return ["" if x is None else units[name].show(x, 4) for x in values]

    at_bound = {name: f"at {side}" for name, side in result.at_bound.items()}
    rows = [
        [name, *cells(name, first.get(name), value, *result.bounds[name]), at_bound.get(name, "")]
        for name, value in result.values.items()
    ]
    return ["Parameter", "Before", "After", "Min", "Max", "Bound"], rows


def verification_text(check: Verification, judged: bool = True) -> str:
    """The outcome of a full-wave check; against the goal, if `judged`."""
    outcome = f"The goal is {'met' if check.meets_goal else 'missed'} in full wave. "
    return (
        f"{outcome if judged else ''}The worst full-wave VSWR "
        f"is {check.worst.vswr:.3f}, at {place_of(check.worst)}, where its own error in Γ is about "
        f"{check.error:.1g}. The closed form's worst is {check.closed_form.vswr:.3f}. Over "
        f"{len(check.frequency)} points they differ by up to {check.largest_difference:.3f} in Γ."
        + _blind_spot(check)
    )


def shop_findings(design: AnyDesign, file: DesignFile | None) -> list[Finding]:
    """What the shop of the design's file, or else the default one, cannot build."""
    return shop.check(design) if file is None else shop.check(design, file.shop, file.stock)


def buildable(design: AnyDesign, file: DesignFile | None) -> str:
    """Whether that shop can build the design."""
    findings = shop_findings(design, file)
    if not findings:
        return "A shop can build this design."
    count = "1 fault" if len(findings) == 1 else f"{len(findings)} faults"
    return f"A shop cannot build this design yet: adljax check finds {count}. {findings[0].problem}"


def tolerance_text(study: ToleranceStudy) -> str:
    """The outcome of a tolerance study."""
    low, high = study.yield_interval
    return (
        f"Yield {study.yield_:.1%} of {len(study.vswr)} copies (95% interval: {low:.1%} to "
        f"{high:.1%}). Worst VSWR: {study.nominal.vswr:.3f} nominal, "
        f"{np.quantile(study.vswr, 0.95):.3f} for 95% of the copies, "
        f"{study.corner_vswr:.3f} in the worst corner."
    )


def strongest(study: ToleranceStudy) -> list[str]:
    """The errors, by how far they move the worst VSWR."""
    return sorted(
        study.swings, key=lambda x: -np.abs(np.subtract(study.swings[x], study.nominal.vswr)).max()
    )


def errors_table(study: ToleranceStudy) -> Table:
    """What each error does."""
    rows = [
        [
            name,
            *(f"{x:.3f}" for x in study.swings[name] + study.sobol[name]),
            "+" if study.corner[name] > 0 else "-",
        ]
        for name in strongest(study)
    ]
    return ["Error", "VSWR at -", "VSWR at +", "Sobol first", "Sobol total", "Corner"], rows


def tradeoff_table(vary: str, points: Sequence[TradeoffPoint]) -> Table:
    """A trade-off curve."""
    rows = [[show(x.value, AXES[vary].dimension), x.failure or f"{x.vswr:.3f}"] for x in points]
    return [AXES[vary].title, "Worst VSWR"], rows
