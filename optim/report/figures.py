"""The figures of a design against its goal, each with its caption."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal, Zone
from adljax.design.limits import LIMITS
from adljax.design.sweep import Sweep
from adljax.numerics.types import Complexes, Numeric, Reals
from adljax.plot import matching
from adljax.plot.antennas import Captioned
from adljax.solvers.interface import AnySolver
from adljax.solvers.table import solver_for
from optim.core.criteria import Criteria
from optim.core.domain import Domain
from optim.core.evaluator import Evaluator, Prepared
from optim.verification.result import Verification, in_band, judged_vswr

BESIDE = "Lines: closed form. Dots and crosses: full wave."

_MOST_CURVES = 60
_MAP_ANGLES = 10
_SLOW_MAP = (24, 6, 9)


def frequency_count(solver: AnySolver) -> int:
    """How many frequencies make a smooth curve."""
    return 20 if solver.is_costly else 96


def _label(solver: AnySolver, theta: float, phi: float, channel: int) -> str:
    name = solver.channels[channel]
    if not name:
        return matching.direction_label(theta, phi)
    return f"{np.degrees(theta):.3g}°, {name.upper()}" if theta else "normal"


def loci(solver: AnySolver, sweep: Sweep, reflection: Numeric) -> dict[str, Complexes]:
    """Γ[frequency, direction, channel] as labelled curves, with the frequencies rising."""
    rising = np.asarray(reflection)[np.argsort(sweep.frequency)]
    curves = {
        _label(solver, sweep.theta[direction], sweep.phi[direction], channel): rising[
            :, direction, channel
        ]
        for direction, channel in np.ndindex(rising.shape[1:])
    }
    return dict(itertools.islice(curves.items(), _MOST_CURVES))


def locus_figures(
    sweep: Sweep, curves: Mapping[str, Complexes], zones: Sequence[Zone], remark: str = ""
) -> Captioned:
    """The VSWR of each curve and its Smith chart, against the limits of `zones`."""
    ratios = {label: vswr_of_reflection(curve) for label, curve in curves.items()}
    yield (
        f"VSWR by direction{remark}.",
        matching.vswr_curves(np.sort(sweep.frequency), ratios, zones),
    )
    limits = sorted({zone.limits["vswr"] for zone in zones})
    yield (
        f"Smith chart{remark}; dots mark the lowest frequency.",
        matching.smith_chart(curves, limits),
    )


class _Map(NamedTuple):
    """A domain on a grid. The arrays' axes are frequency, outward and around."""

    frequency: Reals
    theta: Reals
    phi: Reals
    vswr: Reals
    others: Reals


def _map(evaluator: Evaluator, prepared: Prepared, domain: Domain) -> _Map:
    counts = (frequency_count(evaluator.solver), _MAP_ANGLES, _MAP_ANGLES)
    grid = domain.grid(*(_SLOW_MAP if evaluator.solver.is_slow else counts))
    frequency, theta, phi = domain.at(grid)
    figures = evaluator.figures(
        prepared, *(x.reshape(len(grid), -1) for x in (frequency, theta, phi))
    )
    channels = domain.terms[domain.terms < evaluator.criteria.channels]
    vswr = vswr_of_reflection(np.asarray(figures.reflection)[..., channels]).max(axis=-1)
    return _Map(
        frequency[:, 0, 0], theta[0], phi[0], vswr.reshape(theta.shape), np.asarray(figures.others)
    )


def _zone_loci(
    evaluator: Evaluator, prepared: Prepared, zone: Zone, sweep: Sweep
) -> dict[str, Complexes]:
    """The curves in the main planes, without the channels that the zone does not limit there."""
    solver = evaluator.solver
    figures = evaluator.figures(
        prepared, np.array(sweep.frequency)[:, None], sweep.theta, sweep.phi
    )
    limited = {
        _label(solver, theta, phi, channel)
        for scan, channels in solver.scans(zone.scan).items()
        for (theta, phi), channel in itertools.product(
            zip(sweep.theta, sweep.phi, strict=True), channels
        )
        if theta <= scan.widest
    }
    return {key: x for key, x in loci(solver, sweep, figures.reflection).items() if key in limited}


