"""The `adljax` command. JAX is imported only when a command needs it."""

import atexit
import functools
import gc
import sys
import warnings
from collections.abc import Callable
from importlib import metadata
from typing import Annotated

import typer

from optim.cli import analyze, design_files, explore, export, fit, optimize, shop_commands, studies
from optim.cli.common import BAD_INPUT, INTERRUPTED, tell
from optim.cli.interrupts import prompt_interrupts
from optim.cli.notices import compilation_cache, show_plainly

app = typer.Typer(
    help="Design artificial dielectric layers and the antennas under them.",
    epilog="Exit status: 0 done; 2 bad input; 3 saved, but the goal was missed; 130 interrupted.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with bad input as a message and an exit status."""

    @functools.wraps(command)
    def run(**arguments: object) -> None:
        try:
            from adljax.errors import DesignError, FontWarning, RangeWarning, WorkerWarning

            with compilation_cache():
                # The commands explain a value that is not finite in their own words.
                warnings.filterwarnings("ignore", ".* encountered in ", RuntimeWarning)
                show_plainly(FontWarning, RangeWarning, WorkerWarning)
                command(**arguments)
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None
        except DesignError as error:
            tell(f"Error: {error}")
            raise typer.Exit(BAD_INPUT) from None

    return run


for _command in (
    design_files.example,
    analyze.analyze,
    optimize.optimize,
    explore.explore,
    analyze.verify,
    design_files.bond,
    shop_commands.check,
    shop_commands.materials,
    studies.tolerance,
    optimize.synthesize,
    studies.tradeoff,
    export.export,
    fit.fit,
):
    app.command()(_guarded(_command))


@app.callback(invoke_without_command=True)
def _root(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(metadata.version("adljax"))
        raise typer.Exit


def main() -> None:
    """Run the command line."""
    gc.set_threshold(200_000)  # importing and tracing JAX make many objects, and little garbage
    for stream, errors in ((sys.stdout, "replace"), (sys.stderr, "backslashreplace")):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=errors)
    atexit.register(gc.freeze)  # nor is it worth collecting on the way out
    with prompt_interrupts():
        app(prog_name="adljax")
