"""Compiling and running on other threads, which keeps Ctrl-C alive and the cores busy."""

import functools
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
U = TypeVar("U")

_COMPILER_THREAD = "adljax compiler"
_MOST_THREADS = 4  # more would only wait for Python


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


def side_by_side(work: Callable[[U], T], items: Sequence[U]) -> list[T]:
    """`work` on each item, on a few threads. One call of a program uses about one core."""
    threads = min(len(items), os.cpu_count() or 1, _MOST_THREADS)
    if threads < 2:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Holds BLAS to one thread. On small matrices, more only wait for each other."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit
