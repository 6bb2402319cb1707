"""The reports of an analysis, a full-wave check, a tolerance study and a trade-off."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from adljax import Goal
from adljax.design.quantities import DISPLAY_UNITS
from adljax.design.sweep import Sweep
from adljax.io.read import DesignFile
from adljax.plot.figure import new_axes
from adljax.plot.fonts import draw_literally
from adljax.plot.loci import loci
from adljax.plot.radiation import pattern_figures
from adljax.solvers.evaluation import Evaluation
from adljax.solvers.interface import AnySolver
from adljax.solvers.table import model_of
from optim.report import figures, words
from optim.report.curve_points import rising
from optim.report.description import add_design, add_layers
from optim.report.page import Page
from optim.report.verdicts import analysis_verdict
from optim.search.worst import figures_table
from optim.tolerances.outcome import ToleranceStudy, errors_table, strongest, tolerance_text
from optim.tradeoffs import AXES, TradeoffPoint, tradeoff_table
from optim.verification.outcome import Verification, verification_text

_BARS = 14


def analysis_report(
    title: str,
    file: DesignFile,
    sweep: Sweep,
    solver: AnySolver,
    evaluation: Evaluation,
    source: str,
) -> str:
    """The page of `adljax analyze`, which was given the design as `source`."""
    sweep, response = rising(sweep, evaluation.response)
    design, zones = file.design, file.goal.zones if file.goal else []
    page = Page(title)
    page.verdict(*analysis_verdict(file, source, sweep, solver, response))
    page.bullets("Warnings", [str(finding) for finding in evaluation.findings])
    add_design(page, design, sweep.frequency[-1])

    page.heading("Match")
    shaded = " The goal's bands are shaded." if zones else ""
    page.aside(f"The curves join the points of the sweep, in the {solver.name} model.{shaded}")
    curves = loci(design.source, solver, sweep, response.reflection)
    page.figures(figures.locus_figures(sweep, curves, zones))
    middle = sweep.frequency[len(sweep.frequency) // 2]
    power = [
        *figures.power_figures(design, solver, sweep, response, zones),
        *pattern_figures(design, middle, model_of(solver)),
    ]
    if power:
        page.heading(figures.POWER)
        page.figures(power)
    add_layers(page, design)
    return page.html()


def verification_report(title: str, file: DesignFile, check: Verification, goal: Goal) -> str:
    """The page of `adljax verify`."""
    page, design = Page(title), file.design
    page.paragraph(verification_text(check))
    page.paragraph(words.buildable(design, file))
    page.table(*figures_table(goal, {"Closed form": check.closed_form, "Full wave": check.worst}))
    page.figures([(figures.BESIDE, figures.beside_fullwave(check, goal, design))])
    add_design(page, design, goal.span[1])
    return page.html()


def _bars(labels: Sequence[str], xlabel: str) -> tuple[Figure, Axes]:
    figure, axes = new_axes(xlabel=xlabel)
    # Matplotlib rewrites the labels of ticks when it draws, so these are plain texts.
    axes.set_yticks(range(len(labels)), [""] * len(labels))
    beside_the_axis = axes.get_yaxis_transform()
    for row, label in enumerate(labels):
        style = {"ha": "right", "va": "center", "fontsize": "small"}
        axes.text(-0.03, row, label[-32:], style, transform=beside_the_axis)
    draw_literally(list(axes.texts))
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    return figure, axes


def tornado(study: ToleranceStudy) -> Figure:
    """The worst VSWR with each error alone at its two limits."""
    names, nominal = strongest(study)[:_BARS], study.nominal.vswr
    figure, axes = _bars(names, "Worst VSWR")
    for side, label in enumerate(("at − tolerance", "at + tolerance")):
        widths = [study.swings[name][side] - nominal for name in names]
        axes.barh(np.arange(len(names)) + 0.36 * side - 0.18, widths, 0.36, nominal, label=label)
    axes.use_sticky_edges = False
    axes.legend(loc="lower right", fontsize="small")
    return figure


def _shares(study: ToleranceStudy) -> Figure:
    names = sorted(study.sobol, key=lambda name: -study.sobol[name][1])[:_BARS]
    figure, axes = _bars(names, "Share of the variance")
    for side, label in enumerate(("first order", "total")):
        shares = [study.sobol[name][side] for name in names]
        axes.barh(np.arange(len(names)) + 0.36 * side - 0.18, shares, 0.36, label=label)
    axes.legend(loc="lower right", fontsize="small")
    return figure


def _histogram(study: ToleranceStudy, goal: Goal) -> Figure:
    figure, axes = new_axes(xlabel="Worst VSWR", ylabel="Copies")
    axes.hist(np.minimum(study.vswr, 10 * study.nominal.vswr), 40)
    axes.axvline(study.nominal.vswr, color="C1", label="nominal")
    loosest = max(zone.limits["vswr"] for zone in goal.zones)
    label = "goal" if len(goal.zones) == 1 else "loosest limit"
    axes.axvline(loosest, color="black", linestyle=":", label=label)
    axes.legend()
    return figure


def tolerance_report(title: str, file: DesignFile, study: ToleranceStudy, goal: Goal) -> str:
    """The page of `adljax tolerance`."""
    page = Page(title)
    page.paragraph(tolerance_text(study))
    page.paragraph(words.buildable(file.design, file))
    page.figures(
        [
            ("The copies, in closed form", _histogram(study, goal)),
            ("Each error alone", tornado(study)),
            ("Sobol indices", _shares(study)),
        ]
    )
    page.table(*errors_table(study))
    return page.html()


def tradeoff_curve(vary: str, points: Sequence[TradeoffPoint]) -> Figure:
    """The best worst VSWR against the limit that was varied."""
    unit, scale = DISPLAY_UNITS[AXES[vary].dimension]
    label = AXES[vary].title + (f" ({unit})" if unit else "")
    figure, axes = new_axes(xlabel=label, ylabel="Worst VSWR, in closed form")
    axes.plot([x.value / scale for x in points], [x.vswr for x in points], marker="o")
    axes.grid(alpha=0.3)
    return figure


def tradeoff_report(title: str, vary: str, points: Sequence[TradeoffPoint]) -> str:
    """The page of `adljax tradeoff`."""
    page = Page(title)
    page.figures([("Each point is optimised on its own", tradeoff_curve(vary, points))])
    page.table(*tradeoff_table(vary, points))
    return page.html()
