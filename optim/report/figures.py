"""The figures of the reports, each with its caption."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from adljax import Goal
from adljax.design.goal import default_sweep
from adljax.plot import matching
from optim.analysis import numpy_vswr
from optim.core.evaluator import Evaluator
from optim.report.words import TITLES
from optim.studies.verification import Verification

Captioned = Iterator[tuple[str, Figure]]

BESIDE = "Lines: closed form. Dots and crosses: full wave."


def _on_grid(evaluator: Evaluator, design: Any, theta: Any, phi: Any) -> tuple[np.ndarray, Any]:
    frequency = evaluator.goal.frequencies(20 if evaluator.criteria.kind == "single" else 96)
    return frequency, evaluator.figures(evaluator.prepare(design), frequency[:, None], theta, phi)


def _cone(evaluator: Evaluator) -> tuple[np.ndarray, np.ndarray]:
    _, outward, around = evaluator.domain.axes(1, 10, 10)
    return outward * evaluator.domain.scan, around * evaluator.domain.azimuth


def _over_cone(evaluator: Evaluator, design: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Frequency; VSWR by frequency, theta and phi; and the other figures' excess likewise."""
    theta, phi = np.meshgrid(*_cone(evaluator), indexing="ij")
    frequency, figures = _on_grid(evaluator, design, theta.ravel(), phi.ravel())
    vswr = numpy_vswr(figures.reflection).max(axis=-1).reshape(-1, *theta.shape)
    return frequency, vswr, figures.others


def loci(goal: Goal, kind: str, reflection: np.ndarray) -> dict[str, np.ndarray]:
    """Γ by frequency, direction of the default sweep and port, as labelled curves."""
    sweep = default_sweep(goal, azimuths=kind == "array")
    if kind == "stack":
        oblique = [
            (f"{np.degrees(goal.scan):.3g}°, {name}", port)
            for port, name in enumerate(("TE", "TM"))
        ]
        curves = {label: reflection[:, -1, port] for label, port in oblique if goal.scan}
        return {"normal": reflection[:, 0, 0], **curves}
    labels = map(matching.direction_label, sweep.theta, sweep.phi)
    return dict(zip(labels, reflection[..., 0].T, strict=True))


def match_figures(evaluator: Evaluator, design: Any) -> Captioned:
    """VSWR by direction, the Smith chart, the cone, and each other figure that the goal limits."""
    goal, kind = evaluator.goal, evaluator.criteria.kind
    sweep = default_sweep(goal, azimuths=kind == "array")
    frequency, figures = _on_grid(evaluator, design, np.array(sweep.theta), np.array(sweep.phi))
    curves = loci(goal, kind, figures.reflection)
    ratios = {label: numpy_vswr(x) for label, x in curves.items()}
    yield "VSWR by direction, in closed form.", matching.vswr_curves(frequency, ratios, goal.vswr)
    yield "Smith chart; dots mark the lowest frequency.", matching.smith_chart(curves, goal.vswr)
    _, vswr, others = _over_cone(evaluator, design)
    theta, phi = _cone(evaluator)
    if goal.scan and kind == "array":
        yield "The scan cone, in closed form.", matching.cone_map(theta, phi, vswr.max(axis=0))
    elif goal.scan:
        yield "The band and the angles.", matching.incidence_map(frequency, theta, vswr[..., 0])
    for index, name in enumerate(evaluator.criteria.others):
        figure, axes = matching.new_axes(xlabel="Frequency (GHz)", ylabel=TITLES[name])
        pick = np.max if TITLES[name].startswith("Highest") else np.min
        axes.plot(frequency / 1e9, pick(others[..., index], axis=1))
        axes.axhline(goal.limits[name], color="black", linestyle=":", linewidth=1)
        axes.grid(alpha=0.3)
        yield f"{TITLES[name]} at each frequency; the goal is dotted.", figure


def comparison(stages: dict[str, tuple[Evaluator, Any]]) -> Figure:
    """The worst VSWR of the cone against frequency, for each stage of a design."""
    curves = {}
    for label, (evaluator, design) in stages.items():
        frequency, vswr, _ = _over_cone(evaluator, design)
        curves[label] = vswr.max(axis=(1, 2))
    return matching.vswr_curves(frequency, curves, evaluator.goal.vswr)


def convergence(history: Any, label: str) -> Figure:
    """The figure of each step."""
    figure, axes = matching.new_axes(xlabel="Step", ylabel=label)
    axes.plot(np.arange(1, len(history) + 1), history)
    finite = np.array(history)[np.isfinite(history)]
    if finite.size and 0 < 10 * finite.min() < finite.max():
        axes.set_yscale("log")
    axes.grid(alpha=0.3)
    return figure


def beside_fullwave(check: Verification, goal: Goal) -> Figure:
    """The closed form as lines and full wave as dots, in the main planes; crosses for the rest."""
    figure, axes = matching.new_axes()
    full, closed = (
        numpy_vswr(x).max(axis=-1) for x in (check.reflection, check.closed_form_reflection)
    )
    is_stack = check.reflection.shape[-1] == 2
    sweep, shown = default_sweep(goal, azimuths=not is_stack), np.zeros(len(full), bool)
    for theta, phi in zip(sweep.theta, sweep.phi, strict=True):
        index = np.flatnonzero(np.isclose(check.theta, theta) & np.isclose(check.phi, phi))
        index, shown[index] = index[np.argsort(check.frequency[index])], True
        label = f"{np.degrees(theta):.3g}°" if is_stack else matching.direction_label(theta, phi)
        (line,) = axes.plot(check.frequency[index] / 1e9, closed[index], linewidth=1, label=label)
        axes.scatter(check.frequency[index] / 1e9, full[index], 16, color=line.get_color())
    axes.scatter(
        check.frequency[~shown] / 1e9,
        full[~shown],
        s=10,
        c="0.6",
        marker="x",
        linewidths=0.7,
        label="other directions",
    )
    matching.finish_vswr(axes, max(full.max(), closed.max()), goal.vswr)
    return figure
