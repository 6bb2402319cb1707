"""Python's warnings, as the command line handles them."""

import warnings
from collections.abc import Callable
from typing import TextIO

from optim.cli.common import tell


def intercept_warnings(handle: Callable[[str, type[Warning]], bool]) -> None:
    """Offer each warning's text and kind to `handle`. Unless it returns true, it is shown."""
    show = warnings.showwarning

    def intercepted(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if not handle(str(message), category):
            show(message, category, filename, lineno, file, line)

    warnings.showwarning = intercepted


def show_plainly(*kinds: type[Warning]) -> None:
    """Show each warning of these kinds once, without its place in the code."""
    told: set[str] = set()

    def handle(text: str, kind: type[Warning]) -> bool:
        if kind in kinds and text not in told:
            told.add(text)
            tell(f"Warning: {text}")
        return kind in kinds

    intercept_warnings(handle)
