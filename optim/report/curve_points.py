"""The points at which a report evaluates a design, and the one program that it does so with."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import numpy as np

from adljax.circuits.matching import vswr_of_reflection
from adljax.design.designs import AnyDesign
from adljax.design.goal import Zone
from adljax.design.sources import Source
from adljax.design.sweep import Sweep
from adljax.numerics.blocks import Block, block_by_block
from adljax.numerics.types import Reals
from adljax.solvers.interface import Response, compiled_respond
from optim.search.effort import COSTLY, QUICK, SLOW
from optim.search.evaluator import HEADROOM, Evaluator
from optim.search.interpolant import interpolant
from optim.search.peaks import FINE_TOLERANCE

# A design's response at a column of frequencies (Hz) and a row of directions (rad).
Respond = Callable[[Reals, Reals, Reals], Response]

_LOWEST = 0.6  # of the lowest band's edge
_LEAST_SHARE = 0.15  # of the frequencies, for a band however narrow


class CurvePoints(NamedTuple):
    """How many points make a smooth plot, and the block in which they are computed."""

    curve_frequencies: int
    volume_frequencies: int
    angles: int
    azimuths: int
    block: Block
    is_brief: bool = True  # the points take less time than compiling for speed would


_POINTS = {
    QUICK: CurvePoints(160, 96, 8, 9, Block(32, 4)),
    SLOW: CurvePoints(96, 32, 5, 7, Block(8, 4)),
    COSTLY: CurvePoints(32, 32, 1, 1, Block(4, 1), is_brief=False),
}


def density(evaluator: Evaluator) -> CurvePoints:
    """Fewer points where each takes long."""
    return evaluator.cost.affords(_POINTS)


def frequencies_around(zones: Sequence[Zone], count: int, source: Source) -> Reals:
    """About `count` frequencies (Hz), from under the lowest band to over the highest.

    Each band's edges are among them. They stay where the `source` is known.
    """
    edges = sorted({edge for zone in zones for edge in zone.band})
    margin = (HEADROOM - 1) * edges[-1]
    start, stop = max(edges[0] - margin, _LOWEST * edges[0]), edges[-1] + margin
    start, stop = (
        max(start, min(source.span[0], edges[0])),
        min(stop, max(source.span[1], edges[-1])),
    )
    if start == stop:
        return np.array([start])
    pieces = []
    for low, high in itertools.pairwise(dict.fromkeys([start, *edges, stop])):
        share = (high - low) / (stop - start)
        if any(zone.band == (low, high) for zone in zones):
            share = max(share, _LEAST_SHARE)
        pieces.append(np.linspace(low, high, max(2, math.ceil(share * count)), endpoint=False))
    return np.append(np.concatenate(pieces), stop)


def main_planes(zones: Sequence[Zone], source: Source, evaluator: Evaluator) -> Sweep:
    """Around the bands of zones that share a scan, at broadside and on the rim in each plane."""
    frequency = frequencies_around(zones, density(evaluator).curve_frequencies, source)
    theta, phi = zip(*zones[0].curve_directions(source), strict=True)
    return Sweep(tuple(frequency), theta, phi)


def every_figure(evaluator: Evaluator, design: AnyDesign) -> Respond:
    """The whole response, for a few curves. The optimiser's program leaves out the beam."""
    solver, program, block = evaluator.complete_solver, compiled_respond, evaluator.effort.block
    if not evaluator.effort.keeps_every_figure:
        block = density(evaluator).block
        program = compiled_respond.brief if density(evaluator).is_brief else compiled_respond
    solve = functools.partial(program, solver, evaluator.prepare(design).values)
    return functools.partial(block_by_block, solve, block)


def limited_figures(evaluator: Evaluator, design: AnyDesign) -> Respond:
    """The match, and the figures that the goal limits. After a run, nothing is compiled."""
    prepared, names = evaluator.prepare(design), evaluator.criteria.others

    def respond(frequency: Reals, theta: Reals, phi: Reals) -> Response:
        figures = evaluator.figures(prepared, frequency, theta, phi)
        others = {name: figures.others[..., index] for index, name in enumerate(names)}
        return Response(figures.reflection, others)

    return respond


def over_sweep(respond: Respond, sweep: Sweep) -> Response:
    """The response at each frequency and direction of a sweep."""
    return respond(np.array(sweep.frequency)[:, None], np.array(sweep.theta), np.array(sweep.phi))


def rising(sweep: Sweep, response: Response) -> tuple[Sweep, Response]:
    """A sweep and its response, with each frequency once and in rising order."""
    frequency, rows = np.unique(sweep.frequency, return_index=True)
    ordered: Response = jax.tree.map(lambda table: np.asarray(table)[rows], response)
    return Sweep(tuple(frequency), sweep.theta, sweep.phi), ordered


class Volume(NamedTuple):
    """A scan volume on a grid. `theta` and `phi` are [outward, around].

    `vswr` is the worst of the channels that count there, which `waves` names. It has the frequency
    as a first axis, and so have the `figures`, by name, whose second axis is the direction.
    """

    frequency: Reals
    theta: Reals
    phi: Reals
    waves: list[str]
    vswr: Reals
    figures: dict[str, Reals]
    is_mapped: bool


def over_volume(evaluator: Evaluator, design: AnyDesign, index: int, frequency: Reals) -> Volume:
    """The match and the limited figures at these frequencies (Hz), in one domain's directions.

    Within its band they come from the search's interpolant, if there is one.
    """
    counts, domain, ports = density(evaluator), evaluator.domains[index], evaluator.solver.ports
    prepared, (low, high) = evaluator.prepare(design), domain.band
    directions = domain.grid(1, counts.angles, counts.azimuths)[0]
    _, theta, phi = domain.at(directions)
    fit = interpolant(evaluator, prepared, index, FINE_TOLERANCE, frequency.size * theta.size)
    is_fitted = (frequency >= low) & (frequency <= high) & (fit is not None)

    parts = [evaluator.figures(prepared, frequency[~is_fitted, None], theta.ravel(), phi.ravel())]
    if fit is not None:
        unit = np.tile(directions.reshape(-1, 3), (is_fitted.sum(), 1, 1))
        unit[..., 0] = (frequency[is_fitted, None] - low) / (high - low or 1)
        parts.append(fit.at(unit))
    order = np.argsort(np.argsort(is_fitted, kind="stable"))
    reflection, others = (np.concatenate(x)[order] for x in zip(*parts, strict=True))

    channels = domain.terms[domain.terms < len(ports.channels)]
    vswr = vswr_of_reflection(reflection[..., channels]).max(axis=-1)
    return Volume(
        frequency,
        theta,
        phi,
        [ports.channels[channel] for channel in channels],
        vswr.reshape(-1, *theta.shape),
        dict(zip(evaluator.criteria.others, np.moveaxis(others, -1, 0), strict=True)),
        domain.is_mapped,
    )
