"""The folder in which traces and compiled programs are kept from one run to the next."""

import contextlib
import functools
import hashlib
import importlib
import os
import pickle
import platform
import tempfile
from pathlib import Path

import jax
import numpy as np
from jaxtyping import PyTree

from adljax.errors import DesignError

_LIBRARIES = ("jax", "jaxlib", "equinox", "jaxbessel", "numpy", "scipy")
_MOST_ENTRIES = 1000  # half are programs, of a few megabytes each; the longest unused are dropped
_SHORTEST_KEPT = 0.05  # s of compiling, for JAX's own cache
_DIGEST_BYTES = 32


def use_cache(folder: str | os.PathLike[str] | None = None) -> Path | None:
    """Keep compiled programs on disk, so that the next run of a script need not compile them.

    Call it before the first model. It covers adljax's programs, which then need no tracing either,
    and turns on JAX's own cache for your `jax.jit` functions. `folder` is by default
    `ADLJAX_CACHE_DIR`, or else `~/.cache/adljax`. Returns the folder, or None if
    `ADLJAX_CACHE_DIR` is empty or the default folder cannot be written.
    """
    try:
        place = Path(folder) if folder is not None else _default_folder()
        if place is None:
            return None
        place.mkdir(parents=True, exist_ok=True, mode=0o700)
        tempfile.TemporaryFile(dir=place).close()
    except (OSError, RuntimeError) as error:
        if folder is None:
            return None
        raise DesignError(
            f"folder = {str(folder)!r} cannot hold the cache: {error}. Give one that you can write."
        ) from None
    settings = {
        "jax_compilation_cache_dir": str(place.absolute()),
        "jax_persistent_cache_min_compile_time_secs": _SHORTEST_KEPT,
    }
    for name, value in settings.items():
        jax.config.update(name, value)
        os.environ[name.upper()] = str(value)  # for workers
    return place


def _default_folder() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    name = os.environ.get("ADLJAX_CACHE_DIR", str(Path(home) / "adljax"))
    return Path(name) if name else None


def _versions() -> str:
    return " ".join(getattr(importlib.import_module(x), "__version__", "") for x in _LIBRARIES)


@functools.cache
def source_digest(package: str) -> str:
    """Changes with any line of a package, and with the libraries that compute for it.

    Ask for it on import: it must describe the code that runs, even if the files change later.
    """
    digest = hashlib.sha256(_versions().encode())
    for folder in importlib.import_module(package).__path__:
        for path in sorted(Path(folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


@functools.cache
def _environment() -> str:
    """What an entry's machine code and its pickle depend on. Environments may share a folder."""
    instructions = np.show_config(mode="dicts")["SIMD Extensions"]
    machine = f"{platform.system()} {platform.machine()} {instructions}"
    software = f"{platform.python_version()} {_versions()} {os.environ.get('XLA_FLAGS', '')}"
    return f"{machine} {software}"


def _path(key: str) -> Path | None:
    folder = jax.config.values["jax_compilation_cache_dir"]
    if not folder or "://" in folder:
        return None
    return Path(folder) / f"{hashlib.sha256((_environment() + key).encode()).hexdigest()}.program"


def load(key: str) -> PyTree | None:
    """What was kept under `key`; None if there is nothing, or if it is damaged."""
    path = _path(key)
    if path is None:
        return None
    try:
        content = path.read_bytes()
    except OSError:
        return None
    digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    if hashlib.sha256(payload).digest() != digest:
        return None
    with contextlib.suppress(OSError):
        path.touch()
    return pickle.loads(payload)


def keep(key: str, entry: PyTree) -> None:
    """Write an entry, whole or not at all. A failure to do so stops nothing."""
    path = _path(key)
    if path is None:
        return
    with contextlib.suppress(OSError):
        payload = pickle.dumps(entry)
        with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".program", delete=False) as draft:
            draft.write(hashlib.sha256(payload).digest() + payload)
        os.replace(draft.name, path)
        by_age = sorted(path.parent.glob("*.program"), key=os.path.getmtime)
        for old in by_age[:-_MOST_ENTRIES]:
            old.unlink()


def is_on() -> bool:
    """Whether there is a folder to keep programs in."""
    return _path("") is not None


def drop_copies_of_jax() -> None:
    """JAX writes its own copy of each of the package's programs, and would never drop it."""
    if (path := _path("")) is not None:
        for copy in path.parent.glob("jit_adljax*-cache"):
            with contextlib.suppress(OSError):
                copy.unlink()
