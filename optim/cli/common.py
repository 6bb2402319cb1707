"""Options and output that the commands share. Importing this does not import JAX."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.table import Table

from optim.records import Json, to_json

if TYPE_CHECKING:
    from adljax import DesignFile, Goal, Sweep

BAD_INPUT, GOAL_MISSED, INTERRUPTED = 2, 3, 130
CHECKPOINT = ".progress"  # in the output folder, until the study is saved

PROCESS_NAMES = "film-and-foam, polyimide-and-foam or laminate"

FileArgument = Annotated[
    str, typer.Argument(metavar="FILE", help="A design file, or the name of a bundled design.")
]
ModelOption = Annotated[
    str,
    typer.Option(metavar="M", help="classic, variational or fullwave; for analyze, also fem."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace existing files.")]
OutOption = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write into.")]
SeedOption = Annotated[int, typer.Option(min=0, metavar="N", help="Seed of the random numbers.")]
JobsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Processes to use; -1 for every core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
]


def say(text: str | Table = "") -> None:
    """Print to standard output. The user's text is never read as markup."""
    Console(markup=False, highlight=False, emoji=False).print(text, soft_wrap=isinstance(text, str))


def tell(text: str) -> None:
    """Print to standard error."""
    print(text, file=sys.stderr)


def print_json(record: Json) -> None:
    """Print a record as strict JSON."""
    sys.stdout.write(to_json(record))


def print_table(
    header: list[str], rows: list[list[str]], title: str | None = None, left: int = 1
) -> None:
    """Print a table, with its first `left` columns to the left."""
    table = Table(
        title=title, title_justify="left", box=None, pad_edge=False, min_width=len(title or "")
    )
    for index, name in enumerate(header):
        table.add_column(name, justify="left" if index < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    say(table)


def print_warnings(notes: Iterable[object]) -> None:
    """Print range warnings to standard error."""
    for note in notes:
        tell(f"Warning: {note}")


def need_sweep(file: "DesignFile") -> "Sweep":
    """The file's sweep, or an error that says how to give one."""
    from adljax import DesignError

    if file.sweep is None:
        raise DesignError("sweep is missing. Add [sweep] with frequencies, or [goal] with a band.")
    return file.sweep


def need_goal(file: "DesignFile") -> "Goal":
    """The file's goal, or an error that says how to give one."""
    from adljax import DesignError

    if file.goal is None:
        raise DesignError(
            'goal is missing. Add [goal] with band = ["7 GHz", "14 GHz"] or the like.'
        )
    return file.goal


def goal_or_sweep(file: "DesignFile") -> "Goal":
    """The file's goal; without one, the band and cone that its sweep spans."""
    from adljax import Goal

    if file.goal is not None:
        return file.goal
    sweep = need_sweep(file)
    return Goal((min(sweep.frequency), max(sweep.frequency)), max(map(abs, sweep.theta)))


def title(file: str) -> str:
    """What a report calls the design."""
    path = Path(file)
    return path.absolute().parent.name if path.name == "design.toml" else path.stem


def claim_in(folder: Path | None, names: Sequence[str], overwrite: bool) -> list[Path]:
    """The files of these names in `folder`, if they can be written; none without a folder."""
    from adljax.io.files import claim

    paths = [] if folder is None else [folder / name for name in names]
    claim(paths, overwrite)
    return paths


def write_all(paths: Sequence[Path], texts: Sequence[str], overwrite: bool) -> None:
    """Write the files, and say so on standard error."""
    from adljax.io.files import write_files

    write_files(dict(zip(paths, texts, strict=True)), overwrite)
    tell(f"Saved {', '.join(map(str, paths))}.")


def cluster(address: str | None) -> AbstractContextManager[None]:
    """The block in which work goes to a Dask scheduler, if one is given."""
    if address is None:
        return nullcontext()
    from adljax.workers import pool

    return pool.cluster(address)
