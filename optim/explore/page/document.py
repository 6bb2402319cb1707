"""One open page. It draws the explorer's newest view, and skips those that it was too slow for."""

import contextlib
from collections.abc import Callable
from importlib import resources

from bokeh.application.application import SessionContext
from bokeh.core.property.validation import validate
from bokeh.document import Document
from bokeh.models.widgets.buttons import Button
from jinja2 import Template

from adljax.design.goal_limits import LIMITS
from adljax.io.written_units import length_unit
from optim.explore.explorer import Explorer
from optim.explore.page import sentences
from optim.explore.page.limit_chart import LimitChart
from optim.explore.page.match import MatchCharts
from optim.explore.page.scan_map import ScanMap
from optim.explore.page.sliders import Sliders
from optim.explore.page.stackup_chart import Stackup
from optim.explore.page.style import text_box
from optim.explore.view import Sampled, View
from optim.report.words import limits_text


def _button(name: str, label: str, action: Callable[[], None]) -> Button:
    button = Button(name=name, label=label, margin=0)
    button.on_click(lambda: action())
    return button


class Buttons:
    """Each is enabled while it can do something."""

    def __init__(self, explorer: Explorer) -> None:
        self._can_optimise = not explorer.why_not_optimise
        self._has_full_wave = explorer.model.has_full_wave
        self._optimise = _button("optimise", "Optimise from here", explorer.optimise)
        self._full_wave = _button("full wave", "Full wave", explorer.full_wave)
        self._full_wave.visible = self._has_full_wave
        self._stop = _button("stop", "Stop", explorer.stop)
        self._undo = _button("undo", "Undo", explorer.undo)
        self._save = _button("save", "Save", explorer.save)
        self.widgets = [self._optimise, self._full_wave, self._stop, self._undo, self._save]

    def show(self, view: View) -> None:
        """Follow the view."""
        is_busy = view.is_optimising or view.is_in_full_wave
        can_begin = not (is_busy or view.fault)
        self._optimise.disabled = not (can_begin and self._can_optimise)
        self._full_wave.disabled = not (can_begin and self._has_full_wave)
        self._stop.disabled = not is_busy
        self._undo.disabled = not view.can_undo
        self._save.button_type = "default" if view.is_saved else "primary"


class ExplorerPage:
    """Fills a Bokeh document, and keeps it up to date until its tab is closed."""

    def __init__(self, explorer: Explorer, title: str, document: Document) -> None:
        model = explorer.model
        self._explorer, self._document = explorer, document
        self._drawn: View | None = None
        self._is_due = False

        has_goal, criteria = model.file.goal is not None, model.evaluator.criteria
        self._sliders, self._buttons = Sliders(explorer), Buttons(explorer)
        self._match = MatchCharts(model.grids, has_goal)
        self._stackup = Stackup(length_unit(model.file))
        self._maps = {
            index: ScanMap(f"map {index}", grid, has_goal)
            for index, grid in enumerate(model.grids)
            if grid.domain.is_mapped
        }
        self._limits = [
            LimitChart(x, criteria, model.grids) for x in criteria.others if x in LIMITS
        ]
        self._verdict, self._message, self._findings = map(
            text_box, ("verdict", "message", "findings")
        )
        self._lay_out(title)

        self._draw()
        document.add_next_tick_callback(self._open)  # by then the server has taken the document

    def _lay_out(self, title: str) -> None:
        """Each widget is a root of its own, since Bokeh lays out a whole root at every change."""
        document, model = self._document, self._explorer.model
        panels: list[ScanMap | LimitChart] = [*self._maps.values(), *self._limits]
        plots = [self._match.vswr, self._match.smith, self._stackup.plot, *(x.plot for x in panels)]
        texts = [self._verdict, self._message, self._findings]
        with document.models.freeze():
            for root in (*self._sliders.widgets, *self._buttons.widgets, *texts, *plots):
                document.add_root(root)
        document.title = f"{title} · adljax"
        template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
        document.template = Template(template)
        document.template_variables.update(
            design=title,
            names=model.names,
            lack=self._explorer.why_not_optimise,
            goal=limits_text(model.goal, model.file.design) if model.file.goal else "",
            has_full_wave=model.has_full_wave,
            colours=self._match.colours,
            buttons=[button.name for button in self._buttons.widgets],
            panels=[(panel.caption, panel.plot.name) for panel in panels],
        )

    def _open(self) -> None:
        self._explorer.display.watch(self._draw_soon)
        self._document.on_session_destroyed(self._close)
        self._draw()

    def _close(self, session_context: SessionContext) -> None:
        self._explorer.display.unwatch(self._draw_soon)

    def _draw_soon(self) -> None:
        """Any thread may ask for this, and only the server's may draw."""
        if not self._is_due:
            self._is_due = True
            with contextlib.suppress(RuntimeError):  # a closed page, just before `_close`
                self._document.add_next_tick_callback(self._draw)

    def _draw(self) -> None:
        self._is_due = False
        view, drawn = self._explorer.display.view, self._drawn
        self._drawn = view
        is_all_new = drawn is None or bool(view.fault) != bool(drawn.fault)

        def is_new(field: str) -> bool:
            return is_all_new or getattr(view, field) is not getattr(drawn, field)

        with validate(False):  # it would look at every number
            if is_new("curves"):
                self._match.show_curves(None if view.fault else view.curves)
            if is_new("dots"):
                self._match.show_dots(view.dots)
            if is_new("section"):
                self._stackup.show(view.section or [])
            if is_new("maps"):
                self._show_maps(None if view.fault else view.maps)
        if is_new("position"):
            self._sliders.show_values(view.position.values)
        if is_new("gradient"):
            self._sliders.show_gradient(view.gradient, view.position.values)
        if is_new("standing") or is_new("dots"):
            self._match.make_room(view.standing.worst.vswr if view.standing else 1.0, view.dots)

        # Bokeh sends these only if they have changed.
        self._buttons.show(view)
        goal = self._explorer.model.file.goal
        verdict = sentences.verdict(view.present_standing, view.fault, goal, view.full_wave)
        self._verdict.text = verdict + sentences.buildable(view)
        self._message.text = sentences.message(view.message)
        self._findings.text = sentences.findings(view)

    def _show_maps(self, sampled: Sampled | None) -> None:
        tables = None if sampled is None else sampled.tables
        for index, scan_map in self._maps.items():
            scan_map.show(None if tables is None else tables[index])
        for chart in self._limits:
            chart.show(tables)
