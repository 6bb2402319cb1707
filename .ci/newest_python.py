"""Print the path of the newest Python on this machine: on PATH, or kept by pyenv or uv."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# Prints a Python's version, unless it cannot make a venv or the libraries have no wheels for it.
PROBE = """
import ensurepip, sys, sysconfig
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3])
"""


def candidates() -> Iterator[Path]:
    """pyenv's shims run only the selected version, so its folders are searched too."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"), "versions")
    uv = Path(os.environ.get("UV_PYTHON_INSTALL_DIR", Path.home() / ".local/share/uv/python"))
    yield Path(sys.executable)
    for folder in [*pyenv.glob("*/bin"), *uv.glob("*/bin"), *map(Path, os.get_exec_path())]:
        yield from (x for x in folder.glob("python3*") if re.fullmatch(r"python3(\.\d+)?", x.name))


def version(python: Path) -> tuple[int, ...]:
    """Empty for a Python that is of no use."""
    try:
        probed = subprocess.run([python, "-c", PROBE], capture_output=True, text=True)
    except OSError:
        return ()
    return tuple(map(int, probed.stdout.split())) if probed.returncode == 0 else ()


if __name__ == "__main__":
    print(max(candidates(), key=version))
