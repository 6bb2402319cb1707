"""Editing a TOML text in place, so that every character outside the edits stays."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import tomlkit
from tomlkit.items import InlineTable

from adljax.design.assembly import Path
from adljax.design.parameters import follow
from adljax.io.spans import Span, Spans
from adljax.io.text import parse_toml

Written = str | float
Row = Mapping[str, Written]

_REST_OF_LINE = re.compile(r"[^\r\n]*")
_ENDS_ITS_LINE = re.compile(r"[ \t]*(?P<comma>,?)[ \t]*(?:#[^\r\n]*)?(?=\r?\n)")
# Comments right under a table and above a blank line are that table's, not the next one's.
_CLOSING_COMMENTS = re.compile(r"(?:\r?\n[ \t]*#[^\r\n]*)++(?=\r?\n[ \t]*\r?\n|\s*\Z)")


class _Edit(NamedTuple):
    span: Span
    text: str


def _insertion(position: int, text: str) -> _Edit:
    return _Edit(Span(position, position), text)


def _literal(value: Written) -> str:
    return tomlkit.item(value).as_string()


def _dotted_key(path: Path) -> str:
    return ".".join(tomlkit.key(step).as_string() for step in path if isinstance(step, str))


def _pairs(row: Row, prefix: Path = ()) -> list[str]:
    return [f"{_dotted_key((*prefix, key))} = {_literal(value)}" for key, value in row.items()]


def _in_braces(row: Row) -> str:
    return "{ " + ", ".join(_pairs(row)) + " }"


def inline_table(values: Mapping[str, object]) -> InlineTable:
    """A table that is written in braces."""
    table = tomlkit.inline_table()
    table.update(values)
    return table


class Editor:
    """Collects changes to a TOML text, and makes them all in `edited`.

    Every path is a place in the original text, whatever has been inserted since.
    """

    def __init__(self, text: str) -> None:
        self._text = text
        self._tables = parse_toml(text)
        self._spans = Spans(text)
        self._edits: list[_Edit] = []
        self._new_keys: dict[Path, dict[str, Written]] = {}
        self._new_entries: list[_Edit] = []

    def get(self, path: Path) -> object:
        """The value or table at `path`, or None if the text has none."""
        try:
            return follow(self._tables, path)
        except (KeyError, IndexError):
            return None

    def set(self, path: Path, value: Written) -> None:
        """Replace the value at `path`, or add it to its table."""
        if path not in self._spans.values:
            self._new_keys.setdefault(path[:-1], {})[str(path[-1])] = value
            return
        span = self._spans.values[path].span
        had_single_quotes = self._text[span.start] == "'"
        if isinstance(value, str) and had_single_quotes and "'" not in value:
            self._edits.append(_Edit(span, f"'{value}'"))
        else:
            self._edits.append(_Edit(span, _literal(value)))

    def exchange(self, path: Path, key: str, value: Written) -> None:
        """Put `key = value` in the place of the pair at `path`, under the same comment."""
        old_key = self._spans.values[path].key
        assert old_key is not None, "an entry of an array has no key"
        self._edits.append(_Edit(old_key, _dotted_key((key,))))
        self.set(path, value)

    def prepend(self, entry: Path, key: str, value: Written) -> None:
        """Add a first key to an entry of an array of tables. The entry must not be empty."""
        (pair,) = _pairs({key: value})
        if entry in self._spans.headers:
            header = self._spans.headers[entry]
            self._edits.append(self._lines_under(header, [pair]))
        else:
            brace = self._spans.values[entry].span.start
            self._edits.append(_insertion(brace + 1, f" {pair},"))

    def insert_before(self, entry: Path, row: Row) -> None:
        """Add a table to an array, before `entry` and the comments above it."""
        if entry in self._spans.headers:
            header = self._spans.headers[entry]
            earlier = [span for _, span in self._spans.statements if span.end <= header.start]
            if earlier:
                edit = self._table_under(earlier[-1], entry, row)
            else:
                table = "\n".join(self._table_lines(entry, row))
                edit = _insertion(self._top_of_comments(header.start), f"{table}\n\n")
        else:
            start = self._spans.values[entry].span.start
            indent = self._indent(start)
            if self._line_start(start) + len(indent) == start:
                line = f"{indent}{_in_braces(row)},\n"
                edit = _insertion(self._top_of_comments(start), line)
            else:
                edit = _insertion(start, f"{_in_braces(row)}, ")
        self._new_entries.append(edit)

    def insert_after(self, entry: Path, rows: Sequence[Row]) -> None:
        """Add tables to an array, after `entry`, its sub-tables and its comments."""
        if entry in self._spans.headers:
            own = [span for path, span in self._spans.statements if path[: len(entry)] == entry]
            self._new_entries += [self._table_under(own[-1], entry, row) for row in rows]
            return
        span = self._spans.values[entry].span
        tables = [_in_braces(row) for row in rows]
        line_end = _ENDS_ITS_LINE.match(self._text, span.end)
        if line_end is None:
            self._new_entries += [_insertion(span.end, f", {table}") for table in tables]
        elif tables:
            if not line_end["comma"]:
                self._new_entries.append(_insertion(span.end, ","))
            lines = ",".join(f"\n{self._indent(span.start)}{table}" for table in tables)
            self._new_entries.append(_insertion(line_end.end(), lines + line_end["comma"]))

    def edited(self) -> str:
        """The text with all the changes."""
        edits = list(self._edits)
        new_tables = ""
        for table, row in self._new_keys.items():
            if edit := self._keys_in(table, row):
                edits.append(edit)
            else:
                new_tables += "\n".join(["", f"[{_dotted_key(table)}]", *_pairs(row), ""])
        # The sort is stable: at one position, a table's new keys come before the new tables.
        edits = sorted([*edits, *self._new_entries], key=lambda edit: edit.span)
        pieces, position = [], 0
        for span, text in edits:
            pieces += [self._text[position : span.start], text]
            position = span.end
        return "".join([*pieces, self._text[position:], new_tables])

    def _keys_in(self, table: Path, row: Row) -> _Edit | None:
        """The edit that adds keys to a table; None if it has no place in the text to take them."""
        members = [
            value
            for path, value in self._spans.values.items()
            if len(value.scope) <= len(table) < len(path) and path[: len(table)] == table
        ]
        if members:
            last = members[-1]
            pairs = _pairs(row, prefix=table[len(last.scope) :])
            if last.inline:
                return _insertion(last.span.end, "".join(f", {pair}" for pair in pairs))
            return self._lines_under(last.span, pairs)
        if table in self._spans.headers:
            return self._lines_under(self._spans.headers[table], _pairs(row))
        if table in self._spans.values:
            return _Edit(self._spans.values[table].span, _in_braces(row))
        return None

    def _lines_under(self, statement: Span, lines: Sequence[str]) -> _Edit:
        indent = self._indent(statement.start)
        text = "".join(f"\n{indent}{line}" for line in lines)
        return _insertion(self._line_end(statement.end), text)

    def _table_lines(self, sibling: Path, row: Row) -> list[str]:
        indent = self._indent(self._spans.headers[sibling].start)
        return [indent + line for line in (f"[[{_dotted_key(sibling)}]]", *_pairs(row))]

    def _table_under(self, statement: Span, sibling: Path, row: Row) -> _Edit:
        """A new entry of the array of `sibling`, after the table that ends with `statement`."""
        position = self._line_end(statement.end)
        if comments := _CLOSING_COMMENTS.match(self._text, position):
            position = comments.end()
        return _insertion(position, "\n\n" + "\n".join(self._table_lines(sibling, row)))

    def _line_start(self, position: int) -> int:
        return self._text.rfind("\n", 0, position) + 1

    def _line_end(self, position: int) -> int:
        rest = _REST_OF_LINE.match(self._text, position)
        return position if rest is None else rest.end()

    def _indent(self, position: int) -> str:
        line = self._text[self._line_start(position) : position]
        return line.removesuffix(line.lstrip())

    def _top_of_comments(self, position: int) -> int:
        """The start of the line at `position`, or of the comment lines right above it."""
        top = self._line_start(position)
        while top > 0:
            above = self._line_start(top - 1)
            if not self._text[above:top].lstrip().startswith("#"):
                break
            top = above
        return top
