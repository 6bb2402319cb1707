"""The command that puts a design under sliders."""

import importlib.util
import signal
import threading
import time
import webbrowser
from typing import TYPE_CHECKING, Annotated

import typer

from optim.cli import common
from optim.cli.common import FileArgument

if TYPE_CHECKING:
    from optim.explore.explorer import Explorer


def _wait_for_ctrl_c() -> None:
    while True:
        time.sleep(1)


def _tell_unsaved(explorer: "Explorer") -> None:
    if explorer.display.view.is_saved:
        return
    common.tell("\nThese values were not saved:")
    for knob, value in zip(explorer.model.knobs, explorer.values, strict=True):
        common.tell(f"  {knob.name} = {knob.text(value)}")


def explore(
    file: FileArgument,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Open a local page with a slider for each free value. Ctrl-C ends it."""
    import adljax
    from adljax.extras import how_to_install

    if importlib.util.find_spec("bokeh") is None:
        raise adljax.DesignError(f"The page needs the library bokeh. {how_to_install('explore')}")
    from optim.explore.explorer import Explorer
    from optim.explore.page.server import serving

    given = adljax.read(file)
    explorer = Explorer(file, given, common.goal_or_sweep(given))
    try:
        with serving(explorer, common.title(file), port) as address:
            signal.set_wakeup_fd(-1)  # the usual answer to Ctrl-C promises to save
            print(address, flush=True)
            common.tell("The page is at this address. Ctrl-C ends it.")
            if not no_browser:
                # A browser in the terminal does not return until it is closed.
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            _wait_for_ctrl_c()
    finally:
        _tell_unsaved(explorer)
