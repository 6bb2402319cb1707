"""The plots of a result: over its goal's bands and scans, or where its loss looked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal, Zone
from adljax.design.resolved import flatten
from adljax.design.scan import Scan
from adljax.design.sweep import Sweep
from adljax.plot.loci import loci
from adljax.plot.match_plots import Captioned, vswr_curves
from adljax.plot.radiation import pattern_figures
from adljax.sheets import Model
from adljax.solvers.interface import AnySolver
from adljax.solvers.table import SOLVERS, model_of, solver_for
from optim.pipeline.problem import Problem
from optim.pipeline.result import Result
from optim.report import curve_points, figures
from optim.search.evaluator import Evaluator


def curve_model(result: Result) -> Model:
    """The model that the curves are drawn with: the result's own, unless that is too slow."""
    if isinstance(result.model, str) and result.model not in SOLVERS:
        return result.model
    cost = solver_for(result.design, result.model).cost(flatten(result.design))
    return cost.stand_in or result.model


def curve_solver(result: Result) -> AnySolver | None:
    """Its solver. None for a result from a file, if that names a model of the user's own."""
    model = curve_model(result)
    if isinstance(model, str) and model not in SOLVERS:
        return None
    return solver_for(result.design, model)


@dataclass
class Plots:
    """Captioned figures, by the section of the page that shows them."""

    match: list[tuple[str, Figure]] = field(default_factory=list)
    power: list[tuple[str, Figure]] = field(default_factory=list)


class _Version(NamedTuple):
    """A design on the way to the result."""

    evaluator: Evaluator
    design: AnyDesign


def _versions(
    result: Result, goal: Goal, solver: AnySolver, earlier: AnyDesign | None
) -> dict[str, _Version]:
    """By their names in a legend, with the result last."""
    evaluator = Problem(result.design, result.bounds, goal, solver).evaluator
    before = _Version(evaluator, result.initial)
    after = _Version(evaluator, result.design)
    is_comparable = earlier is not None and earlier.source.family == result.design.source.family
    if earlier is None or not is_comparable or result.status == "interrupted":
        return {"before": before, "optimised": after}
    of_earlier = Evaluator(earlier, goal, solver)
    return {
        "before the change": _Version(of_earlier, earlier),
        "after the change": before,
        "re-optimised": after,
    }


def _volume_figures(
    result: Result, versions: Mapping[str, _Version], zones: Sequence[Zone], index: int
) -> Captioned:
    """The whole scan of zones that share one. `index` is that of the first among the goal's."""
    *_, last = versions
    count = curve_points.density(versions[last].evaluator).volume_frequencies
    frequency = curve_points.frequencies_around(zones, count, result.design.source)
    volumes = {
        label: [
            curve_points.over_volume(evaluator, design, number, frequency)
            for number, domain in enumerate(evaluator.domains)
            if domain.zone == index
        ]
        for label, (evaluator, design) in versions.items()
    }
    for volume in volumes[last]:
        yield from figures.scan_maps(volume, zones)

    # The result comes first, so that it has the first colour.
    curves = {
        label: np.max([volume.vswr.max(axis=(1, 2)) for volume in volumes[label]], axis=0)
        for label in reversed(volumes)
    }
    assert result.goal is not None and result.worst is not None
    of_zones = zip(result.goal.zones, result.worst.regions or (result.worst,), strict=False)
    peaks = [(worst.frequency, worst.vswr) for zone, worst in of_zones if zone in zones]
    peak = max(peaks, key=lambda point: point[1], default=None)
    caption = "VSWR before and after, in the worst direction at each frequency"
    yield caption, vswr_curves(frequency, curves, zones, peak)
    for volume in volumes[last]:
        yield from figures.limit_figures(volume, zones)


def _pattern(result: Result, solver: AnySolver, zone: Zone) -> Captioned:
    if result.status != "interrupted":
        yield from pattern_figures(result.design, float(np.mean(zone.band)), model_of(solver))


def goal_plots(result: Result, goal: Goal, solver: AnySolver, earlier: AnyDesign | None) -> Plots:
    """A set of plots for each scan of the goal, over all the bands that have it."""
    design, versions, plots = result.design, _versions(result, goal, solver, earlier), Plots()
    *_, (evaluator, _) = versions.values()
    if result.status == "interrupted":  # its report must not wait for the compiler
        respond = curve_points.limited_figures(evaluator, design)
    else:
        respond = curve_points.every_figure(evaluator, design)
    by_scan: dict[Scan, list[Zone]] = {}
    for zone in goal.zones:
        by_scan.setdefault(zone.scan, []).append(zone)

    for zones in by_scan.values():
        sweep = curve_points.main_planes(zones, design.source, evaluator)
        response = curve_points.over_sweep(respond, sweep)
        curves = loci(design.source, solver, sweep, response.reflection, zones[0])
        match = [
            *figures.locus_figures(sweep, curves, zones),
            *_volume_figures(result, versions, zones, goal.zones.index(zones[0])),
        ]
        power = figures.power_figures(design, solver, sweep, response, zones)
        remark = f". For {' and '.join(map(str, zones))}" if len(by_scan) > 1 else ""
        plots.match += [(caption + remark, figure) for caption, figure in match]
        plots.power += [(caption + remark, figure) for caption, figure in power]
    plots.power += _pattern(result, solver, goal.zones[0])
    return plots


def sweep_plots(result: Result, sweep: Sweep, solver: AnySolver) -> Plots:
    """The plots around the band of `sweep`, and in its directions."""
    band = min(sweep.frequency), max(sweep.frequency)
    zones = [Zone(band, Scan(0.0, 0.0), limits={})]
    designs = {"optimised": result.design, "before": result.initial}
    evaluators = {label: Evaluator(x, Goal(band), solver) for label, x in designs.items()}
    count = curve_points.density(evaluators["optimised"]).curve_frequencies
    frequency = curve_points.frequencies_around(zones, count, result.design.source)
    directions = (sweep.theta, sweep.phi) if result.design.source.planes else ()
    dense = Sweep(tuple(frequency), *directions)
    responses = {}
    for label, design in designs.items():
        respond = curve_points.every_figure(evaluators[label], design)
        responses[label] = curve_points.over_sweep(respond, dense)

    after = responses["optimised"]
    worst = {
        label: vswr_of_reflection(np.asarray(response.reflection)).max(axis=(1, 2))
        for label, response in responses.items()
    }
    match = [
        *figures.locus_figures(
            dense, loci(result.design.source, solver, dense, after.reflection), zones
        ),
        (
            "VSWR before and after, in the worst of these directions",
            vswr_curves(frequency, worst, zones),
        ),
    ]
    power = [
        *figures.power_figures(result.design, solver, dense, after, zones),
        *_pattern(result, solver, zones[0]),
    ]
    return Plots(match, power)
