"""A stack over an imported array: the two main Floquet waves go to and fro between them.

With f for the feeds, w for the waves, and R and T for the stack as the array meets it,

    rising = (1 − S_ww R)⁻¹ S_wf,    S = S_ff + S_fw R rising,    beam = T rising.
"""

import functools
from typing import NamedTuple

import numpy as np
from jaxtyping import Array

from adljax.arrays.crossed import CrossedSolution
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.imported import SAME_DIRECTION, Imported, ScanCell, distances
from adljax.lines.polarization import JonesMatrices
from adljax.numerics.matrices import inverse_of_ports
from adljax.numerics.types import Complexes, Numeric, Reals, namespace


class _Spline(NamedTuple):
    """Cubics in frequency: `terms[interval, cell, power, to, from]`, the highest power first."""

    starts: Reals
    terms: Complexes


@functools.lru_cache(maxsize=8)
def _spline(cells: tuple[ScanCell, ...]) -> _Spline:
    """Each cell's own cubic spline, on the intervals between the frequencies of them all."""
    from scipy.interpolate import CubicSpline

    starts = np.unique(np.concatenate([cell.frequency for cell in cells]))
    terms = np.zeros((len(starts), len(cells), 4, *cells[0].s.shape[1:]), complex)
    for index, cell in enumerate(cells):
        if len(cell.frequency) == 1:
            terms[:, index, -1] = cell.s
            continue
        spline = CubicSpline(cell.frequency, cell.s)
        for power, factorial in enumerate((1, 1, 2, 6)):
            terms[:, index, -1 - power] = spline(starts, power) / factorial
    return _Spline(starts, terms)


class Lookup(NamedTuple):
    """At each point: the cell's `s`, its feeds' `impedance` (Ω), and its `theta` and `phi` (rad).

    `s` is NaN at a point that the data do not cover.
    """

    s: Array
    impedance: Array
    theta: Array
    phi: Array


def look_up(antenna: Imported, frequency: Array, theta: Array, phi: Array) -> Lookup:
    """The data at points that broadcast, in NumPy or JAX as the points are."""
    numpy = namespace(frequency, theta, phi)
    frequency, theta, phi = numpy.broadcast_arrays(frequency, theta, phi)
    apart = distances(antenna.listed_directions, theta, phi)
    cell = apart.argmin(axis=-1)
    starts, terms = map(numpy.asarray, _spline(antenna.cells))
    interval = numpy.maximum(numpy.searchsorted(starts, frequency, side="right") - 1, 0)

    step = (frequency - starts[interval])[..., None, None]
    cubic, quadratic, linear, constant = numpy.moveaxis(terms[interval, cell], -3, 0)
    s = ((cubic * step + quadratic) * step + linear) * step + constant
    is_known = antenna.covers(frequency) & (apart.min(axis=-1) <= SAME_DIRECTION)
    of_cells = numpy.asarray([(x.impedance, x.theta, x.phi) for x in antenna.cells])[cell]
    known = numpy.where(is_known[..., None, None], s, np.nan)
    return Lookup(known, *numpy.moveaxis(of_cells, -1, 0))


def cascade(antenna: Imported, data: Lookup, stack: JonesMatrices, phi: Numeric) -> CrossedSolution:
    """The feeds' impedance matrix, and the beam's E_φ and E_θ (V/m) for 1 A into each feed.

    At broadside the `phi` (rad) that is asked for may differ from the file's.
    """
    numpy, feeds = namespace(data.s, stack.reflection), 1 + antenna.dual
    f, w = slice(feeds), slice(feeds, None)
    to_and_fro = numpy.eye(2) - data.s[..., w, w] @ stack.reflection
    rising = inverse_of_ports(to_and_fro) @ data.s[..., w, f]
    s = data.s[..., f, f] + data.s[..., f, w] @ stack.reflection @ rising

    # A current I takes the incident wave √Z0 (1 − S)⁻¹ I.
    root = numpy.sqrt(data.impedance)[..., None, None]
    incident = root * inverse_of_ports(numpy.eye(feeds) - s)
    impedance = root * (np.eye(feeds) + s) @ incident

    aperture = antenna.periods[0] * antenna.periods[1] * numpy.cos(data.theta)
    field_per_wave = numpy.sqrt(FREE_SPACE_IMPEDANCE / aperture)[..., None, None]
    te, tm = numpy.moveaxis(field_per_wave * stack.transmission @ rising @ incident, -2, 0)
    cos, sin = (turn(phi - data.phi)[..., None] for turn in (numpy.cos, numpy.sin))
    return CrossedSolution(impedance, numpy.stack([te * cos - tm * sin, te * sin + tm * cos]))
