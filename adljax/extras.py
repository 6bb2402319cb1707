"""What to tell a user who lacks the libraries of an optional extra."""

import sys
from importlib import metadata

from packaging.requirements import Requirement


def _libraries(extra: str) -> list[str]:
    """What `extra` needs on this platform, such as "bokeh>=3.7". Empty if adljax is uninstalled."""
    try:
        requirements = [Requirement(line) for line in metadata.requires("adljax") or []]
    except metadata.PackageNotFoundError:
        return []
    needed = [x for x in requirements if x.marker and x.marker.evaluate({"extra": extra})]
    return [f"{x.name}{x.specifier}" for x in needed]


def how_to_install(extra: str) -> str:
    """A sentence that ends in the command which adds `extra` to the running Python.

    It names the libraries themselves, because pip cannot find adljax on PyPI.
    """
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    libraries = " ".join(f'"{library}"' for library in _libraries(extra))
    if not libraries:
        return f'In your clone of adljax, run: {python} -m pip install ".[{extra}]"'
    return f"Install the extra {extra!r} with: {python} -m pip install {libraries}"
