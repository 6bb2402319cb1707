"""A Touchstone text as numbered lines, each a statement or a comment."""

from collections.abc import Iterator
from typing import NamedTuple

from adljax.errors import DesignError


class TextLine(NamedTuple):
    """A line without its outer spaces. `number` counts from 1."""

    number: int
    text: str

    def error(self, message: str) -> DesignError:
        """An error that names this line."""
        return DesignError(f"Line {self.number}: {message}")


def split_lines(text: str) -> tuple[list[TextLine], list[TextLine]]:
    """The statements without their trailing comments, and the comments that fill a line."""
    statements, comments = [], []
    for number, line in enumerate(text.split("\n"), start=1):
        statement, mark, comment = line.partition("!")
        if statement.strip():
            statements.append(TextLine(number, statement.strip()))
        elif mark:
            comments.append(TextLine(number, comment.strip()))
    return list(_outside_information(statements)), comments


def _outside_information(statements: list[TextLine]) -> Iterator[TextLine]:
    """The statements but those of information blocks, which may hold any text."""
    opening = None
    for line in statements:
        name = keyword(line)
        if opening is None and name == "begin information":
            opening = line
        elif opening is None:
            yield line
        elif name == "end information":
            opening = None
    if opening is not None:
        raise opening.error("[Begin Information] is never closed. Add [End Information].")


def keyword(line: TextLine) -> str | None:
    """The name in a line's square brackets, as lower-case words; None if it has none."""
    if not line.text.startswith("["):
        return None
    name = line.text[1:].partition("]")[0]
    return " ".join(name.lower().replace("_", " ").replace("-", " ").split())


def not_a_number(line: TextLine, word: str) -> DesignError:
    """The error for a `word` that stands where a number is due."""
    if "," in word:
        return line.error(
            f"{word[:30]!r} holds a comma. Touchstone has no decimal comma: export with a "
            "decimal point, and with spaces between the numbers."
        )
    return line.error(
        f"{word[:30]!r} is no number. Start a comment with '!', or export the data again."
    )


def numbers(line: TextLine) -> list[float]:
    """The numbers of a line that must hold nothing else."""
    values = []
    for word in line.text.split():
        try:
            values.append(float(word))
        except ValueError:
            raise not_a_number(line, word) from None
    return values
