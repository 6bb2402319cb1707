"""Compiled programs are kept on disk between commands."""

import contextlib
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from optim.cli.notices import intercept_warnings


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
