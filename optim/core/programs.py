"""Compiling without holding up Ctrl-C, and telling one compiled program from another."""

import hashlib
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

import jax

T = TypeVar("T")

_COMPILER_THREAD = "adljax compiler"


def in_background(work: Callable[[], T]) -> Future[T]:
    """Start `work` on another thread.

    Python sees Ctrl-C only when the main thread comes back from the compiler, which can take a
    minute. Waiting for this future can be interrupted at once.
    """
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name=_COMPILER_THREAD).start()
    return future


def is_compiling() -> bool:
    """Whether any work of `in_background` is still running."""
    return any(thread.name == _COMPILER_THREAD for thread in threading.enumerate())


def interruptibly(work: Callable[[], T]) -> T:
    """The result of `work`, which may compile. Ctrl-C ends the wait at once."""
    return in_background(work).result()


def fingerprint(program: jax.stages.Lowered) -> str | None:
    """A digest of all that a program computes, its constants included, wherever its code lives.

    None if it calls back into Python, where nothing can be told of what it does.
    """
    text = program.as_text()
    if "_callback" in text:
        return None
    return hashlib.sha256(text.encode()).hexdigest()
