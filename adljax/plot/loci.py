"""A table of reflections or transmissions, as labelled curves."""

import itertools

import numpy as np

from adljax.design.goal import Zone
from adljax.design.sources import Source
from adljax.design.sweep import Sweep
from adljax.numerics.types import Complexes, Numeric
from adljax.plot.match_plots import direction_label
from adljax.solvers.interface import AnySolver

_MOST_CURVES = 60


def wave_name(channel: str) -> str:
    """A channel as a legend names it."""
    return channel.upper() if channel in ("te", "tm") else channel


def _label(source: Source, solver: AnySolver, sweep: Sweep, direction: int, channel: int) -> str:
    theta, phi = sweep.theta[direction], sweep.phi[direction]
    wave = wave_name(solver.ports.channels[channel])
    if not wave:
        return direction_label(theta, phi, source.h_plane)
    if len(set(sweep.phi)) > 1:
        return f"{direction_label(theta, phi, source.h_plane)}, {wave}"
    return f"{np.degrees(theta):.3g}°, {wave}"


def loci(
    source: Source, solver: AnySolver, sweep: Sweep, waves: Numeric, zone: Zone | None = None
) -> dict[str, Complexes]:
    """Γ or T[frequency, direction, channel] as labelled curves, with the frequencies rising.

    With a `zone`, a channel is left out in the directions where the zone does not limit it.
    """
    table = np.asarray(waves)[np.argsort(sweep.frequency)]
    reach = np.full(len(solver.ports.channels), np.inf)
    for scan, channels in solver.ports.scans(zone.scan).items() if zone else ():
        reach[list(channels)] = scan.widest

    curves = {}
    for direction, theta in enumerate(sweep.theta[: table.shape[1]]):  # one, if it is not scanned
        here = table[:, direction]
        if theta == 0 and len(reach) > 1 and np.allclose(here, here[:, :1]):
            curves["normal"] = here[:, 0]
            continue
        for channel in np.flatnonzero(theta <= reach * (1 + 1e-9)):
            curves[_label(source, solver, sweep, direction, int(channel))] = here[:, channel]
    return dict(itertools.islice(curves.items(), _MOST_CURVES))
