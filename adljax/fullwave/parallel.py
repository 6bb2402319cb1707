"""Many points on many cores, with a progress bar."""

import functools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import joblib
from joblib.parallel import LokyBackend, get_active_backend
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from threadpoolctl import ThreadpoolController

# A new worker takes about this long to import the package, so shorter jobs stay in this process.
START_UP_SECONDS = 3.0
WARM_SECONDS = 0.2

_workers_started = False


@functools.cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


def _on_one_thread(task: Callable[..., Any], point: Sequence[float]) -> Any:
    with _threads().limit(limits=1, user_api="blas"):
        return task(*point)


def _results(task: Callable[..., Any], points: Sequence[Any], jobs: int) -> Iterator[Any]:
    global _workers_started
    backend, done = get_active_backend()[0], 0
    if isinstance(backend, LokyBackend):
        alone = joblib.effective_n_jobs(jobs) == 1
        worthwhile = WARM_SECONDS if _workers_started else START_UP_SECONDS
        quickest = float("inf")
        for point in points:
            start = time.perf_counter()
            result = _on_one_thread(task, point)
            quickest, done = min(quickest, time.perf_counter() - start), done + 1
            yield result
            left = len(points) - done
            if not alone and left > 1 and quickest * left > worthwhile:
                _workers_started = True
                break
    if done < len(points):
        streams = getattr(backend, "supports_return_generator", False)
        parallel = joblib.Parallel(jobs, return_as="generator" if streams else "list")
        yield from parallel(joblib.delayed(_on_one_thread)(task, x) for x in points[done:])


def run_points(
    task: Callable[..., Any], points: Sequence[Any], jobs: int, progress: bool
) -> list[Any]:
    """`task(*point)` for each point, in order, on the active joblib backend."""
    results = _results(task, points, jobs)
    if not progress:
        return list(results)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        return list(bar.track(results, total=len(points), description="Full wave"))
