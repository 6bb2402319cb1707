"""The box at the top of a page: the goal, the model that judged it, the board, the next step."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal, Zone
from adljax.design.goal_limits import figure_name, is_ceiling
from adljax.design.quantities import show
from adljax.design.resolved import flatten
from adljax.design.sweep import Sweep
from adljax.errors import Finding
from adljax.io.read import DesignFile
from adljax.lines.absorption import rozanov_thickness
from adljax.sheets import DEFAULT_MODEL, MODELS
from adljax.solvers.interface import AnySolver, Response
from adljax.validity.margins import ROUNDING
from optim.pipeline.result import VERDICTS, Result, deciding_model, deciding_worst, worst_text
from optim.records import FILES
from optim.report import words
from optim.report.next_steps import fullwave_takes, step, toward_a_board
from optim.report.page import Fact, Tone
from optim.verification.outcome import in_band

_DESIGN_FILE = FILES[0]
_OWN_LOSS = "None: the run lowered a loss of your own."


class Verdict(NamedTuple):
    """The arguments of `Page.verdict`. It is "good" only if nothing is left to check or mend."""

    headline: str
    tone: Tone
    facts: list[Fact]


def _misses(goal: Goal, worst: Sequence[Mapping[str, float]]) -> Iterator[str]:
    """Each limit that is broken, from the worst figures by name of each of the goal's zones."""
    for zone, figures in zip(goal.zones, worst, strict=False):
        where = f" over {zone}" if len(goal.zones) > 1 else ""
        for name in (name for name in zone.limits if name in figures):
            value, limit = figures[name], zone.limits[name]
            if not (value <= limit if is_ceiling(name) else value >= limit):
                yield f"{figure_name(name)} {value:.4g} against {limit:.4g}{where}"


def _board(design: AnyDesign, file: DesignFile | None) -> Fact:
    has_own_shop = file is not None and file.shop is not None
    rules = "your [shop]" if has_own_shop else "the default shop"
    return Fact("Board", f"{words.buildable(design, file)} (By the rules of {rules}.)")


def _beside_rozanov(design: AnyDesign, goal: Goal, reached: Sequence[float] = ()) -> Iterator[Fact]:
    """An absorber's thickness beside the least possible. `reached` is the VSWR in each zone."""
    layers, bands = flatten(design).above, [zone.band for zone in goal.zones]
    if not layers.grounded:
        return

    def least(ratios: Sequence[float]) -> float:
        return rozanov_thickness(bands, [1 - 2 / (vswr + 1) for vswr in ratios])

    thickness, for_goal = float(layers.height), least([x.limits["vswr"] for x in goal.zones])
    if not for_goal:
        return
    text = (
        f"The absorber is {show(thickness, 'length', 3)} thick. By Rozanov's bound, none without "
        f"magnetic materials meets the goal in under {show(for_goal, 'length', 3)}"
    )
    if reached and (for_result := least(reached)):
        text += (
            f". For the reflection that was reached the bound is {show(for_result, 'length', 3)}, "
            f"and this design is {thickness / for_result:.2f} times as thick"
        )
    yield Fact("Thickness", f"{text}.")


def _result_facts(result: Result) -> Iterator[Fact]:
    goal, worst = result.goal, deciding_worst(result)
    yield Fact("Goal", words.limits_text(goal, result.design) if goal else _OWN_LOSS)
    if result.loss is not None:
        yield Fact("Loss", f"{result.loss:.5g}.")
    if goal is None:
        return
    if worst is None:
        yield Fact("Result", "The run was stopped before it had evaluated a design.")
        return
    yield Fact("Result", worst_text(result, worst))
    of_zones = [{"vswr": x.vswr, **x.others} for x in worst.regions or (worst,)]
    if misses := list(_misses(goal, of_zones)):
        yield Fact("Missed", f"{'; '.join(misses)}.")
    yield from _beside_rozanov(result.design, goal, [x["vswr"] for x in of_zones])
    if result.fullwave is None:
        can_run = fullwave_takes(result.design)
        yield Fact("Full wave", "Not run." if can_run else "It does not take this design.")


