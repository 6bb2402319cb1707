"""Writing files so that none is lost or left half written."""

import contextlib
import os
import re
import secrets
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from adljax.errors import DesignError

_MOST_LINKS = 40


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    """Report the system's errors as bad input that names `path`."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise DesignError(f"{path} cannot be written: {reason}. Choose another place.") from None


def _status(path: Path) -> os.stat_result | None:
    """The status of what `path` leads to, or None if nothing is there yet."""
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def _descriptor(path: Path) -> int | None:
    """The open file of this process that `path` stands for, as /dev/stdout stands for 1."""
    for _ in range(_MOST_LINKS):
        place = os.path.join(os.path.realpath(path.parent), path.name)
        if match := re.fullmatch(rf"(?:/dev|/proc/{os.getpid()})/fd/(\d+)", place):
            return int(match[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def is_stream(path: Path) -> bool:
    """Whether `path` is a pipe, a device or standard output: written to, and never replaced."""
    with _writing(path):
        if _descriptor(path) is not None:
            return True
        status = _status(path)
    return status is not None and stat.S_IFMT(status.st_mode) not in (stat.S_IFREG, stat.S_IFDIR)


def _claim_stream(path: Path) -> None:
    # A pipe is not opened on trial: its reader would take the closing for the end of the data.
    descriptor = _descriptor(path)
    if descriptor is not None:
        os.fstat(descriptor)
    elif not os.access(path, os.W_OK):
        raise PermissionError("Permission denied")


def _exists_already(path: Path) -> DesignError:
    return DesignError(
        f"{path} exists already. Choose another place, or pass --overwrite "
        "(overwrite=True in Python)."
    )


def _claim_file(path: Path, overwrite: bool) -> Path | tuple[int, int]:
    """What tells this file from all others, if it can be written."""
    status = _status(path)
    if path.is_dir():
        raise DesignError(f"{path} is a folder. Give a file's name.")
    if status is not None and not overwrite:
        raise _exists_already(path)
    target = Path(os.path.realpath(path))
    nearest_folder = next(folder for folder in target.parents if folder.exists())
    tempfile.TemporaryFile(dir=nearest_folder).close()
    if status is None or status.st_ino == 0:  # some network drives do not number their files
        return target
    return status.st_dev, status.st_ino


def claim(paths: Iterable[Path], overwrite: bool) -> None:
    """Raise unless each file can be written. Call it before work that takes long."""
    claimed: dict[Path | tuple[int, int], Path] = {}
    for path in paths:
        with _writing(path):
            if is_stream(path):
                _claim_stream(path)
                continue
            identity = _claim_file(path, overwrite)
        if identity in claimed:
            raise DesignError(
                f"{claimed[identity]} and {path} are one file. Give each output its own."
            )
        claimed[identity] = path


def _copy_access(source: Path, draft: Path) -> None:
    """Give `draft` the owner, group, permissions and access lists of `source`, where allowed."""
    status = source.stat()
    if hasattr(os, "chown"):
        # One at a time: a member of the group may set it, but may not give the file away.
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(draft, owner, group)
    with contextlib.suppress(OSError):  # FAT and some network drives have no permissions
        shutil.copystat(source, draft)
    with contextlib.suppress(OSError):
        os.utime(draft)  # copystat brought the old date too


class _Replacement:
    """One file's new content, drafted beside it. The old content is kept until `tidy`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.target = Path(os.path.realpath(path))
        token = secrets.token_hex(6)
        self.draft = self.target.with_name(f".{token}.part")
        self.backup = self.target.with_name(f".{token}.old")
        self.existed = self.target.exists()
        self.new_folders = [folder for folder in self.target.parents if not folder.exists()]
        self.drafted = False

    def prepare(self, content: bytes) -> None:
        """Put the new content safely on disk, without touching the file."""
        self.target.parent.mkdir(parents=True, exist_ok=True)
        # The draft of a private file must not be readable by others, even for a moment.
        self.draft.touch(0o600 if self.existed else 0o666, exist_ok=False)
        with self.draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if self.existed:
            _copy_access(self.target, self.draft)
            try:
                os.link(self.target, self.backup)
            except OSError:  # not every file system has hard links
                shutil.copy2(self.target, self.backup)
        self.drafted = True

    def commit(self, overwrite: bool) -> None:
        """Put the draft in the file's place."""
        if overwrite:
            self.draft.replace(self.target)
            return
        # Unlike a rename, a link fails if another process has made the file since it was claimed.
        try:
            os.link(self.draft, self.target)
        except OSError:
            if self.target.exists():
                raise _exists_already(self.path) from None
            self.draft.replace(self.target)  # not every file system has hard links

    def _is_committed(self) -> bool:
        if not self.draft.exists():
            return self.drafted
        return self.draft.stat().st_nlink > 1

    def undo(self) -> None:
        """Put back what was there, if the draft has taken its place."""
        if not self._is_committed():
            return
        if self.existed:
            self.backup.replace(self.target)
        else:
            self.target.unlink(missing_ok=True)

    def tidy(self) -> None:
        """Remove the draft, the old content, and any new folder that has stayed empty."""
        for leftover in (self.draft, self.backup):
            with contextlib.suppress(OSError):
                leftover.unlink()
        for folder in self.new_folders:
            with contextlib.suppress(OSError):
                folder.rmdir()


def _roll_back(replacements: list[_Replacement]) -> None:
    """Leave every file as it was. Old content that cannot be put back is never deleted."""
    problems = []
    for replacement in reversed(replacements):
        try:
            replacement.undo()
        except OSError as error:
            problems.append(f"{replacement.path} cannot be put back: {error.strerror}.")
            if replacement.existed:
                problems.append(f"Its earlier content is in {replacement.backup}.")
        else:
            replacement.tidy()
    if problems:
        raise DesignError(" ".join(["Writing stopped half way.", *problems]))


def _send(path: Path, content: bytes) -> None:
    """Write to a pipe or a device. Standard output goes on from where it stands."""
    descriptor = _descriptor(path)
    if descriptor is not None:
        sys.stdout.flush()
        sys.stderr.flush()
    with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
        stream.write(content)


def write_files(contents: Mapping[Path, str | bytes], overwrite: bool) -> None:
    """Write all the files, or none: after an error or Ctrl-C, each is as it was before.

    A file that is overwritten keeps its permissions, and a symbolic link is followed. Pipes and
    devices come last, since what is sent to them cannot be taken back.
    """
    claim(contents, overwrite)
    data = {path: x.encode() if isinstance(x, str) else x for path, x in contents.items()}
    streams = [path for path in data if is_stream(path)]
    replacements = [_Replacement(path) for path in data if path not in streams]
    try:
        for replacement in replacements:
            with _writing(replacement.path):
                replacement.prepare(data[replacement.path])
        for replacement in replacements:
            with _writing(replacement.path):
                replacement.commit(overwrite)
        for path in streams:
            with _writing(path):
                _send(path, data[path])
    except BaseException:
        _roll_back(replacements)
        raise
    for replacement in replacements:
        replacement.tidy()
