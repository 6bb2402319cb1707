"""The currents on a patch: Chebyshev polynomials with the edge behaviour of a thin conductor.

With x and y scaled to ±1, J_x = U_{a−1}(x) √(1 − x²) T_b(y)/√(1 − y²), and J_y is its mirror.
Up to constants their spectra are J_a(k_x h) J_b(k_y h) over k_x and over k_y, where h is half a
patch. The two functions of one (a, b) carry the same charge, so their difference is an exact loop.
U_0 √(1 − x²) is the one function of Syed 2015, Eq. 2.5, and its spectrum is Eq. 2.11.
"""

import functools
from typing import NamedTuple

import numpy as np


class Basis(NamedTuple):
    """For each function: its direction (0 for x, 1 for y) and its Bessel orders along x and y."""

    direction: np.ndarray
    a: np.ndarray
    b: np.ndarray


@functools.cache
def basis(order: int) -> Basis:
    """The functions of one order. Those that vary fast along both axes add little, and are cut."""
    direction, a, b = np.indices((2, order + 1, order + 1)).reshape(3, -1)
    keep = (np.where(direction, b, a) > 0) & ((a + 1) * (b + 1) <= 3 * order + 5)
    return Basis(direction[keep], a[keep], b[keep])


@functools.lru_cache(maxsize=256)
def stacked_basis(orders: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """The functions of several sheets in turn: the sheet of each, and then its `Basis`."""
    sheets = np.repeat(np.arange(len(orders)), [count(order) for order in orders])
    return sheets, *map(np.concatenate, zip(*map(basis, orders), strict=True))


def count(order: int) -> int:
    """The number of functions on a patch."""
    return len(basis(order).a)


@functools.lru_cache(maxsize=256)
def block_index(first: int, second: int) -> np.ndarray:
    """Where each entry between two bases lies in sums of shape (a, a', xx/xy/yy, b, b')."""
    test, source = Basis(*(x[:, None] for x in basis(first))), basis(second)
    return np.ravel_multi_index(
        (test.a, source.a, test.direction + source.direction, test.b, source.b),
        (first + 1, second + 1, 3, first + 1, second + 1),
    )
