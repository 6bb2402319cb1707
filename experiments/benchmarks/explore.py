"""How long a slider's move takes to reach the plots of `adljax explore octave-board`.

The command runs as a user starts it, and headless Chromium presses a slider's arrow keys. The
browser's own clock runs from the key to the end of the first painting that holds the answer.
"""

import contextlib
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
from playwright.sync_api import Page, sync_playwright

from experiments.benchmarks.versions import Version

DESIGN, SLIDER = "octave-board", "spacer2.thickness"
AIM = 100  # ms
MOVES, RESTED_MOVES, DRAGGED_MOVES = 30, 3, 60
DRAG_RATE = 30  # moves a second
PATIENCE = 600_000  # ms, for the first compilation
SETTLING = 15_000  # ms, in which the page finishes all that follows a verdict

# Notes when each move is made, and when each plot has painted its answer.
STOPWATCH = """
handle => {
    const page = Bokeh.documents[0]
    const curves = page.get_model_by_name("curves")
    const first = curves.data.move[0]
    const clock = window.clock = {moved: [], vswr: [], smith: [], stackup: []}

    function watch(plot, answered) {
        Bokeh.index.get_one(page.get_model_by_name(plot)).repainted.connect(() => {
            while (clock[plot].length < answered()) clock[plot].push(performance.now())
        })
    }
    watch("vswr", () => curves.data.move[0] - first)
    watch("smith", () => curves.data.move[0] - first)
    // A drawing comes straight after the curves that it belongs to, or after newer ones.
    let drawn = 0
    page.get_model_by_name("section").properties.data.change.connect(() => {
        drawn = curves.data.move[0] - first
    })
    watch("stackup", () => drawn)

    clock.press = key => {
        clock.moved.push(performance.now())
        handle.dispatchEvent(new KeyboardEvent("keydown", {key}))
    }
}
"""
DRAG = """
async ([count, rate]) => {
    for (let move = 0; move < count; move++) {
        clock.press(move < count / 2 ? "ArrowRight" : "ArrowLeft")
        await new Promise(resume => setTimeout(resume, 1000 / rate))
    }
}
"""
ANSWERED = "() => ['vswr', 'smith', 'stackup'].every(x => clock[x].length == clock.moved.length)"
SEARCHED = """
() => /Worst VSWR [0-9]/.test(window.Bokeh?.documents[0]?.get_model_by_name("verdict")?.text)
"""


def wait(page: Page, condition: str) -> None:
    """Look seldom, since looking takes the processor from what is being timed."""
    page.wait_for_function(condition, polling=250, timeout=PATIENCE)


def press(page: Page, count: int, pause: float) -> None:
    """One move, to the right or to the left in turn, and then a pause (ms)."""
    page.evaluate("key => clock.press(key)", "ArrowLeft" if count % 2 else "ArrowRight")
    page.wait_for_timeout(pause)
    wait(page, ANSWERED)


def report(page: Page, case: str, moves: int, with_drawing: bool = True) -> None:
    """Print the times of the last moves."""
    clock = page.evaluate("() => ({...clock, press: null})")
    moved = np.array(clock["moved"][-moves:])
    painted = {"curves": np.maximum(clock["vswr"], clock["smith"])}
    if with_drawing:
        painted["stack-up"] = np.array(clock["stackup"])
    for plots, times in painted.items():
        delay = times[-moves:] - moved
        cells = [case, plots, moves, f"{np.median(delay):.0f} ms", f"{delay.max():.0f} ms"]
        print("|", " | ".join(map(str, cells)), f"| {np.mean(delay <= AIM):.0%} |", flush=True)


def measure(page: Page) -> None:
    """Print a row for each way of moving."""
    wait(page, SEARCHED)
    page.get_by_role("group", name=SLIDER).get_by_role("slider").evaluate(STOPWATCH)
    print(f"| Move | Plots | Moves | Median | Worst | Within {AIM} ms |\n|---|---|---|---|---|---|")

    for count in range(RESTED_MOVES):
        press(page, count, 500)
        wait(page, SEARCHED)
    report(page, "From rest", RESTED_MOVES)

    for count, pause in enumerate(np.random.default_rng(0).uniform(300, 1800, MOVES)):
        press(page, count, pause)
    report(page, "While the last move's detail is being solved", MOVES)

    page.evaluate(DRAG, [DRAGGED_MOVES, DRAG_RATE])
    wait(page, ANSWERED)
    report(page, f"In a drag of {DRAG_RATE} moves a second", DRAGGED_MOVES, with_drawing=False)


@contextlib.contextmanager
def open_page(version: Version | None = None) -> Iterator[Page]:
    """Start the command and a browser, and end both. By default it is the installed command."""
    command = [sys.executable, "-m", "optim.cli", "explore", DESIGN, "--no-browser"]
    folder, settings = (version.folder, version.environment()) if version else (None, None)
    with subprocess.Popen(
        command, cwd=folder, env=settings, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1440, "height": 860})
                page.goto(server.stdout.readline().strip())
                yield page
        finally:
            server.terminate()


def seconds_to_verdict(version: Version) -> float:
    """The median time from a move to the verdict of the search over the whole goal."""
    times = []
    with open_page(version) as page:
        wait(page, SEARCHED)
        slider = page.get_by_role("group", name=SLIDER).get_by_role("slider")
        for _ in range(RESTED_MOVES):
            page.wait_for_timeout(SETTLING)
            start = time.perf_counter()
            slider.press("ArrowRight")
            page.wait_for_function(f"() => !({SEARCHED})()", polling=20)
            wait(page, SEARCHED)
            times.append(time.perf_counter() - start)
    return float(np.median(times))


def main() -> None:
    """Print the table."""
    with open_page() as page:
        measure(page)
