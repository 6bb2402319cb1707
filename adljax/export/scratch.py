"""The output of a library that can only write to a path, and does not report a failed write."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from adljax.errors import DesignError


def written_bytes(write: Callable[[str], object], file_format: str, ending: bytes) -> bytes:
    """What `write` puts in a temporary file. A whole file of this format closes with `ending`."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "output")
            write(str(path))
            content = path.read_bytes()
    except OSError as error:
        reason = error.strerror or str(error)
    else:
        if content.rstrip(b"\r\n").endswith(ending):
            return content
        reason = f"it was cut off after {len(content)} bytes"
    raise DesignError(
        f"The {file_format} file cannot be drafted in the temporary folder: {reason}. No file was "
        "changed. Free some space there, raise the limit on a file's size, or set TMPDIR to "
        "another folder."
    )
