"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

SECONDS_BETWEEN_LINES = 15.0


class Progress:
    """How far one piece of work has come. Call it to say so."""

    def __init__(self, text: str, total: int | None) -> None:
        self.text, self.total = text, total
        self.completed, self.note = 0, ""
        self.start = time.monotonic()

    def __call__(
        self, *, advance: int = 0, completed: int | None = None, note: str | None = None
    ) -> None:
        """Count `advance` more steps, or set those `completed`; `note` stands beside the count."""
        self.completed = self.completed + advance if completed is None else completed
        if note is not None:
            self.note = note

    def status(self) -> str:
        """The count, the note and the time so far."""
        count = "" if self.total is None else f"{min(self.completed, self.total)}/{self.total}"
        elapsed = f"{time.monotonic() - self.start:.0f} s"
        return ", ".join(part for part in (count, self.note, elapsed) if part)

    def __rich__(self) -> Table:
        row = Table.grid(padding=(0, 1))
        bar = ProgressBar(self.total, self.completed, width=30)
        row.add_row(Text(self.text), bar, Text(self.status()))
        return row


class _Display:
    """The work in hand, the outermost first. Work within work shares one display."""

    def __init__(self) -> None:
        self.work: list[Progress] = []

    def __rich__(self) -> Group:
        return Group(*self.work)

    def print_line(self) -> None:
        for innermost in self.work[-1:]:
            print(f"{innermost.text}: {innermost.status()}", file=sys.stderr, flush=True)

    @contextlib.contextmanager
    def in_lines(self) -> Iterator[None]:
        """A thread prints the lines, so that they also come during a long compilation."""
        finished = threading.Event()

        def keep_printing() -> None:
            while not finished.wait(SECONDS_BETWEEN_LINES):
                self.print_line()

        threading.Thread(target=keep_printing, daemon=True).start()
        try:
            yield
        finally:
            finished.set()


_DISPLAY = _Display()


@contextlib.contextmanager
def progress_bar(
    shown: bool, text: str, total: int | None = None, *, passing: bool = False
) -> Iterator[Progress]:
    """The progress of a block of work with `total` steps; it is displayed only if `shown`.

    Work that is `passing`, and most often short, leaves no line behind when it ends.
    """
    progress = Progress(text, total)
    if not shown:
        yield progress
        return
    console = Console(stderr=True)
    with contextlib.ExitStack() as on_exit:
        _DISPLAY.work.append(progress)
        on_exit.callback(_DISPLAY.work.remove, progress)
        if len(_DISPLAY.work) == 1:
            live = Live(_DISPLAY, console=console, transient=passing, redirect_stdout=False)
            on_exit.enter_context(live if console.is_interactive else _DISPLAY.in_lines())
        yield progress
        if not (passing or console.is_interactive):
            _DISPLAY.print_line()
