"""Independent tasks on joblib's active backend. A worker that dies costs only its own task."""

import contextlib
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import joblib
import numpy as np
from joblib.parallel import get_active_backend

from adljax.errors import DesignError, WorkerWarning
from adljax.extras import how_to_install

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

# A cluster may be without workers for this long, while it starts or replaces them.
PATIENCE_SECONDS = 10.0


class Lost(NamedTuple):
    """Stands for the result of a task that no worker finished."""

    reason: str


def as_jobs(jobs: object) -> int:
    """A checked number of processes, counted as joblib does."""
    if isinstance(jobs, bool) or not isinstance(jobs, int | np.integer) or jobs == 0:
        raise DesignError(f"jobs = {jobs!r}: give a number of processes, or -1 for every core.")
    return int(jobs)


def active_cluster() -> "Client | None":
    """The Dask client that the enclosing `joblib.parallel_config` names, if any."""
    return getattr(get_active_backend()[0], "client", None)


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes that start in this block ignore Ctrl-C for good. Their parent stops them."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    handler = signal.getsignal(signal.SIGINT)
    if not in_main_thread or handler is None:
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _numbered(index: int, task: Callable[[], T]) -> tuple[int, T]:
    return index, task()


def _through_joblib(tasks: dict[int, Callable[[], T]], jobs: int) -> Iterator[tuple[int, T]]:
    calls = [joblib.delayed(_numbered)(index, task) for index, task in tasks.items()]
    if not getattr(get_active_backend()[0], "supports_return_generator", False):
        yield from joblib.Parallel(jobs)(calls)
        return
    with _deaf_to_ctrl_c():
        results = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)(calls)
    try:
        for result in results:  # noqa: UP028 - `yield from` would close it before the filter is set
            yield result
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib remarks on the tasks that this cancels
            results.close()


def _on_processes(tasks: Sequence[Callable[[], T]], jobs: int) -> Iterator[tuple[int, T | Lost]]:
    """One dead process takes the whole pool with it, so the tasks that are left then run singly."""
    waiting = dict(enumerate(tasks))
    with contextlib.suppress(BrokenExecutor):
        for index, result in _through_joblib(dict(waiting), jobs):
            del waiting[index]
            yield index, result
    if waiting:
        warnings.warn(
            "A worker process died, most often for lack of memory. Finished work is kept, and the "
            f"{len(waiting)} tasks that are left run one at a time. Next time, lower --jobs.",
            WorkerWarning,
            stacklevel=2,
        )
    for index, task in waiting.items():
        try:
            yield from _through_joblib({index: task}, jobs)
        except BrokenExecutor:
            yield index, Lost("its worker process died, even with no other running")


def _has_workers(client: "Client") -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:
        return False


def _on_cluster(
    tasks: Sequence[Callable[[], T]], client: "Client"
) -> Iterator[tuple[int, T | Lost]]:
    """Without joblib, which passes over a lone worker and waits for ever when all have gone."""
    from distributed import KilledWorker

    waiting = {}
    last_seen = time.monotonic()
    try:
        with contextlib.suppress(OSError):
            for index, task in enumerate(tasks):
                waiting[index] = client.submit(task, pure=False)
        unfinished = set(range(len(tasks)))
        while waiting and time.monotonic() - last_seen < PATIENCE_SECONDS:
            for index in [index for index, future in waiting.items() if future.done()]:
                try:
                    result = waiting.pop(index).result(timeout=PATIENCE_SECONDS)
                except (KilledWorker, CancelledError, OSError):
                    continue
                unfinished.remove(index)
                yield index, result
            time.sleep(0.05)
            if _has_workers(client):
                last_seen = time.monotonic()
    finally:
        waiting.clear()  # Dask cancels a task when its last future is dropped
    if unfinished:
        warnings.warn(
            f"The cluster left {len(unfinished)} of {len(tasks)} tasks undone: their workers died, "
            "or it has none left. Finished work is kept. Check the workers' logs and memory.",
            WorkerWarning,
            stacklevel=2,
        )
    for index in sorted(unfinished):
        yield index, Lost("the cluster lost its worker")


def run_on_workers(tasks: Sequence[Callable[[], T]], jobs: int) -> Iterator[tuple[int, T | Lost]]:
    """Each task's index and result, as they finish. What a task raises is raised here.

    With one job they run in this process, each only when the caller asks for the next.
    """
    client = active_cluster()
    if jobs != 1 and client is not None:
        return _on_cluster(tasks, client)
    if jobs == 1 or joblib.effective_n_jobs(jobs) == 1:
        return ((index, task()) for index, task in enumerate(tasks))
    return _on_processes(tasks, jobs)


@contextlib.contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Within this block, work with `jobs=-1` goes to the Dask scheduler at `address`, if any."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise DesignError(f"A scheduler needs Dask. {how_to_install('dask')}") from None
    try:
        client = Client(address, timeout=PATIENCE_SECONDS)
    except (OSError, ValueError) as error:
        raise DesignError(
            f"scheduler = {address!r} cannot be reached: {error}. Give the address that "
            "`dask scheduler` prints."
        ) from None
    with client:
        # A waiting task makes an adaptive cluster start a worker.
        probe = client.submit(int, pure=False)
        try:
            client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
        except TimeoutError:
            raise DesignError(
                f"scheduler = {address!r} has no workers. Start one with `dask worker {address}`, "
                "or leave the scheduler out to work on this machine. Nothing was computed."
            ) from None
        del probe
        with joblib.parallel_config(backend="dask"):
            yield
