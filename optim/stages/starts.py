"""Searches from many starts, here or on workers. Each goes on from where a checkpoint has it."""

import dataclasses
import functools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from adljax import DesignError
from adljax.numerics.types import Reals
from adljax.workers.pool import Lost, active_cluster, as_jobs, run_on_workers
from optim.checkpoints import Checkpoint
from optim.methods.search_log import Listener, SearchLog
from optim.methods.stepper import optimizer_fingerprint
from optim.pipeline.problem import Problem
from optim.pipeline.state import Context, Interrupted, Stage, State, through
from optim.stages.local_search import Descend, Minimax, measure_start

_SECONDS_BETWEEN_SAVES = 1.0


class Failure(NamedTuple):
    """A search that gave no design."""

    reason: str


@dataclass(frozen=True)
class LocalSearch:
    """A problem, and the stages that each start of it goes through."""

    problem: Problem
    stages: Sequence[Stage]

    @functools.cached_property
    def _key(self) -> str | None:
        parts = [self.problem.key]
        for stage in self.stages:
            parts.append(repr(stage) if isinstance(stage, Descend | Minimax) else None)
            if isinstance(stage, Descend) and stage.optimizer is not None:
                parts.append(optimizer_fingerprint(stage.optimizer, len(self.problem.bounds)))
        return None if None in parts else str(parts)

    def key(self, start: Reals, checkpoint: Checkpoint) -> str | None:
        """A text that tells the search from `start` from every other; None if it is not kept."""
        if checkpoint.folder is None or self._key is None:
            return None
        return f"{self._key}{start.tolist()}"


def _saved_on_the_way(state: State, stages: Sequence[Stage], key: str | None) -> State:
    """The state after the stages. Its log is kept in the checkpoint as it grows."""
    context, log, saved = state.context, state.log, time.monotonic()

    def on_new_log(new: SearchLog) -> None:
        nonlocal log
        log = new
        context.on_new_log(new)

    def on_step(searching: State, figure: float) -> None:
        nonlocal saved
        if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
            context.checkpoint.put(key, log.record())
            saved = time.monotonic()
        context.on_step(searching, figure)

    saving = dataclasses.replace(context, on_new_log=on_new_log, on_step=on_step)
    try:
        state = through(dataclasses.replace(state, context=saving), stages)
    except KeyboardInterrupt:
        context.checkpoint.put(key, log.record())
        raise
    log = dataclasses.replace(state.log, finished=True, listener=Listener())
    context.checkpoint.put(key, log.record())
    return dataclasses.replace(state, log=log, context=context)


def resumably(state: State, stages: Sequence[Stage]) -> State:
    """The state after the stages, with no work that the checkpoint has."""
    checkpoint = state.context.checkpoint
    key = LocalSearch(state.problem, stages).key(state.log.best, checkpoint)
    state = dataclasses.replace(state, log=SearchLog.from_record(checkpoint.get(key)) or state.log)
    return state if state.log.finished else _saved_on_the_way(state, stages, key)


def _outcome(state: State, stages: Sequence[Stage], key: str | None) -> SearchLog | Failure:
    try:
        return _saved_on_the_way(state, stages, key).log
    except DesignError as error:
        return Failure(str(error).rstrip("."))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


class Start(NamedTuple):
    """A search, the free values at which it begins, and the state that it belongs to."""

    search: LocalSearch
    values: Reals
    state: State


