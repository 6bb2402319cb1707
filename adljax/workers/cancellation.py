"""Ending work on another thread, once nobody waits for its result."""

import contextlib
import contextvars
import threading
from collections.abc import Iterator


class Cancelled(BaseException):
    """Nobody waits for this work any more. Like Ctrl-C, it passes `except Exception`."""


class CancellationToken:
    """Lets one thread cancel the work of another, which checks the token now and then."""

    def __init__(self) -> None:
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        """End the work at its next check."""
        self._cancelled.set()

    def raise_if_cancelled(self, pause: float = 0.0) -> None:
        """Raise `Cancelled` if the work has been cancelled, or is within `pause` seconds."""
        if self._cancelled.wait(pause):
            raise Cancelled


_current: contextvars.ContextVar[CancellationToken] = contextvars.ContextVar("token")


def current_token() -> CancellationToken:
    """The token of the calling work. Outside `cancellable_by`, one that nobody cancels."""
    return _current.get(CancellationToken())


@contextlib.contextmanager
def cancellable_by(token: CancellationToken) -> Iterator[None]:
    """A block whose work checks this token. With a new one, it runs to its end."""
    before = _current.set(token)
    try:
        yield
    finally:
        _current.reset(before)
