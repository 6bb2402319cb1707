"""The report of an optimisation."""

from typing import Any

from adljax.plot.stackup import plot_stackup
from optim.core.problem import Problem
from optim.report import figures, words
from optim.report.page import Page
from optim.report.single import single_figures
from optim.result import Result


def _figures(result: Result, earlier: Any) -> figures.Captioned:
    yield "The stack-up, to scale.", plot_stackup(result.design)
    goal, model = result.goal, result.model
    if goal is not None and result.worst is not None:
        evaluator = Problem(result.design, result.bounds, goal, model).evaluator()
        yield from figures.match_figures(evaluator, result.design)
        stages = {"before": (evaluator, result.initial), "optimised": (evaluator, result.design)}
        if earlier is not None and result.status != "interrupted":
            stages = {
                "before the change": (Problem(earlier, {}, goal, model).evaluator(), earlier),
                "after the change": stages["before"],
                "re-optimised": stages["optimised"],
            }
        yield "The worst VSWR over all directions, in closed form.", figures.comparison(stages)
        if evaluator.criteria.kind == "single" and result.status != "interrupted":
            yield from single_figures(result.design, goal.frequencies(9), model)
    if goal is not None and result.fullwave is not None:
        yield figures.BESIDE, figures.beside_fullwave(result.fullwave, goal)
    if result.history:
        label = "Worst VSWR at the sample points" if result.loss is None else "Loss"
        if result.loss is None and goal is not None and len(goal.limits) > 1:
            label = "Worst shortfall, as an equivalent VSWR"
        yield (
            "Convergence. It steps up where a search adds worse points.",
            figures.convergence(result.history, label),
        )


def report(result: Result, title: str, earlier: Any = None) -> str:
    """The page for a result."""
    page = Page(title)
    page.paragraph(words.verdict(result))
    if result.goal is not None and result.worst is not None:
        page.paragraph(f"Over {words.goal_text(result.goal)}:")
        page.table(*words.result_figures(result))
    page.bullets("Warnings", result.warnings)
    page.bullets("Notes", result.notes)
    page.heading("Figures")
    page.figures(_figures(result, earlier))
    page.heading("Parameters, before and after")
    header, rows = words.parameter_table(result)
    page.table(header, rows, [bool(row[-1]) for row in rows])
    return page.html()
