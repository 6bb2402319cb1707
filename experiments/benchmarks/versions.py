"""The working tree and a release, each in a process of its own, on the same libraries."""

import compileall
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
RELEASE = "4de7570cc94e8081ddd90c21f22cf6f350064db3"  # 0.1.0
RELEASE_0_2 = "b771819c822d748e3ff0a8ae133f8bb128c3df68"


class Run(NamedTuple):
    """A process's wall time (s), peak memory (GB) and standard output."""

    seconds: float
    memory: float
    output: str


class Version(NamedTuple):
    """A tree with the two packages, and the `folder` for its output and its cache."""

    tree: Path
    folder: Path
    interpreter: str = sys.executable

    def environment(self, cache: str = "cache") -> dict[str, str]:
        """The variables of its processes. A `cache` of a new name is empty."""
        kept = {key: x for key, x in os.environ.items() if not key.startswith(("JAX_", "XLA_"))}
        return kept | {"ADLJAX_CACHE_DIR": str(self.folder / cache), "PYTHONPATH": str(self.tree)}

    def python(self, *arguments: str, cache: str = "cache") -> Run:
        """Run Python."""
        settings = self.environment(cache)
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            start, words = time.perf_counter(), [self.interpreter, *arguments]
            process = subprocess.Popen(
                words, cwd=self.folder, env=settings, stdout=output, stderr=errors
            )
            _, status, usage = os.wait4(process.pid, 0)
            took, process.returncode = (
                time.perf_counter() - start,
                os.waitstatus_to_exitcode(status),
            )
            output.seek(0)
            errors.seek(0)
            if process.returncode not in (0, 3):
                raise RuntimeError(f"{arguments} failed in {self.tree}:\n{errors.read()}")
            return Run(took, usage.ru_maxrss / 1e6, output.read())

    def adljax(self, command: str, cache: str = "cache") -> Run:
        """Run a command of adljax."""
        return self.python("-m", "optim.cli", *command.split(), cache=cache)


@contextlib.contextmanager
def versions(release: str = RELEASE) -> Iterator[tuple[Version, Version]]:
    """The working tree, and the release, which is unpacked from the repository's history."""
    with tempfile.TemporaryDirectory() as temporary:
        tree, ours, theirs = (Path(temporary) / name for name in ("release", "ours", "theirs"))
        for folder in (tree, ours, theirs):
            folder.mkdir()
        archive = subprocess.check_output(["git", "archive", release, "adljax", "optim"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)
        for package in (tree, ROOT / "adljax", ROOT / "optim"):
            compileall.compile_dir(package, quiet=1)  # as an installation does
        yield Version(ROOT, ours), Version(tree, theirs)