def _result_step(result: Result, faults: Sequence[Finding]) -> Fact:
    if result.goal is None or result.status in ("met", "done"):
        needs_verifying = result.goal is not None and result.fullwave is None
        return toward_a_board(result.design, _DESIGN_FILE, faults, needs_verifying)
    again = "--verify --out again" if result.fullwave else "--out again"
    if result.model_name in MODELS.keys() - {DEFAULT_MODEL}:
        again = f"--model {result.model_name} {again}"
    if result.status != "missed":
        return step("optimize", _DESIGN_FILE, again, "goes on from this design")
    remedy = "widened the bounds that it ended on" if result.at_bound else "freed more values"
    purpose = f"tries more starts, once you have {remedy} or eased the goal"
    return step("optimize", _DESIGN_FILE, f"--starts 8 {again}", purpose)


def result_verdict(result: Result, like: DesignFile | None) -> Verdict:
    """The verdict on an optimisation. `like` has its shop."""
    headline, faults = VERDICTS[result.status], words.shop_findings(result.design, like)
    if result.status in ("met", "missed"):
        headline += f" in {deciding_model(result)}"
    tone: Tone = "bad" if result.status == "missed" else "open"
    if result.status == "met" and result.fullwave is not None and not faults:
        tone = "good"
    following = _result_step(result, faults)
    following = following._replace(text=f"(in this report's folder) {following.text}.")
    return Verdict(headline, tone, [*_result_facts(result), _board(result.design, like), following])


def _worst_in(
    zone: Zone, h_plane: float, sweep: Sweep, solver: AnySolver, response: Response
) -> dict[str, float]:
    """The worst of each figure that a zone limits, at those of a sweep's points that lie in it."""
    found: dict[str, list[float]] = {name: [] for name in zone.limits}
    rows = in_band(np.array(sweep.frequency), zone.band)
    for scan, channels in solver.ports.scans(zone.scan).items():
        reach = np.array([scan.reach(phi - h_plane) for phi in sweep.phi])
        inside = np.outer(rows, np.abs(sweep.theta) <= reach + ROUNDING)
        reflection = np.asarray(response.reflection)[..., list(channels)]
        tables = {**response.figures, "vswr": vswr_of_reflection(reflection).max(axis=-1)}
        for name in found.keys() & tables.keys():
            found[name].extend(np.broadcast_to(tables[name], inside.shape)[inside])
    return {
        name: float(np.max(values) if is_ceiling(name) else np.min(values))
        for name, values in found.items()
        if values
    }


def analysis_verdict(
    file: DesignFile, source: str, sweep: Sweep, solver: AnySolver, response: Response
) -> Verdict:
    """The verdict on a design at the points of a sweep. `source` names its file."""
    design, goal, model = file.design, file.goal, f"the {solver.name} model"
    h_plane, zones = design.source.h_plane or 0.0, goal.zones if goal else []
    worst = [_worst_in(zone, h_plane, sweep, solver, response) for zone in zones]
    misses = list(_misses(goal, worst)) if goal else []
    height = float(flatten(design).above.height)
    if goal and goal.max_height and height > goal.max_height * (1 + ROUNDING):
        misses.append(f"a height of {show(height, 'length', 4)}")

    highest = vswr_of_reflection(np.asarray(response.reflection)).max()
    facts = [
        Fact("Goal", words.limits_text(goal, design) if goal else "None is given."),
        Fact(
            "Result", f"Worst VSWR of the sweep: {highest:.3f}. Between its points it may be more."
        ),
    ]
    if "coupling_db" in response.figures:
        highest = np.max(response.figures["coupling_db"])
        facts.append(Fact("Coupling", f"Between the ports, at most {highest:.1f} dB in the sweep."))
    if misses:
        headline = f"The goal is missed in {model}"
        facts.append(Fact("Missed", f"{'; '.join(misses)}."))
        proviso = "" if file.bounds else ", once you have given some a min and a max"
        following = step("optimize", source, "--out out", f"varies the free values{proviso}")
    else:
        is_judged = goal is not None and all(worst)
        headline = "The goal holds at the sweep's points" if is_judged else "Evaluated"
        headline += f" in {model}"
        faults = words.shop_findings(design, file)
        following = toward_a_board(design, source, faults, needs_verifying=True)
    facts += _beside_rozanov(design, goal) if goal else ()
    facts += [_board(design, file), following._replace(text=f"{following.text}.")]
    return Verdict(headline, "bad" if misses else "open", facts)
