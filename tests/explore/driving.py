"""Working an explorer without a page."""

import threading

PATIENCE = 300  # s; a first compilation on a busy machine


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def drag(explorer, name, *values):
    for value in values:
        explorer.move(explorer.model.names.index(name), value)
    explorer.release()


def until(explorer, condition):
    """The first view from now on that meets the condition."""
    display, found, is_found = explorer.display, [], threading.Event()

    def look():
        if condition(display.view):
            found.append(display.view)
            is_found.set()

    with display.lock:
        display.watch(look)
        look()
    assert is_found.wait(PATIENCE), display.view.message
    display.unwatch(look)
    return found[0]


def settled(explorer):
    """The view once all is known of the present position."""

    def is_settled(view):
        is_current = view.maps is not None and view.maps.position is view.position
        is_current = is_current and view.maps is view.curves
        return is_current and view.standing is not None and view.standing.basis == "search"

    return until(explorer, is_settled)
