"""Timing that the benchmarks share."""

import time
from collections.abc import Callable

import jax


def seconds(function: Callable[..., object], *arguments: object, budget: float = 2.0) -> float:
    """The median wall time of calls for about `budget` seconds, after one call to warm up."""
    jax.block_until_ready(function(*arguments))
    times: list[float] = []
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        jax.block_until_ready(function(*arguments))
        times.append(time.perf_counter() - start)
    return sorted(times)[len(times) // 2]
