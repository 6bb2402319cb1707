"""Commands that print design files."""

import sys
from typing import Annotated

import typer

from optim.cli.common import PROCESS_NAMES, FileArgument, print_table


def _print_file(text: str) -> None:
    """A design file is UTF-8, whatever the terminal is."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())


def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the bundled designs, or print one."""
    from adljax import DesignError
    from adljax.errors import suggest
    from adljax.io.text import examples

    texts = examples()
    if name is None:
        rows = [[key, text.splitlines()[0].lstrip("# ")] for key, text in texts.items()]
        print_table(["Name", "Design"], rows, left=2)
    elif name in texts:
        _print_file(texts[name])
    else:
        raise DesignError(f"{name!r} is no bundled design. {suggest(name, texts)}")


def bond(
    file: FileArgument,
    process: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{PROCESS_NAMES}; by default the file's own."),
    ] = None,
) -> None:
    """Print an ideal design with the films, adhesives and foam that make it buildable."""
    import adljax
    from adljax.design.shop import named_process
    from adljax.io.bonded_text import bonded_text

    chosen = None if process is None else named_process(process, "--process")
    _print_file(bonded_text(adljax.read(file), chosen))
