"""A goal or a region with one of its demands changed."""

import dataclasses
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from adljax.design.goal import Goal, Region
from adljax.design.scan import Scan

R = TypeVar("R", Goal, Region)


def with_scan(region: R, widest: float) -> R:
    """The region with its widest angle at `widest` (rad). An ellipse keeps its angles' ratio."""
    scan = region.scan
    if not isinstance(scan, Scan) or not scan.widest:
        return dataclasses.replace(region, scan=widest)
    h_plane, e_plane = (widest * (angle / scan.widest) for angle in scan)
    return dataclasses.replace(region, scan=Scan(h_plane, e_plane))


def with_bandwidth(region: R, ratio: Callable[[float], float]) -> R:
    """The region with each band's top kept, and its top over its bottom mapped by `ratio`."""
    bands = tuple((high / ratio(high / low), high) for low, high in region.bands)
    return dataclasses.replace(region, band=bands)


def with_less_scan(goal: Goal, factor: float) -> Goal:
    """The goal with every angle of every region divided by `factor`."""
    regions = tuple(with_scan(x, float(np.max(x.scan)) / factor) for x in goal.regions)
    return dataclasses.replace(with_scan(goal, float(np.max(goal.scan)) / factor), regions=regions)


def with_less_band(goal: Goal, factor: float) -> Goal:
    """The goal with the octaves of every band of every region divided by `factor`."""

    def narrower(ratio: float) -> float:
        return math.pow(ratio, 1 / factor)

    regions = tuple(with_bandwidth(region, narrower) for region in goal.regions)
    return dataclasses.replace(with_bandwidth(goal, narrower), regions=regions)
