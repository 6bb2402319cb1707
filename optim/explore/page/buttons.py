"""The page's buttons."""

from collections.abc import Callable

from bokeh.models.widgets.buttons import Button

from optim.explore.explorer import Explorer
from optim.explore.view import View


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
