"""Many runs, here or on workers. Each goes on from where a checkpoint has it."""

import functools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from adljax import DesignError
from adljax.workers.pool import Lost, active_cluster, as_jobs, run_on_workers
from optim.core.checkpoints import Checkpoint
from optim.core.problem import Problem
from optim.core.trail import Trail, Watcher

_SECONDS_BETWEEN_SAVES = 1.0


class Failure(NamedTuple):
    """A run that gave no design."""

    reason: str


class WorkersLost(DesignError):
    """No run could be finished, for lack of workers. A study ends with what it has found."""

    def __str__(self) -> str:
        return "Every worker was lost. Lower --jobs, or check the cluster, and run it again."


class Start(NamedTuple):
    """A problem, and the free values at which one run of it begins."""

    problem: Problem
    values: np.ndarray


def _run(
    problem: Problem, trail: Trail, checkpoint: Checkpoint, key: str | None
) -> Trail | Failure:
    """Finish the trail, and keep it in the checkpoint as it grows."""
    watcher, saved = trail.watcher, time.monotonic()

    def on_step(figure: float) -> None:
        nonlocal saved
        if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
            checkpoint.put(key, trail.record())
            saved = time.monotonic()
        watcher.on_step(figure)

    trail.watcher = watcher._replace(on_step=on_step)
    try:
        problem.run(trail)
    except DesignError as error:
        return Failure(str(error).rstrip("."))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
    except KeyboardInterrupt:
        checkpoint.put(key, trail.record())
        raise
    finally:
        trail.watcher = Watcher()
    return trail


@dataclass
class Runs:
    """The runs from `starts`, on `jobs` processes. The `watcher` sees those that run here."""

    starts: Sequence[Start]
    jobs: int
    checkpoint: Checkpoint
    watcher: Watcher = field(default_factory=Watcher)

    def __post_init__(self) -> None:
        self.jobs = as_jobs(self.jobs)
        keeps = self.checkpoint.folder is not None
        self._keys = [problem.key(values) if keeps else None for problem, values in self.starts]
        self._trails = [self._kept(index) for index in range(len(self.starts))]
        self.lost_workers = False

    def _kept(self, index: int) -> Trail:
        trail = Trail.from_record(self.checkpoint.get(self._keys[index]))
        return trail or Trail(self.starts[index].values)

    def __iter__(self) -> Iterator[tuple[int, Trail | Failure]]:
        """Each start's index and its outcome, as they finish; those finished earlier come first."""
        waiting = [index for index, trail in enumerate(self._trails) if not trail.finished]
        yield from ((index, trail) for index, trail in enumerate(self._trails) if trail.finished)
        # A cluster's workers may not see this machine's folders.
        shared = Checkpoint() if self.jobs != 1 and active_cluster() else self.checkpoint
        tasks = []
        for index in waiting:
            trail = self._trails[index]
            trail.watcher = self.watcher if self.jobs == 1 else Watcher()
            problem = self.starts[index].problem
            tasks.append(functools.partial(_run, problem, trail, shared, self._keys[index]))
        for position, outcome in run_on_workers(tasks, self.jobs) if tasks else ():
            index = waiting[position]
            if isinstance(outcome, Trail):
                self._trails[index] = outcome
                self.checkpoint.put(self._keys[index], outcome.record())
            elif isinstance(outcome, Lost):
                self.lost_workers, outcome = True, Failure(outcome.reason)
            yield index, outcome

    def so_far(self) -> list[Trail]:
        """Every run that has found anything, finished or not, here or on a worker."""
        trails = self._trails
        if self.jobs != 1:
            trails = [x if x.finished else self._kept(index) for index, x in enumerate(trails)]
        return [trail for trail in trails if trail.merit < math.inf or trail.latest is not None]
