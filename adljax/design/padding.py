"""Stacks padded to a few sizes, so that similar designs share one compiled program."""

import dataclasses
import math
from typing import TypeVar

import numpy as np

from adljax.design.flat import Flat
from adljax.design.layout import Padding
from adljax.design.rows import FlatLayers
from adljax.design.sources import Source
from adljax.numerics.types import Indices, as_floats, is_concrete

S = TypeVar("S", bound=Source)

_SHEET_STEP, _ROW_STEP, _RUN_STEP = 4, 8, 2
_BARE_STEP = 4  # of a stack without sheets, whose one run holds all its layers


def padded_size(count: int, step: int) -> int:
    """The next multiple of `step`. For large counts the step grows, up to a quarter of them."""
    while 8 * step <= count:
        step *= 2
    return step * math.ceil(count / step)


def _repeating_last(count: int, size: int) -> Indices:
    return np.minimum(np.arange(size), count - 1)


def padded(layers: FlatLayers) -> FlatLayers:
    """The same stack, with its runs listed in an array and not in its static structure.

    Spare rows and spare places in a run are the layer of no thickness. Spare sheets are copies of
    the last one, lie outermost, and are marked as absent. The values must be known.
    """
    sheets, rows = padded_size(layers.sheets, _SHEET_STEP), len(layers.thickness)
    longest = max(1, *map(len, layers.runs))
    width = padded_size(longest, _RUN_STEP if sheets else _BARE_STEP)
    table = np.zeros((sheets + 1, width))
    for index, run in enumerate(layers.runs):
        table[index, : len(run)] = run

    row = np.zeros(
        1 + (padded_size(max(rows - 1, 1), _ROW_STEP) if sheets else width), dtype=np.intp
    )
    row[:rows] = np.arange(rows)
    sheet = _repeating_last(layers.sheets, sheets)
    surfaces = np.concatenate([[0], sheet + 1, [layers.sheets + 1]])
    return dataclasses.replace(
        layers.with_sheets(sheet, surfaces),
        thickness=layers.thickness[row],
        eps_r=layers.eps_r[row],
        tan_delta=layers.tan_delta[row],
        film=None if layers.film is None else layers.film[row],
        runs=((),) * (sheets + 1),
        padding=Padding(as_floats(table), as_floats(np.arange(sheets) < layers.sheets)),
    )


def padded_design(design: Flat[S]) -> Flat[S]:
    """The design with its sides padded, if its values are known.

    Under a trace the user's own program is compiled, and padding would only slow it.
    """
    if not is_concrete(design):
        return design
    feed = design.feed
    if feed.series_capacitance is None:
        feed = feed.replaced(series_capacitance=np.zeros(()))
    return Flat(design.source, feed, tuple(map(padded, design.sides)))
