"""Compiled programs are kept on disk between commands."""

import contextlib
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

from optim.cli.notices import intercept_warnings

_SETTINGS = {"JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": 0.05}


def _folder() -> Path | None:
    """`ADLJAX_CACHE_DIR`, or the user's cache; None if that is empty or cannot be written."""
    try:
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        name = os.environ.get("ADLJAX_CACHE_DIR", str(Path(home) / "adljax"))
        if name:
            Path(name).mkdir(parents=True, exist_ok=True, mode=0o700)
            tempfile.TemporaryFile(dir=name).close()
            return Path(name)
    except (OSError, RuntimeError):
        pass
    return None


@contextlib.contextmanager
def compilation_cache() -> Iterator[None]:
    """Turn the cache on, for workers too. An entry that is damaged is dropped and made again."""
    folder = _folder()
    if folder is not None and "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        for name, value in {"JAX_COMPILATION_CACHE_DIR": str(folder), **_SETTINGS}.items():
            os.environ[name] = str(value)
            if "jax" in sys.modules:
                sys.modules["jax"].config.update(name.lower(), value)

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
