"""Finished work, kept on disk so that a stopped study can go on."""

import contextlib
import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

import optax

import adljax
from adljax.compiling.cache import source_digest
from adljax.io.files import write_files
from optim.records import Json, plain

# Changes with any line of the two packages, and with the libraries that compute for them.
CODE = source_digest("adljax") + source_digest("optim") + optax.__version__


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
