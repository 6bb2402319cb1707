"""All that the page shows. Threads change it, and each open page draws the newest."""

import dataclasses
import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from adljax.errors import DesignError
from adljax.numerics.types import Reals
from adljax.plot.cross_section import Rectangle
from adljax.workers.cancellation import current_token
from optim.explore.full_wave_dots import Dot
from optim.explore.live_model import Findings, Gradient, Tables
from optim.search.worst import Worst, combined


class Position(NamedTuple):
    """The knobs' SI `values`, and the number of the `move` that led to them."""

    move: int
    values: Reals


class Sampled(NamedTuple):
    """The tables at a position."""

    position: Position
    tables: Tables


# A sketch at a few points, or a search of the whole goal.
Basis = Literal["sketch", "search"]


class Standing(NamedTuple):
    """A position against the goal in closed form, and the `basis` of those figures."""

    worst: Worst
    excess_height: str
    basis: Basis


class Message(NamedTuple):
    """The answer to the last thing that the user asked for."""

    text: str = ""
    is_error: bool = False


@dataclass(frozen=True)
class View:
    """A field that has not changed stays the same object. None stands for "not known yet"."""

    position: Position
    can_undo: bool = False
    is_saved: bool = True
    is_optimising: bool = False
    is_in_full_wave: bool = False
    message: Message = dataclasses.field(default_factory=Message)
    fault: str = ""  # why no design can exist at this position
    curves: Sampled | None = None
    maps: Sampled | None = None
    section: list[Rectangle] | None = None
    standing: Standing | None = None
    gradient: Gradient | None = None
    findings: Findings | None = None
    dots: tuple[Dot, ...] = ()
    has_every_dot: bool = False
    # The moves that these two answer. After a later one they are stale, until they are replaced.
    move_of_standing: int = 0
    move_of_findings: int = 0

    @property
    def present_standing(self) -> Standing | None:
        """The `standing`. That of an earlier move is no more than a sketch of this one."""
        if self.standing is None or self.move_of_standing == self.position.move:
            return self.standing
        return self.standing._replace(basis="sketch")

    @property
    def has_stale_findings(self) -> bool:
        """Whether the `findings` are those of an earlier move."""
        return self.move_of_findings != self.position.move

    @property
    def full_wave(self) -> Worst | None:
        """The worst of the dots, as soon as one misses the goal, or else when all are there."""
        if not self.dots:
            return None
        worst = combined([dot.against_goal for dot in self.dots], as_regions=False)
        return worst if self.has_every_dot or not worst.meets_goal else None


class Display:
    """The newest `view`. Whoever changes it because of what it holds takes the `lock` first."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.lock = threading.RLock()
        self._watchers: list[Callable[[], None]] = []

    def watch(self, watcher: Callable[[], None]) -> None:
        """Call `watcher` after each change, on the thread that made it. It must not block."""
        with self.lock:
            self._watchers.append(watcher)

    def unwatch(self, watcher: Callable[[], None]) -> None:
        """Call it no more."""
        with self.lock:
            self._watchers.remove(watcher)

    def note(self, **changes: Any) -> None:  # noqa: ANN401 - the fields of `View`
        """Change fields of the view, to be drawn with the next that are shown."""
        with self.lock:
            self.view = dataclasses.replace(self.view, **changes)

    def show(self, **changes: object) -> None:
        """Change fields of the view, and have it drawn."""
        with self.lock:
            self.note(**changes)
            for watcher in self._watchers:
                watcher()

    def show_if_wanted(self, **changes: object) -> None:
        """The same, for work in the background. Raises `Cancelled` if that work is stale."""
        with self.lock:
            current_token().raise_if_cancelled()
            self.show(**changes)

    def show_error(self, error: Exception) -> None:
        """Say what went wrong. A fault of the program leaves its trace in the terminal."""
        text = str(error)
        if not isinstance(error, DesignError):
            logging.getLogger(__name__).error("adljax explore failed:", exc_info=error)
            text = f"{type(error).__name__}: {error}. The terminal has the details."
        self.show(message=Message(text, is_error=True))
