"""Saving an explored design into its own text, so that nobody's work is lost."""

import itertools
import os
from importlib import resources
from pathlib import Path

from adljax.design.designs import AnyDesign
from adljax.io.files import is_stream, write_files
from adljax.io.imported import with_data_files
from adljax.io.read import DesignFile
from adljax.io.text import read_text, with_line_ends
from adljax.io.write import updated
from optim.report.rounding import rounded_like


def _is_bundled(path: Path) -> bool:
    examples = Path(str(resources.files("adljax").joinpath("examples")))
    return not path.is_file() or path.resolve().parent == examples.resolve()


def _unused_path(folder: Path, stem: str) -> Path:
    numbers = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    paths = (folder / f"{stem}-explored{number}.toml" for number in numbers)
    return next(path for path in paths if not os.path.lexists(path))


class Saver:
    """Saves into the file `source`. Where it must not, it makes a copy and keeps to that."""

    def __init__(self, source: str, file: DesignFile) -> None:
        self._file = file
        self._stem = Path(source).stem
        self._path = Path(source).absolute()
        self._text_on_disk = with_line_ends(file.text, file._line_end)
        self._borrowed = ""  # why the path is not the user's to write, if it is not
        if is_stream(self._path):
            self._borrowed = f"{source} is no ordinary file"
        elif _is_bundled(self._path):
            self._borrowed = "A bundled design is never overwritten"

    def _obstacle(self) -> str:
        """Why the file must stay as it is; nothing if it may be replaced."""
        if self._borrowed or not self._path.exists():
            return self._borrowed
        if read_text(self._path) != self._text_on_disk:
            return f"{self._path.name} has changed on disk meanwhile"
        if not (os.access(self._path, os.W_OK) and os.access(self._path.parent, os.W_OK)):
            return f"{self._path.name} is read-only"
        return ""

    def save(self, design: AnyDesign) -> str:
        """Write the design with the file's comments, units and line ends, and say where it went."""
        text = updated(self._file, rounded_like(self._file, design))
        path, obstacle = self._path, self._obstacle()
        if obstacle:
            fits_beside = not self._borrowed and os.access(path.parent, os.W_OK)
            path = _unused_path(path.parent if fits_beside else Path.cwd(), self._stem)
        files = with_data_files(path, text, design)
        write_files(files, overwrite=not obstacle)
        self._path, self._text_on_disk, self._borrowed = path, files[path], ""
        return f"Saved {path}. {obstacle}, so this is a copy." if obstacle else f"Saved {path}."
