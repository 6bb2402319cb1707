"""How an object shows itself: as short text in a terminal, and as tables in a notebook."""

import html
from collections.abc import Sequence
from typing import NamedTuple

# A header, and rows of as many cells.
Table = tuple[list[str], list[list[str]]]

_MOST_ROWS = 40


def _shortened(table: Table) -> list[list[str]]:
    header, rows = table
    if len(rows) > _MOST_ROWS:
        rows = [*rows[:_MOST_ROWS], [f"… {len(rows) - _MOST_ROWS} more", *[""] * (len(header) - 1)]]
    return [header, *rows]


def _aligned(table: Table) -> str:
    rows = _shortened(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(f"  {line}" for line in lines)


def _html_table(table: Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        start = f'<{tag} style="text-align: left; white-space: pre-wrap; padding: 0.1em 0.6em">'
        return "<tr>" + "".join(f"{start}{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    header, *rows = _shortened(table)
    body = "".join(row(cells, "td") for cells in rows)
    return f"<table><thead>{row(header, 'th')}</thead><tbody>{body}</tbody></table>"


class Summary(NamedTuple):
    """A `title`, and then `tables` and `notes`. All of it is plain text."""

    title: str
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()

    def text(self) -> str:
        """For a terminal."""
        tables = [_aligned(table) for table in self.tables if table[1]]
        return "\n".join([self.title, *tables, *self.notes])

    def html(self) -> str:
        """For a notebook. The class keeps MathJax from reading a name such as $d as a formula."""
        title = f"<p><strong>{html.escape(self.title)}</strong></p>"
        tables = [_html_table(table) for table in self.tables if table[1]]
        notes = [f"<p>{html.escape(note)}</p>" for note in self.notes]
        inside = "".join([title, *tables, *notes])
        return f'<div class="tex2jax_ignore mathjax_ignore">{inside}</div>'


class Displayed:
    """A base for whatever has a `_summary`. A dataclass must be made with `repr=False`."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()
