"""The report of an optimisation."""

import numpy as np

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.resolved import resolve
from adljax.design.sweep import Sweep
from adljax.io.read import DesignFile
from adljax.plot.antennas import Captioned, antenna_figures
from adljax.plot.matching import vswr_curves
from adljax.plot.stackup import plot_stackup
from adljax.solvers.analysis import evaluate
from adljax.solvers.interface import AnySolver, Work
from adljax.solvers.table import SOLVERS, solver_for
from optim.core.evaluator import Evaluator
from optim.core.problem import Problem
from optim.report import figures, words
from optim.report.page import Page
from optim.run.result import Result

_AROUND_ONE_FREQUENCY = 0.2  # how far the curves of a loss at one frequency reach, each way
_ANTENNA_FREQUENCIES = 9
_NO_POINTS = (
    "There is no goal, and the frequencies of the loss could not be told. For plots of the match, "
    "pass `sweep` to save_result."
)


def _known_solver(result: Result, design: AnyDesign) -> AnySolver | None:
    """None for a result that was opened from a file, and names a model of the user's own."""
    if isinstance(result.model, str) and result.model not in SOLVERS:
        return None
    return solver_for(design, result.model)


def _goal_figures(
    result: Result, goal: Goal, solver: AnySolver, earlier: AnyDesign | None
) -> Captioned:
    evaluator = Problem(result.design, result.bounds, goal, solver).evaluator
    yield from figures.match_figures(evaluator, result.design)
    stages = {"before": (evaluator, result.initial), "optimised": (evaluator, result.design)}
    is_comparable = earlier is not None and earlier.source.family == result.design.source.family
    if earlier is not None and is_comparable and result.status != "interrupted":
        stages = {
            "before the change": (Evaluator(earlier, goal, solver), earlier),
            "after the change": stages["before"],
            "re-optimised": stages["optimised"],
        }
    yield "The worst VSWR over all directions, in closed form.", figures.comparison(stages)
    if result.status != "interrupted":
        yield from antenna_figures(
            result.design, goal.frequencies(_ANTENNA_FREQUENCIES), solver.model
        )


def _sweep_figures(result: Result, sweep: Sweep, solver: AnySolver) -> Captioned:
    """The match before and after, over the band and in the directions of `sweep`."""
    low, high = min(sweep.frequency), max(sweep.frequency)
    if low == high:
        low, high = low * (1 - _AROUND_ONE_FREQUENCY), high * (1 + _AROUND_ONE_FREQUENCY)
    frequency = np.linspace(low, high, figures.frequency_count(solver))
    dense = Sweep(tuple(frequency), sweep.theta, sweep.phi)
    before, after = (
        evaluate(resolve(design), dense, solver, Work()).response.reflection
        for design in (result.initial, result.design)
    )
    yield from figures.locus_figures(dense, figures.loci(solver, dense, after), [])
    stages = {"before": before, "optimised": after}
    curves = {key: vswr_of_reflection(np.asarray(x)).max(axis=(1, 2)) for key, x in stages.items()}
    yield "The worst VSWR over these directions.", vswr_curves(frequency, curves, [])
    yield from antenna_figures(
        result.design, np.linspace(low, high, _ANTENNA_FREQUENCIES), solver.model
    )


def _history_label(result: Result) -> str:
    if result.loss is not None or result.goal is None:
        return "Loss"
    if all(zone.limits == {"vswr": result.goal.vswr} for zone in result.goal.zones):
        return "Worst VSWR at the sample points"
    return "Worst shortfall, as an equivalent VSWR"


def _figures(result: Result, earlier: AnyDesign | None, sweep: Sweep | None) -> Captioned:
    yield "The stack-up, to scale.", plot_stackup(result.design)
    goal, solver = result.goal, _known_solver(result, result.design)
    if solver is not None and goal is not None and result.worst is not None:
        yield from _goal_figures(result, goal, solver, earlier)
    elif solver is not None and goal is None and sweep is not None:
        yield from _sweep_figures(result, sweep, solver)
    if goal is not None and result.fullwave is not None:
        yield figures.BESIDE, figures.beside_fullwave(result.fullwave, goal, result.design)
    if result.history:
        caption = "Convergence. It steps up where a search adds worse points."
        yield caption, figures.convergence(result.history, _history_label(result))


def report(
    result: Result,
    title: str,
    earlier: AnyDesign | None,
    sweep: Sweep | None,
    like: DesignFile | None,
) -> str:
    """The page for a result. Without a goal, its plots follow `sweep`. `like` has its shop."""
    page = Page(title)
    page.paragraph(words.verdict(result))
    page.paragraph(words.buildable(result.design, like))
    if result.goal is not None and result.worst is not None:
        page.paragraph(f"Over {words.goal_text(result.goal)}:")
        page.table(*words.result_figures(result))
    page.bullets("Warnings", result.warnings)
    page.bullets("Notes", result.notes)
    page.heading("Figures")
    if result.goal is None and sweep is None:
        page.paragraph(_NO_POINTS)
    page.figures(_figures(result, earlier, sweep))
    page.heading("Parameters, before and after")
    header, rows = words.parameter_table(result)
    page.table(header, rows, [bool(row[-1]) for row in rows])
    return page.html()
