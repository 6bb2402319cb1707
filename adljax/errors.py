"""What the package raises and warns with."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

_LIBRARIES = ("adljax", "optim", "equinox", "dataclasses")


class DesignError(ValueError):
    """Bad input. The message names the field, the value and the remedy."""


@dataclass(frozen=True)
class Finding:
    """One reason to doubt a result. As text it is its `problem` and then its `remedy`.

    `code` names its kind, such as "near-sheet". `parameter` is the value or layer that it is
    about, if there is one, and `value` the figure at fault, in SI units.
    """

    code: str
    problem: str
    remedy: str = ""
    parameter: str | None = None
    value: float | None = None

    def __str__(self) -> str:
        return f"{self.problem} {self.remedy}".rstrip()


class CollisionError(DesignError):
    """Metal that overlaps. `finding` says the same for a list of what cannot be built."""

    finding: Finding


class RangeWarning(UserWarning):
    """The design is valid, but lies outside the range in which the model is accurate.

    `finding` holds the same as a `Finding`.
    """

    finding: Finding | None = None


class WorkerWarning(UserWarning):
    """A worker was lost. The work that it had finished is kept."""


class FontWarning(UserWarning):
    """No installed font has some characters of a name, so a drawing shows boxes for them."""


def warn(finding: Finding, stacklevel: int = 2) -> None:
    """Issue a `RangeWarning`. `stacklevel` counts from the caller, as that of `warnings` does."""
    warning = RangeWarning(str(finding))
    warning.finding = finding
    warnings.warn(warning, stacklevel=stacklevel + 1)


def warn_the_user(finding: Finding) -> None:
    """As `warn`, at the nearest line of the call stack that is not in a library."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        level, frame = level + 1, frame.f_back
    warn(finding, level + 1)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for a misspelt `word`: the nearest choice, or else a list of them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not by_folded:
        return "There are none to choose from."
    names = list(by_folded.values())
    return f"Choose from: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}."
