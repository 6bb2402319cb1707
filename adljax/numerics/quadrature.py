"""Rules for integrals over (0, 1), as nodes and weights."""

import functools

import numpy as np

from adljax.numerics.types import Reals

Rule = tuple[Reals, Reals]


@functools.cache
def gauss(count: int) -> Rule:
    """The Gauss-Legendre rule."""
    node, weight = np.polynomial.legendre.leggauss(count)
    return (node + 1) / 2, weight / 2


def crowded(rule: Rule) -> Rule:
    """A rule with its nodes drawn to both ends, which makes a square root there smooth."""
    t, dt = rule
    return np.sin(np.pi * t / 2) ** 2, np.pi / 2 * np.sin(np.pi * t) * dt