def _limit_figures(criteria: Criteria, zone: Zone, found: _Map, remark: str) -> Captioned:
    for index, name in enumerate(criteria.others):
        if name not in zone.limits:
            continue
        limit = LIMITS[name]
        figure, axes = matching.new_axes(xlabel="Frequency (GHz)", ylabel=limit.title)
        pick = np.max if limit.is_ceiling else np.min
        axes.plot(found.frequency / 1e9, pick(found.others[..., index], axis=1))
        axes.axhline(zone.limits[name], color="black", linestyle=":", linewidth=1)
        axes.grid(alpha=0.3)
        yield f"{limit.title} at each frequency{remark}; the goal is dotted.", figure


def match_figures(evaluator: Evaluator, design: AnyDesign) -> Captioned:
    """For each zone: VSWR by direction, the Smith chart, the scan, and each other limit."""
    solver, zones, prepared = evaluator.solver, evaluator.goal.zones, evaluator.prepare(design)
    for index, zone in enumerate(zones):
        remark = f", over {zone}" if len(zones) > 1 else ", in closed form"
        sweep = zone.sweep(design.source.planes, frequency_count(solver))
        yield from locus_figures(
            sweep, _zone_loci(evaluator, prepared, zone, sweep), [zone], remark
        )
        for domain in (domain for domain in evaluator.domains if domain.zone == index):
            found = _map(evaluator, prepared, domain)
            if min(domain.scan) and domain.azimuth:
                worst = found.vswr.max(axis=0)
                yield f"The scan volume{remark}.", matching.cone_map(found.theta, found.phi, worst)
            elif domain.scan.widest:
                rim = found.theta[-1].argmax()
                names = [
                    solver.channels[x].upper() for x in domain.terms if x < len(solver.channels)
                ]
                angles, vswr = found.theta[:, rim], found.vswr[..., rim]
                figure = matching.incidence_map(found.frequency, angles, vswr, " and ".join(names))
                yield f"The band and the angles{remark}.", figure
            yield from _limit_figures(evaluator.criteria, zone, found, remark)


def comparison(stages: Mapping[str, tuple[Evaluator, AnyDesign]]) -> Figure:
    """The worst VSWR of each scan volume against frequency, for each stage of a design."""
    curves = {}
    for label, (evaluator, design) in stages.items():
        prepared = evaluator.prepare(design)
        maps = [_map(evaluator, prepared, domain) for domain in evaluator.domains]
        # A NaN breaks the line between two bands.
        frequency = np.concatenate([np.append(x.frequency, np.nan) for x in maps])
        curves[label] = np.concatenate([np.append(x.vswr.max(axis=(1, 2)), np.nan) for x in maps])
    return matching.vswr_curves(frequency, curves, evaluator.goal.zones)


def convergence(history: Sequence[float], label: str) -> Figure:
    """The figure of each step."""
    figure, axes = matching.new_axes(xlabel="Step", ylabel=label)
    axes.plot(np.arange(1, len(history) + 1), history)
    finite = np.array(history)[np.isfinite(history)]
    if finite.size and 0 < 10 * finite.min() < finite.max():
        axes.set_yscale("log")
    axes.grid(alpha=0.3)
    return figure


def beside_fullwave(check: Verification, goal: Goal, design: AnyDesign) -> Figure:
    """The closed form as lines and full wave as dots, in the main planes; crosses for the rest."""
    figure, axes = matching.new_axes()
    closed, full = judged_vswr(check, goal, solver_for(design))
    planes, gigahertz = design.source.planes, check.frequency / 1e9
    shown, colours = np.zeros(len(full), bool), dict[str, str]()
    for zone in goal.zones:
        for theta, phi in zone.directions(planes):
            on_curve = np.isclose(check.theta, theta) & np.isclose(check.phi, phi)
            index = np.flatnonzero(on_curve & in_band(check.frequency, zone.band))
            if not index.size:
                continue
            index, shown[index] = index[np.argsort(gigahertz[index])], True
            label = (
                matching.direction_label(theta, phi)
                if len(planes) > 1
                else f"{np.degrees(theta):.3g}°"
            )
            key = None if label in colours else label
            colour = colours.setdefault(label, f"C{len(colours)}")
            axes.plot(gigahertz[index], closed[index], color=colour, linewidth=1, label=key)
            axes.scatter(gigahertz[index], full[index], s=16, color=colour)
    rest = ~shown
    axes.scatter(
        gigahertz[rest],
        full[rest],
        s=10,
        c="0.6",
        marker="x",
        linewidths=0.7,
        label="other directions",
    )
    matching.finish_vswr(axes, max(full.max(), closed.max()), goal.zones)
    return figure
