"""What one start has found so far. It outlives an interruption."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optim.records import Json
from optim.search.worst import Worst, read_worst, worst_record


class Listener(NamedTuple):
    """What is told of each step's figure, and of each improvement."""

    on_step: Callable[[float], None] = lambda figure: None
    on_improved: Callable[[], None] = lambda: None


@dataclass
class SearchLog:
    """The `best` values by their true `merit`, and the figure of every step in `history`.

    `worst` is what the search of the goal found at `best`; the fine search, if it `is_confirmed`.
    `latest` are values that looked better on the sample points, and have not been searched yet.
    """

    best: np.ndarray
    merit: float = math.inf
    worst: Worst | None = None
    latest: np.ndarray | None = None
    history: list[float] = field(default_factory=list)
    finished: bool = False
    is_confirmed: bool = False
    listener: Listener = field(default_factory=Listener)

    def step(self, figure: float) -> None:
        """Note one step."""
        self.history.append(float(figure))
        self.listener.on_step(figure)

    def offer(
        self,
        values: np.ndarray,
        merit: float,
        worst: Worst | None = None,
        is_confirmed: bool = False,
    ) -> None:
        """Keep the values if they are the best so far. NaN never is."""
        if merit < self.merit:
            self.best, self.merit, self.worst = values.copy(), float(merit), worst
            self.is_confirmed = is_confirmed
            self.listener.on_improved()

    def record(self) -> dict[str, object]:
        """The log, for a checkpoint."""
        return {
            "best": self.best,
            "merit": self.merit,
            "worst": worst_record(self.worst),
            "latest": self.latest,
            "history": self.history,
            "finished": self.finished,
            "is_confirmed": self.is_confirmed,
        }

    @classmethod
    def from_record(cls, record: Json) -> "SearchLog | None":
        """The log of a checkpoint; None if there is none, or if it had found nothing yet."""
        if not isinstance(record, dict):
            return None
        if record.get("merit") is None and record.get("latest") is None:
            return None
        return cls(
            best=np.array(record["best"]),
            merit=math.inf if record["merit"] is None else record["merit"],
            worst=record["worst"] and read_worst(record["worst"]),
            latest=None if record["latest"] is None else np.array(record["latest"]),
            history=np.array(record["history"], dtype=float).tolist(),
            finished=record["finished"],
            is_confirmed=record["is_confirmed"],
        )
