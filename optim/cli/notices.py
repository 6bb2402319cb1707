"""Python's warnings as the command line handles them, and the cache whose damage they report."""

import contextlib
import os
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TextIO

from optim.cli.common import tell


def intercept_warnings(handle: Callable[[str, type[Warning]], bool]) -> None:
    """Offer each warning's text and kind to `handle`. Unless it returns true, it is shown."""
    show = warnings.showwarning

    def intercepted(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if not handle(str(message), category):
            show(message, category, filename, lineno, file, line)

    warnings.showwarning = intercepted


def show_plainly(*kinds: type[Warning]) -> None:
    """Show each warning of these kinds once, without its place in the code."""
    told: set[str] = set()

    def handle(text: str, kind: type[Warning]) -> bool:
        if kind in kinds and text not in told:
            told.add(text)
            tell(f"Warning: {text}")
        return kind in kinds

    intercept_warnings(handle)


@contextlib.contextmanager
def compilation_cache() -> Iterator[None]:
    """Turn the cache on, for workers too. An entry that is damaged is dropped and made again."""
    from adljax import use_cache

    # A cache that the user has set up for JAX is left as it is.
    chosen = os.environ.get("JAX_COMPILATION_CACHE_DIR")
    folder = use_cache() if chosen is None else Path(chosen)

    def mend(text: str, kind: type[Warning]) -> bool:
        damaged = re.search(r"persistent compilation cache entry for '(\w+)'", text)
        if damaged is not None and folder is not None:
            with contextlib.suppress(OSError):
                for entry in folder.glob(f"{damaged[1]}-*-cache"):
                    entry.unlink()
        return damaged is not None

    with warnings.catch_warnings():
        intercept_warnings(mend)
        yield