class Runs:
    """The searches from `starts`, on the context's processes. The driver sees those run here."""

    def __init__(self, starts: Sequence[Start], context: Context) -> None:
        self.starts, self.checkpoint = starts, context.checkpoint
        self.jobs = as_jobs(1 if context.jobs is None else context.jobs)
        self.lost_workers = False
        self._keys = [x.search.key(x.values, self.checkpoint) for x in starts]
        self._logs = [self._kept(index) for index in range(len(starts))]

    def _kept(self, index: int) -> SearchLog:
        log = SearchLog.from_record(self.checkpoint.get(self._keys[index]))
        return log or SearchLog(self.starts[index].values)

    def _state(self, index: int) -> State:
        state = dataclasses.replace(self.starts[index].state, log=self._logs[index])
        if self.jobs != 1:
            # A cluster's workers may not see this machine's folders.
            shared = Checkpoint() if active_cluster() else self.checkpoint
            return dataclasses.replace(state, context=Context(checkpoint=shared))

        def on_new_log(log: SearchLog) -> None:
            self._logs[index] = log

        context = dataclasses.replace(state.context, on_new_log=on_new_log)
        return dataclasses.replace(state, context=context)

    def __iter__(self) -> Iterator[tuple[int, SearchLog | Failure]]:
        """Each start's index and its outcome, as they finish; those finished earlier come first."""
        waiting = [index for index, log in enumerate(self._logs) if not log.finished]
        yield from ((index, log) for index, log in enumerate(self._logs) if log.finished)
        tasks = [
            functools.partial(_outcome, self._state(i), self.starts[i].search.stages, self._keys[i])
            for i in waiting
        ]
        for position, outcome in run_on_workers(tasks, self.jobs) if tasks else ():
            index = waiting[position]
            if isinstance(outcome, SearchLog):
                self._logs[index] = outcome
                self.checkpoint.put(self._keys[index], outcome.record())
            elif isinstance(outcome, Lost):
                self.lost_workers, outcome = True, Failure(outcome.reason)
            yield index, outcome

    def so_far(self) -> list[SearchLog]:
        """Every search that has found anything, finished or not, here or on a worker."""
        logs = self._logs
        if self.jobs != 1:
            logs = [x if x.finished else self._kept(index) for index, x in enumerate(logs)]
        found = [log for log in logs if log.merit < math.inf or log.latest is not None]
        return [dataclasses.replace(log, listener=Listener()) for log in found]


def _best_so_far(state: State, runs: Runs) -> State:
    """Nothing is compiled, and only quick searches are run."""
    problem, found = state.problem, runs.so_far()
    if state.before is not None and problem.loss is None:
        for log in found:
            if not log.finished and log.merit in (min(x.merit for x in found), math.inf):
                problem.minimax(log).search_latest()
        if problem.anchor is None and problem.space.allows(problem.space.start):
            found.append(SearchLog(problem.space.start, state.before.excess, state.before))
    best = min([*found, state.log], key=lambda log: log.merit)
    return dataclasses.replace(state, log=best)


@dataclass(frozen=True)
class MultiStart:
    """The best end of the `stages`, from each of the `starts`.

    Where they run one after another, the rest are left out once a merit is `enough`.
    """

    stages: Sequence[Stage]
    starts: Sequence[Reals]
    enough: float = -math.inf
    title: str = "Optimising"
    measures_start: bool = True

    def __call__(self, state: State) -> State:
        update = state.announce(self.title, len(self.starts))
        update(note="compiling")
        search = LocalSearch(state.problem, self.stages)
        runs = Runs([Start(search, values, state) for values in self.starts], state.context)
        ends: dict[int, State] = {}
        failures = []
        try:
            if self.measures_start:
                if state.problem.loss is None:
                    state.problem.evaluator.start_compiling()
                state = measure_start(state)
                runs.starts = [start._replace(state=state) for start in runs.starts]
            for index, outcome in runs:
                update(advance=1)
                if isinstance(outcome, Failure):
                    failures.append(f"Start {index + 1} failed: {outcome.reason}")
                    continue
                ends[index] = dataclasses.replace(state, log=outcome)
                state.context.on_improved(ends[index])
                if runs.jobs == 1 and outcome.merit <= self.enough:
                    update(completed=len(self.starts))
                    break
        except Interrupted:
            raise
        except KeyboardInterrupt:
            raise Interrupted(_best_so_far(state, runs)) from None
        if not ends and runs.lost_workers:
            raise Interrupted(_best_so_far(state, runs).noted(*failures))
        if not ends:
            raise DesignError(f"No start succeeded. {failures[0]}.")
        winner = min(sorted(ends), key=lambda index: ends[index].log.merit)
        return ends[winner].noted(*failures)
