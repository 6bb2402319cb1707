"""A progress bar on standard error."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn


@contextlib.contextmanager
def progress_bar(shown: bool, text: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """A function that updates the bar; it takes `description`, `advance` and `note`."""
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TextColumn("{task.fields[note]}"),
        TimeElapsedColumn(),
    )
    console = Console(stderr=True, quiet=not shown)
    with Progress(*columns, console=console, disable=not shown, redirect_stdout=False) as bar:
        task = bar.add_task(text, total=total, note="")

        def update(**changes: Any) -> None:
            bar.update(task, **changes)

        yield update
