"""Compiling and running on other threads, which keeps Ctrl-C alive and the cores busy."""

import functools
import importlib
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack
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
    importlib.import_module("scipy.linalg")  # its BLAS is the one that JAX calls
    return ThreadpoolController()


class _OneBlasThread:
    """The limit is the whole process's, so the first thread in sets it and the last lifts it."""

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.close()


_ONE_BLAS_THREAD = _OneBlasThread()


def one_blas_thread() -> AbstractContextManager[object]:
    """Holds BLAS to one thread. On small matrices, more only wait for each other."""
    return _ONE_BLAS_THREAD
