"""Timing that the benchmarks share."""

import time
from collections.abc import Callable

import jax

HEADER = "| Work | Time | Against | Times faster | Aim | |\n|---|---|---|---|---|---|"


def seconds(function: Callable[..., object], *arguments: object, budget: float = 2.0) -> float:
    """The median wall time of calls for about `budget` seconds, after one call to warm up."""
    jax.block_until_ready(function(*arguments))
    times: list[float] = []
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        jax.block_until_ready(function(*arguments))
        times.append(time.perf_counter() - start)
    return sorted(times)[len(times) // 2]


def _duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def print_row(work: str, ours: float, rival: float, target: float | None, remark: str = "") -> None:
    """One row under `HEADER`, from the two times in seconds."""
    cells = [work, _duration(ours), _duration(rival), f"{rival / ours:.3g}", target or "", remark]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
