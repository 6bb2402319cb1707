"""Threads on which only the newest request counts."""

import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from adljax.workers.cancellation import CancellationToken, Cancelled, cancellable_by


class LatestOnlyWorker:
    """One thread. A new request cancels the one before it, whether that waits or runs."""

    def __init__(self, on_error: Callable[[Exception], None]) -> None:
        self._thread = ThreadPoolExecutor(1, "adljax explore")
        self._on_error = on_error
        self._newest = CancellationToken()
        self._is_closed = False
        self._lock = threading.Lock()

    def request(self, work: Callable[[], None]) -> None:
        """Run `work` next."""
        with self._lock:
            self._newest.cancel()
            self._newest = CancellationToken()
            if not self._is_closed:
                self._thread.submit(self._run, work, self._newest)

    def cancel(self) -> None:
        """Cancel the newest request too."""
        self._newest.cancel()

    def close(self) -> None:
        """Cancel all work, and take no more."""
        with self._lock:
            self._is_closed = True
            self._newest.cancel()
            self._thread.shutdown(wait=False)

    def _run(self, work: Callable[[], None], token: CancellationToken) -> None:
        with cancellable_by(token), contextlib.suppress(Cancelled):
            try:
                token.raise_if_cancelled()
                work()
            except Exception as error:
                self._on_error(error)
