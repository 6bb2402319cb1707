"""A design's match, solved and drawn in one call."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal, Zone, check_goal
from adljax.design.resolved import flatten, resolve
from adljax.design.sweep import Sweep, as_points
from adljax.errors import DesignError, warn_the_user
from adljax.numerics.types import Complexes, Reals
from adljax.plot.loci import loci, wave_name
from adljax.plot.match_plots import cone_map, incidence_map, vswr_curves
from adljax.plot.smith import smith_chart
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.evaluation import evaluate
from adljax.solvers.interface import AnySolver, Work
from adljax.solvers.table import solver_for

# A map's frequencies in each band, angles and azimuths, by the longest time (s) for one point.
_MAP_POINTS = {5e-4: (41, 8, 9), 1e-2: (21, 6, 7), math.inf: (9, 4, 5)}


def _reflection(design: AnyDesign, sweep: Sweep, solver: AnySolver) -> Complexes:
    """Γ[frequency, direction, channel]. The model's findings are issued as warnings."""
    work = Work(estimate_error=False, once=True)
    response, findings = evaluate(resolve(design), sweep, solver, work)
    for finding in findings:
        warn_the_user(finding)
    return np.asarray(response.reflection)


def _curves(
    design: AnyDesign, frequency: ArrayLike, theta: ArrayLike, phi: ArrayLike, model: Model
) -> tuple[Reals, dict[str, Complexes]]:
    """The rising frequencies, and Γ of each direction and channel by its label."""
    points, solver = as_points(frequency, theta, phi), solver_for(design, model)
    rising = np.unique(points.frequency)
    sweep = Sweep(tuple(rising), tuple(points.theta[0]), tuple(points.phi[0]))
    return rising, loci(design.source, solver, sweep, _reflection(design, sweep, solver))


def plot_vswr(
    design: AnyDesign,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    ax: Axes | None = None,
    model: Model = DEFAULT_MODEL,
    goal: Goal | None = None,
) -> Figure:
    """The VSWR against `frequency` (Hz), with a curve for each pair of `theta` and `phi` (rad).

    A stack has a curve for each polarisation. A `goal` has its bands and its limit marked.
    """
    rising, curves = _curves(design, frequency, theta, phi, model)
    ratios = {label: vswr_of_reflection(curve) for label, curve in curves.items()}
    return vswr_curves(rising, ratios, goal.zones if goal else (), ax=ax)


def plot_smith(
    design: AnyDesign,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    phi: ArrayLike = 0.0,
    *,
    ax: Axes | None = None,
    model: Model = DEFAULT_MODEL,
    goal: Goal | None = None,
) -> Figure:
    """The Smith chart, normalised to the port, with the arguments of `plot_vswr`.

    With a `goal`, the curves are bold in its first band, and its VSWR is a circle.
    """
    rising, curves = _curves(design, frequency, theta, phi, model)
    return smith_chart(rising, curves, goal.zones[0] if goal else None, ax)


def _vswr_over(
    design: AnyDesign, solver: AnySolver, zone: Zone, frequency: Reals, theta: Reals, phi: Reals
) -> Reals:
    """The worst of the channels that the zone limits, as [frequency, *directions]."""
    sweep = Sweep(tuple(frequency), tuple(theta.ravel()), tuple(phi.ravel()))
    vswr = vswr_of_reflection(_reflection(design, sweep, solver))
    worst = np.ones(vswr.shape[:2])
    for scan, channels in solver.ports.scans(zone.scan).items():
        is_inside = theta.ravel() <= scan.widest * (1 + 1e-9)
        worst = np.maximum(worst, vswr[..., list(channels)].max(axis=-1) * is_inside)
    return worst.reshape(-1, *theta.shape)


def plot_scan_map(
    design: AnyDesign, goal: Goal, *, ax: Axes | None = None, model: Model = DEFAULT_MODEL
) -> Figure:
    """The worst VSWR over the goal's own bands, in each direction of its scan.

    An array's map is polar, and takes the place of an `ax` that is not. Where every azimuth is
    alike, the map is of frequency and angle. It shows a grid of points, so a narrow resonance may
    fall between them; `optim.worst_case` finds those.
    """
    solver, flat = solver_for(design, model), flatten(design)
    check_goal(goal, design.source)
    zones = goal.zones[: len(goal.bands)]
    scan, azimuth = zones[0].scan, solver.symmetry(flat).azimuth
    if design.source.listed_directions is not None:
        raise DesignError(
            "An imported array is known only in its files' directions, so it has no map. Use "
            "plot_vswr with those."
        )
    if not scan.widest:
        raise DesignError("goal.scan = 0 deg leaves nothing to map. Give a scan, or use plot_vswr.")
    count, angles, azimuths = solver.cost(flat).affords(_MAP_POINTS)
    frequency = np.unique(np.concatenate([zone.frequencies(count) for zone in zones]))

    if len(design.source.planes) > 1 and azimuth and min(scan):
        rim, around = scan.edge(np.linspace(0, azimuth, azimuths))
        theta, phi = np.broadcast_arrays(np.linspace(0, 1, angles)[:, None] * rim, around)
        vswr = _vswr_over(design, solver, zones[0], frequency, theta, phi)
        return cone_map(theta, phi, vswr.max(axis=0), goal.vswr, ax)

    if len(frequency) == 1:
        frequency = frequency * np.linspace(0.95, 1.05, count)
    theta = np.linspace(0, scan.widest, 2 * angles)
    phi = np.full_like(theta, 0.0 if scan.h_plane or not azimuth else math.pi / 2)
    vswr = _vswr_over(design, solver, zones[0], frequency, theta, phi)
    waves = " and ".join(map(wave_name, solver.ports.channels))
    return incidence_map(frequency, theta, vswr, waves, zones, ax)
