"""Independent tasks on many cores or machines, with finished ones kept on disk."""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import joblib

from adljax import DesignError
from adljax.io.files import write_files
from optim.plain import plain


class Checkpoint(NamedTuple):
    """A folder of finished tasks' results, as JSON. Without a folder, nothing is kept."""

    folder: str | os.PathLike[str] | None = None

    def _path(self, key: str) -> Path:
        return Path(self.folder or "") / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"

    def get(self, key: str) -> Any:
        """The result kept under `key`; None if there is none, or if it is damaged."""
        with contextlib.suppress(OSError, ValueError):
            if self.folder is not None:
                return json.loads(self._path(key).read_text("utf-8"))
        return None

    def put(self, key: str, result: Any) -> None:
        """Keep a result. A failure to do so does not end the study."""
        with contextlib.suppress(DesignError):
            if self.folder is not None:
                write_files({self._path(key): json.dumps(plain(result))}, overwrite=True)


class Failure(NamedTuple):
    """A task that raised."""

    reason: str


def _attempt(index: int, task: Callable[[], Any]) -> tuple[int, Any]:
    try:
        return index, task()
    except Exception as error:
        return index, Failure(f"{type(error).__name__}: {error}")


def run_tasks(
    tasks: Sequence[Callable[[], Any]], keys: Sequence[str], jobs: int, checkpoint: Checkpoint
) -> Iterator[tuple[int, Any]]:
    """Each task's index and its result or `Failure`, as they finish, on joblib's active backend.

    With one job they run here, each only when the caller asks for the next.
    """
    if isinstance(jobs, bool) or not isinstance(jobs, int) or jobs == 0:
        raise DesignError(f"jobs = {jobs!r}: give a number of processes, or -1 for every core.")
    waiting = []
    for index, key in enumerate(keys):
        if (kept := checkpoint.get(key)) is None:
            waiting.append(index)
        else:
            yield index, kept
    if jobs == 1:
        results: Any = (_attempt(index, tasks[index]) for index in waiting)
    else:
        parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
        results = parallel(joblib.delayed(_attempt)(index, tasks[index]) for index in waiting)
    for index, result in results:
        if not isinstance(result, Failure):
            checkpoint.put(keys[index], result)
        yield index, result


@contextlib.contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Within this block, work with `jobs=-1` goes to the Dask scheduler at `address`, if any."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise DesignError('A scheduler needs Dask. Run: pip install "adljax[dask]"') from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise DesignError(
            f"scheduler = {address!r} cannot be reached: {error}. Give the address that "
            "`dask scheduler` prints."
        ) from None
    with client, joblib.parallel_config(backend="dask"):
        yield
