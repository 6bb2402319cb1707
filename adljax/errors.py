"""What the package raises and warns with."""

import difflib
from collections.abc import Iterable


class DesignError(ValueError):
    """Bad input. The message names the field, the value and the remedy."""


class RangeWarning(UserWarning):
    """The design is valid, but lies outside the range in which the model is accurate."""


class WorkerWarning(UserWarning):
    """A worker was lost. The work that it had finished is kept."""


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
