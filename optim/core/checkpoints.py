"""Finished work, kept on disk so that a stopped study can go on."""

import contextlib
import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

import jax
import jaxlib
import numpy as np
import optax
import scipy

import adljax
from adljax.io.files import write_files
from optim.core.plain import Json, plain


def _code_digest() -> str:
    """Changes with any line of the two packages, and with the libraries that compute for them."""
    versions = [library.__version__ for library in (jax, jaxlib, np, optax, scipy)]
    digest = hashlib.sha256(" ".join(versions).encode())
    for package in (Path(adljax.__file__).parent, Path(__file__).parents[1]):
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


# Read on import: it must describe the code that runs, even if the files change later.
CODE = _code_digest()


@dataclass(frozen=True)
class Checkpoint:
    """A folder of results, as JSON.

    A key must hold all that its result depends on, apart from adljax itself. Where that cannot be
    told, the key is None. Then, and without a folder, nothing is kept.
    """

    folder: str | os.PathLike[str] | None = None

    def _path(self, key: str | None) -> Path | None:
        if self.folder is None or key is None:
            return None
        return Path(self.folder) / f"{hashlib.sha256((CODE + key).encode()).hexdigest()[:24]}.json"

    def get(self, key: str | None) -> Json:
        """The result kept under `key`; None if there is none, or if it is damaged."""
        with contextlib.suppress(OSError, ValueError):
            if path := self._path(key):
                kept: Json = json.loads(path.read_text("utf-8"))
                return kept
        return None

    def put(self, key: str | None, result: object) -> None:
        """Keep a result. A failure to do so does not end the study."""
        with contextlib.suppress(adljax.DesignError):
            if path := self._path(key):
                write_files({path: json.dumps(plain(result))}, overwrite=True)
