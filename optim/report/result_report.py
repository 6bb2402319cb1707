"""The report of an optimisation."""

from adljax.design.designs import AnyDesign
from adljax.design.sweep import Sweep
from adljax.io.read import DesignFile
from adljax.plot.history import plot_history
from adljax.solvers.interface import AnySolver
from optim.pipeline.result import Result, parameter_table, result_figures
from optim.report import figures
from optim.report.curves import Plots, curve_solver, goal_plots, sweep_plots
from optim.report.description import add_design, add_layers
from optim.report.page import Page
from optim.report.verdicts import result_verdict

_NOTES = "Notes of the run"
_NO_POINTS = (
    "There is no goal, and the frequencies of the loss could not be told. For plots of the match, "
    "pass `sweep` to save_result."
)


def _origin_of_curves(result: Result, solver: AnySolver) -> str:
    text = f"The curves are drawn in closed form ({solver.name})"
    if solver.name != result.model_name:
        text += f", since the run's own model, {result.model_name}, is too slow for so many points"
    shaded = "The goal's bands are" if result.goal else "The band of the loss is"
    return f"{text}. {shaded} shaded; outside, the model's range is not checked."


def _plots(result: Result, earlier: AnyDesign | None, sweep: Sweep | None) -> tuple[str, Plots]:
    """The plots, and a sentence on where they come from or on why there are none."""
    goal, solver = result.goal, curve_solver(result)
    if solver is None:
        return f"No curves: the model {result.model_name!r} is your own, and is not saved.", Plots()
    if goal is not None and result.worst is None:
        return "No curves: the run was stopped too early.", Plots()
    if goal is not None:
        return _origin_of_curves(result, solver), goal_plots(result, goal, solver, earlier)
    if sweep is not None:
        return _origin_of_curves(result, solver), sweep_plots(result, sweep, solver)
    return _NO_POINTS, Plots()


def _add_response(
    page: Page, result: Result, earlier: AnyDesign | None, sweep: Sweep | None
) -> None:
    origin, plots = _plots(result, earlier, sweep)
    if result.goal is not None and result.fullwave is not None:
        beside = figures.beside_fullwave(result.fullwave, result.goal, result.design)
        plots.match.append((figures.BESIDE, beside))
    page.heading("Match")
    page.aside(origin)
    page.figures(plots.match)
    if plots.power:
        page.heading(figures.POWER)
        page.figures(plots.power)


def _add_run(page: Page, result: Result, like: DesignFile | None) -> None:
    page.heading("Parameters, before and after")
    header, rows = parameter_table(result, like)
    page.table(header, rows, [bool(row[-1]) for row in rows])
    if result.history:
        caption = "Convergence. It steps up where a search adds worse points"
        page.figures([(caption, plot_history(result))])


def report(
    result: Result,
    title: str,
    earlier: AnyDesign | None,
    sweep: Sweep | None,
    like: DesignFile | None,
) -> str:
    """The page for a result. Without a goal, its plots follow `sweep`. `like` has its shop."""
    page, goal = Page(title), result.goal
    page.verdict(*result_verdict(result, like))
    if goal is not None and result.worst is not None:
        page.table(*result_figures(result))
    page.bullets("Warnings", result.warnings)
    is_missed = result.status == "missed"
    page.bullets(_NOTES, result.notes if is_missed else ())  # they say why, so they come early
    highest = goal.span[1] if goal else max(sweep.frequency) if sweep else None
    add_design(page, result.design, highest)
    _add_response(page, result, earlier, sweep)
    add_layers(page, result.design)
    page.bullets(_NOTES, () if is_missed else result.notes)
    _add_run(page, result, like)
    return page.html()
