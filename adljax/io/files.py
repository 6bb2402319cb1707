"""Writing files so that none is lost or left half written."""

import os
import secrets
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from adljax.errors import DesignError


def _cannot_write(path: Path, error: OSError) -> DesignError:
    return DesignError(f"{path} cannot be written: {error.strerror}. Choose another place.")


def claim(paths: Iterable[Path], overwrite: bool) -> None:
    """Raise unless each file can be written. Call it before work that takes long."""
    for path in paths:
        try:
            if path.is_dir():
                raise DesignError(f"{path} is a folder. Give a file's name.")
            if path.exists() and not overwrite:
                raise DesignError(
                    f"{path} exists already. Choose another place, or pass --overwrite "
                    "(overwrite=True in Python)."
                )
            tempfile.TemporaryFile(
                dir=next(x for x in path.absolute().parents if x.exists())
            ).close()
        except OSError as error:
            raise _cannot_write(path, error) from None


def write_files(contents: Mapping[Path, str | bytes], overwrite: bool) -> None:
    """Write all the files, or none: each goes in place only when every one is safely on disk."""
    claim(contents, overwrite)
    drafts = {path: path.with_name(f".{secrets.token_hex(6)}.part") for path in contents}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
