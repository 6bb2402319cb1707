"""Ctrl-C at the command line: acknowledged at once, and never lost or taken twice."""

import _thread
import contextlib
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from types import FrameType

from optim.cli.common import INTERRUPTED, tell

# For this long a second Ctrl-C is ignored, so that an impatient hand cannot stop the saving.
_SECONDS_TO_SAVE = 5.0
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class _Interrupts:
    """Turns Ctrl-C, and a scheduler's SIGTERM, into one `KeyboardInterrupt`."""

    def __init__(self) -> None:
        self.seen = False
        self._deaf_until = 0.0

    def handle(self, number: int, frame: FrameType | None) -> None:
        self.seen = True
        if time.monotonic() > self._deaf_until:
            self._deaf_until = time.monotonic() + _SECONDS_TO_SAVE
            raise KeyboardInterrupt

    def raise_again(self, unraisable: "sys.UnraisableHookArgs") -> None:
        """Python drops what is raised within a garbage collector's callback, and JAX has one."""
        if unraisable.exc_type is not KeyboardInterrupt:
            sys.__unraisablehook__(unraisable)
            return
        self._deaf_until = 0.0
        threading.Timer(0.01, _thread.interrupt_main).start()


def _acknowledge(signals: socket.socket) -> None:
    """A handler waits for the main thread, which may be deep in compiled code. This does not."""
    while (received := signals.recv(1)) and received[0] not in _SIGNALS:
        pass
    if received:
        tell("\nStopping. What was found so far is being saved.")


def _leave_the_compiler_behind() -> None:
    """A compilation cannot be stopped, and Python would wait for it before it exits."""
    threads = sys.modules.get("adljax.numerics.threads")
    if threads is None or not threads.is_compiling():
        return
    for worker in multiprocessing.active_children():
        worker.terminate()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(INTERRUPTED)


@contextlib.contextmanager
def prompt_interrupts() -> Iterator[None]:
    """The block of a whole command. It takes over the signals of the process for good."""
    interrupts = _Interrupts()
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_acknowledge, args=[reader], daemon=True).start()
    for number in _SIGNALS:
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, interrupts.handle)
    sys.unraisablehook = interrupts.raise_again
    try:
        yield
    except (Exception, KeyboardInterrupt):
        # A library that is interrupted while it is imported raises errors of its own.
        if not interrupts.seen:
            raise
        sys.exit(INTERRUPTED)
    finally:
        if interrupts.seen:
            _leave_the_compiler_behind()
