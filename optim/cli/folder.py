"""The folder of a run. The same command may go on in it after an interruption."""

import contextlib
import hashlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from optim.cli import common
from optim.core.plain import FILES


class RunFolder:
    """The place of a run's files, claimed before the work starts.

    `request` is a text that tells this command and its input from every other. The files that an
    unfinished run of it left are replaced without `overwrite`, unless they were edited since.
    """

    def __init__(self, path: Path, request: str, overwrite: bool) -> None:
        self.path, self._request = path, request
        self.checkpoint = path / common.CHECKPOINT
        self._mark = self.checkpoint / "unfinished"
        resumes = self._is_unfinished()
        self.overwrite = overwrite or resumes
        common.claim_in(path, FILES, self.overwrite)
        if resumes:
            common.tell(f"Resuming the run in {path}.")

    def _digest(self) -> str:
        digest = hashlib.sha256(self._request.encode(errors="backslashreplace"))
        for name in FILES[:2]:
            if (self.path / name).is_file():
                digest.update((self.path / name).read_bytes())
        return digest.hexdigest()

    def _is_unfinished(self) -> bool:
        try:
            return self._mark.read_text() == self._digest()
        except (OSError, ValueError):
            return False

    @contextlib.contextmanager
    def saving(self, finished: bool) -> Iterator[None]:
        """The block that writes the files. If it ends a `finished` run, the checkpoints go."""
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                self.checkpoint.mkdir(exist_ok=True)
                self._mark.write_text(self._digest())
        if finished:
            shutil.rmtree(self.checkpoint, ignore_errors=True)
