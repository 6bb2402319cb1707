"""For each free value: a slider, a field to type in, and which way helps."""

import functools

import numpy as np
from bokeh.models.widgets.inputs import TextInput
from bokeh.models.widgets.sliders import Slider

from adljax.design.goal_limits import LIMITS
from adljax.errors import DesignError
from adljax.numerics.types import Reals
from optim.explore.explorer import Explorer
from optim.explore.knobs import NUDGE, Knob
from optim.explore.live_model import Gradient
from optim.explore.page.style import FAINT, GOOD, span, text_box

_LONGEST_BAR = 34  # pixels
_NEGLIGIBLE = 5e-5
_NOT_RELEASED = -1e300  # no slider reaches it


def _hint(change: float, is_rightward: bool, is_open: bool, largest: float) -> str:
    """An arrow the way that helps, and the figure's `change` for a nudge that way."""
    if not abs(change) > _NEGLIGIBLE:
        return span("no effect", FAINT)
    colour = GOOD if is_open else FAINT
    length = max(1, round(_LONGEST_BAR * abs(change) / largest))
    bar = f'<span style="display:inline-block;width:{length}px;height:8px;background:{colour}">'
    arrow = span("▶" if is_rightward else "◀", colour)
    amount = span(f"{change:+.4f}".replace("-", "−"), colour)
    return f'<span style="white-space:nowrap">{arrow} {amount} {bar}</span></span>'


def _forget_release(slider: Slider) -> None:
    """Bokeh reports the end of a drag only if it lies elsewhere than that of the last one."""
    slider.set_from_json("value_throttled", _NOT_RELEASED)


class Sliders:
    """The page's template finds the widgets by their names, such as "slider 0"."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._knobs = explorer, explorer.model.knobs
        self._sliders: list[Slider] = []
        self._fields: list[TextInput] = []
        self._hints = [text_box(f"hint {index}") for index in range(len(self._knobs))]
        self._key = text_box("key")
        self._is_drawing = False  # Bokeh reports the page's own changes as it does the user's
        for index, knob in enumerate(self._knobs):
            self._add(index, knob)
        self.widgets = [*self._sliders, *self._fields, *self._hints, self._key]

    def _add(self, index: int, knob: Knob) -> None:
        slider = Slider(
            name=f"slider {index}",
            start=knob.position(knob.low),
            end=knob.position(knob.high),
            value=knob.position(self._explorer.values[index]),
            step=knob.step,
            title=None,
            tooltips=False,
            bar_color="#9db8dc",
            margin=0,
            sizing_mode="stretch_width",
        )
        slider.on_change("value", functools.partial(self._on_slide, index))
        slider.on_change("value_throttled", functools.partial(self._on_release, slider))
        _forget_release(slider)
        field = TextInput(name=f"field {index}", margin=0, sizing_mode="stretch_width")
        field.stylesheets = [".bk-input { min-height: 24px; padding: 0 5px; font-size: 12px; }"]
        field.on_change("value", functools.partial(self._on_typed, index))
        self._sliders.append(slider)
        self._fields.append(field)

    def _on_slide(self, index: int, attr: str, old: float, new: float) -> None:
        if not self._is_drawing:
            self._explorer.move(index, self._knobs[index].value(new))

    def _on_release(self, slider: Slider, attr: str, old: float, new: float) -> None:
        if new != _NOT_RELEASED:
            self._explorer.release()
            _forget_release(slider)

    def _on_typed(self, index: int, attr: str, old: str, new: str) -> None:
        if self._is_drawing:
            return
        try:
            value = self._knobs[index].read(new)
        except DesignError as error:
            self._explorer.display.show_error(error)
            self.show_values(self._explorer.values)
            return
        self._explorer.move(index, value)
        self._explorer.release()

    def show_values(self, values: Reals) -> None:
        """Put the sliders and their fields at these SI values."""
        self._is_drawing = True
        try:
            for index, knob in enumerate(self._knobs):
                slider = self._sliders[index]
                # An echo of the browser's own position would pull a moving slider back.
                if knob.value(slider.value) != values[index]:
                    slider.value = knob.position(values[index])
                self._fields[index].value = knob.text(values[index])
        finally:
            self._is_drawing = False

    def show_gradient(self, gradient: Gradient | None, values: Reals) -> None:
        """Beside each slider: the way that helps, and what a nudge that way gains."""
        if gradient is None:
            for hint in self._hints:
                hint.text = ""
            return
        limit = LIMITS.get(gradient.figure)
        title = "Worst VSWR" if limit is None else limit.title
        should_fall = limit is None or limit.is_ceiling
        self._key.text = span(
            f"{title}: its change if a slider moves {NUDGE:.0%} the way of its arrow. "
            "Grey: at a bound, or another peak would take over.",
            FAINT,
        )

        to_the_right = np.nan_to_num(gradient.slopes) * [knob.nudge for knob in self._knobs]
        largest = np.abs(to_the_right).max()
        for index, knob in enumerate(self._knobs):
            is_rightward = (to_the_right[index] < 0) == should_fall
            change = to_the_right[index] if is_rightward else -to_the_right[index]
            has_room = values[index] < knob.high if is_rightward else values[index] > knob.low
            is_open = has_room and not gradient.is_blocked[index]
            self._hints[index].text = _hint(change, is_rightward, is_open, largest)
