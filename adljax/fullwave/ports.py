"""The ports of a cell with drawn feeds. The feeds' unknowns are eliminated before the slots'."""

import math
from typing import NamedTuple

import numpy as np

from adljax.adjoint import placed, solve
from adljax.fullwave.drawn_feed import Feeds
from adljax.fullwave.orders import FeedReach, feed_reach
from adljax.fullwave.slot import bare_admittance
from adljax.fullwave.structure import Cell
from adljax.fullwave.via_admittance import Vias
from adljax.numerics.types import Complexes, Reals


class PortExcitation(NamedTuple):
    """How a cell's ports drive the slots' unknowns, and what they read from them.

    `direct` is their reaction when every unknown is 0. `added` is that of the vias and the feeds
    between the unknowns.
    """

    sources: np.ndarray
    tests: np.ndarray
    direct: Complexes
    added: np.ndarray | float


class _WithFamily(NamedTuple):
    """The feeds as sources and as tests of one family's unknowns, both as (slots', feeds').

    `far` is the reaction of that family's own feed with itself, through the modes that are left.
    """

    sources: Complexes
    tests: Complexes
    far: Complexes


def _modes(reach: float, period: float, least: int) -> np.ndarray:
    last = max(least, math.ceil(reach * period / (2 * math.pi)))
    return np.arange(-last, last + 1)


def _with_family(
    feeds: Feeds, axis: int, reach: FeedReach, slot_order: int, shares: Reals
) -> _WithFamily:
    cell, vias, last = feeds.cell, feeds.vias, len(shares) // 2
    periods = cell.period_x, cell.period_y
    least = max(last, len(vias.grid[axis]) // 2)
    across = _modes(reach.across, periods[1 - axis], len(vias.grid[1 - axis]) - 1)
    sources, tests = [], []
    for port in range(1 + cell.dual):
        modes = _modes(reach.along if port == axis else 0.0, periods[axis], least)
        source, test = feeds.with_slots(port, axis, modes, across, slot_order)
        joined, size = slice(modes[-1] - last, modes[-1] + last + 1), source.shape[-1]
        sources.append((source[joined] * shares[:, None, None]).reshape(-1, size))
        tests.append((test[joined] * shares[:, None, None]).reshape(-1, size))
        if port != axis:
            continue
        left = 1 - np.pad(shares, modes[-1] - last) ** 2
        alone = np.flatnonzero(left)
        along = vias.modes(axis, modes[alone])
        bare = bare_admittance(cell, slot_order, vias.k0, along, vias.scan[1 - axis])
        response = np.linalg.inv(bare) @ source[alone] * left[alone, None, None]
        far = -test[alone].reshape(-1, size).T @ response.reshape(-1, size)
    return _WithFamily(np.concatenate(sources, axis=1), np.concatenate(tests, axis=1), far)


def drawn_ports(
    cell: Cell, orders: tuple[int, int], k0: float, scan: Reals, shares: Reals
) -> PortExcitation:
    """The ports under the ground. `shares` of the slots' modes are solved with the rest.

    What is left of those, and every further mode, meets only its own feed and the bare dielectrics.
    """
    (order, slot_order), last, ports = orders, len(shares) // 2, 1 + cell.dual
    vias = Vias(cell, order, k0, scan)
    feeds, reach = Feeds(cell, order, vias), feed_reach(cell, order)
    families = [_with_family(feeds, axis, reach, slot_order, shares) for axis in range(ports)]
    of_vias = vias.admittance(np.arange(-last, last + 1), slot_order, feeds.with_vias())

    size, slots = len(families[0].far), ports * len(families[0].sources)
    own = feeds.with_each_other() + of_vias[slots:, slots:]
    for port, family in enumerate(families):
        own = own + placed(own.shape, (slice(port * size, (port + 1) * size),) * 2, family.far)
    to_slots = np.concatenate([x.sources for x in families]) + of_vias[:slots, slots:]
    from_slots = np.concatenate([x.tests for x in families]).T + of_vias[slots:, :slots]

    # Port 2 lies half a cell along x and y, and its strip runs against its slot's field.
    phases = np.stack([1 + 0j, -np.exp(-1j * scan.sum(0) * cell.period_x / 2)][:ports])
    drive = np.eye(len(own))[:, size - 1 :: size] * phases
    solved = solve(own, np.concatenate([from_slots, drive], axis=1))
    at_slots, read = -to_slots @ solved, drive.conj().T @ solved
    added = of_vias[:slots, :slots] + at_slots[:, :slots]
    return PortExcitation(at_slots[:, slots:], -read[:, :slots], read[:, slots:], added)
