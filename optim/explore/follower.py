"""What follows a move, the quickest first.

Each of three threads hands on to the next, so that nothing slow stands in the way of the next move:

1. the *sketch* of the curves;
2. the *outline*: whether the design can exist, its drawing, and the sketch of the scan map;
3. the *detail*, once the slider rests: the curves, findings, worst case, gradient and map.
"""

import time

from adljax.design.designs import AnyDesign
from adljax.errors import DesignError
from adljax.numerics.types import Reals
from adljax.plot.cross_section import cross_section
from adljax.workers.cancellation import CancellationToken, cancellable_by, current_token
from adljax.workers.latest_only import LatestOnlyWorker
from optim.explore.live_model import LiveModel, Tables
from optim.explore.view import Basis, Display, Sampled, Standing
from optim.search.coupling import with_coupling
from optim.search.peaks import Peaks

_HEAD_START = 0.06  # s in which the sketch has the processor to itself, on its way to the screen
_OUTLINE_SHARE = 0.2  # of the time of a drag, at most
_REST = 0.1  # s without a move, before the detail begins


class Follower:
    """Keeps the figures of a display up with its position."""

    def __init__(self, model: LiveModel, display: Display) -> None:
        self._model, self._display = model, display
        self._sketching = LatestOnlyWorker(display.show_error)
        self._outlining = LatestOnlyWorker(display.show_error)
        self._detailing = LatestOnlyWorker(display.show_error)
        self._solved: Tables | None = None  # the last tables whose curves were solved in full
        self._outline_is_due = 0.0  # from this time on, a move does not drop an outline

    def follow(self) -> None:
        """Take up the display's new position. The caller holds the display's lock."""
        self._outlining.cancel()
        self._detailing.cancel()
        self._sketching.request(self._sketch)

    def close(self) -> None:
        """Stop for good."""
        for worker in (self._sketching, self._outlining, self._detailing):
            worker.close()

    def _standing(self, values: Reals, peaks: Peaks, basis: Basis) -> Standing:
        return Standing(self._model.worst(peaks), self._model.excess_height(values), basis)

    def _sketch(self) -> None:
        """It is finished even if it is stale by then, or a drag would show nothing."""
        model, position = self._model, self._display.view.position
        with cancellable_by(CancellationToken()):
            tables = model.sketch(model.prepare(position.values), self._solved)
        self._display.show(curves=Sampled(position, tables))
        self._outlining.request(self._outline)

    def _outline(self) -> None:
        if time.monotonic() < self._outline_is_due:
            current_token().raise_if_cancelled(pause=_HEAD_START)
        else:
            time.sleep(_HEAD_START)
        began, sketch = time.monotonic(), self._display.view.curves
        assert sketch is not None
        self._show_outline(sketch)
        self._outline_is_due = began + (time.monotonic() - began) / _OUTLINE_SHARE

    def _show_outline(self, sketch: Sampled) -> None:
        model, display = self._model, self._display
        values = sketch.position.values
        try:
            design = model.checked_design(values)
        except DesignError as error:
            display.show(fault=str(error), standing=None, gradient=None, findings=None)
            return
        section = cross_section(design)
        standing = self._standing(values, model.peaks_of(sketch.tables), "sketch")
        with display.lock:
            self._detailing.cancel()
            display.note(standing=standing, move_of_standing=sketch.position.move)
            display.show(fault="", section=section, maps=sketch)
            if sketch.position is display.view.position:
                self._detailing.request(lambda: self._detail(sketch, design))

    def _detail(self, sketch: Sampled, design: AnyDesign) -> None:
        model, show = self._model, self._display.show_if_wanted
        position, values = sketch.position, sketch.position.values
        current_token().raise_if_cancelled(pause=_REST)

        prepared = model.prepare(values)
        self._solved = tables = model.with_curves(prepared, sketch.tables)
        show(curves=Sampled(position, tables))
        show(findings=model.findings(design), move_of_findings=position.move)
        if self._display.view.is_optimising:
            show(gradient=None)  # the optimiser needs the processor more
            return

        peaks = model.search(prepared)
        standing = self._standing(values, peaks, "search")
        worst = with_coupling(standing.worst, model.evaluator, prepared)
        show(standing=standing._replace(worst=worst))
        show(gradient=model.gradient(values, peaks) if model.knobs else None)
        self._solved = tables = model.with_maps(prepared, tables)
        solved = Sampled(position, tables)
        show(curves=solved, maps=solved)
