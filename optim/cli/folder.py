"""The folder of a run. The same command may go on in it after an interruption."""

import contextlib
import hashlib
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from optim.cli import common
from optim.records import FILES

_RESULT_FILES = FILES[:2]  # the report is drawn from these


class RunFolder:
    """The place of a run's files, claimed before the work starts.

    `request` is a text that tells this command and its input from every other. The files that an
    unfinished run of it left are replaced without `overwrite`, unless they have changed since.
    A marker file tells them from any others: it lists digests of the request with their contents.
    """

    def __init__(self, path: Path, request: str, overwrite: bool) -> None:
        self.path, self._request, self._overwrite = path, request, overwrite
        self.checkpoint = path / common.CHECKPOINT
        self._marker = self.checkpoint / "unfinished"
        resumes = self._is_unfinished()
        common.claim_in(path, FILES, overwrite or resumes)
        if resumes:
            common.tell(f"Resuming the run in {path}.")

    def _contents(self) -> list[bytes]:
        paths = [self.path / name for name in _RESULT_FILES]
        return [path.read_bytes() if path.is_file() else b"" for path in paths]

    def _digest(self, contents: Iterable[bytes]) -> str:
        request = self._request.encode(errors="backslashreplace")
        return hashlib.sha256(b"".join([request, *contents])).hexdigest()

    def _is_unfinished(self) -> bool:
        try:
            contents = self._contents()
            return any(contents) and self._digest(contents) in self._marker.read_text().split()
        except (OSError, ValueError):
            return False

    def _mark(self, texts: Sequence[str]) -> None:
        """List each state that the folder passes through, as its files take `texts` one by one."""
        contents = self._contents()
        digests = [self._digest(contents)] if self._is_unfinished() else []
        for index, text in enumerate(texts):
            contents[index] = text.encode()
            digests.append(self._digest(contents))
        self.checkpoint.mkdir(parents=True, exist_ok=True)
        self._marker.write_text("\n".join(digests))

    @contextlib.contextmanager
    def saving(self, texts: Sequence[str], finished: bool) -> Iterator[bool]:
        """The block that writes the files. It is told whether it may replace those that are there.

        `texts` are the design and the result that it will write. They are marked first, so that
        the run can resume wherever it is killed. If it ends a `finished` run, the checkpoints go.
        """
        # Another run may have saved here since this one began.
        overwrite = self._overwrite or self._is_unfinished()
        common.claim_in(self.path, FILES, overwrite)
        with contextlib.suppress(OSError):
            self._mark(texts)
        yield overwrite
        if finished:
            shutil.rmtree(self.checkpoint, ignore_errors=True)
