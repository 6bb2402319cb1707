"""Where each header, key and value stands in a TOML text. The text must be valid TOML."""

import re
import tomllib
from typing import NamedTuple

from adljax.design.assembly import Path

_ONE_LINE_STRING = r""""(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_LONG_STRING = r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{3,5}' + r"|'''[\s\S]*?'{3,5}"
# Numbers, booleans and dates run up to a comma, a bracket, a comment or the line's end.
_BARE_VALUE = r"[^\s,\]}#]+(?: \d[^\s,\]}#]*)?"

_SCALAR = re.compile(f"{_LONG_STRING}|{_ONE_LINE_STRING}|{_BARE_VALUE}")
_KEY = re.compile(f"[A-Za-z0-9_-]+|{_ONE_LINE_STRING}")
_BLANK = re.compile(r"(?:\s|#.*)*+")


class Span(NamedTuple):
    """The characters `text[start:end]`."""

    start: int
    end: int


class Value(NamedTuple):
    """A value in the text.

    `key` is the last part of its key; an entry of an array has none. `scope` is the table or array
    that it is written in, from which a dotted key leads on. `inline` says that this is in brackets.
    """

    span: Span
    key: Span | None
    scope: Path
    inline: bool


class Spans:
    """The `headers` and `values` of a text, by their place in its tables and in the text's order.

    `statements` lists the headers and the `key = value` lines, without their comments.
    """

    def __init__(self, text: str) -> None:
        self.headers: dict[Path, Span] = {}
        self.values: dict[Path, Value] = {}
        self.statements: list[tuple[Path, Span]] = []
        self._text = text
        self._at = 0
        self._lengths: dict[Path, int] = {}  # of each array of tables, so far

        table: Path = ()
        while self._skip_blanks() < len(text):
            start = self._at
            if self._take("["):
                path = table = self._header()
                self.headers[table] = Span(start, self._at)
            else:
                path = self._pair(table, inline=False)
            self.statements.append((path, Span(start, self._at)))

    def _match(self, pattern: re.Pattern[str]) -> Span:
        match = pattern.match(self._text, self._at)
        assert match is not None, "the text was parsed as TOML before"
        self._at = match.end()
        return Span(*match.span())

    def _skip_blanks(self) -> int:
        return self._match(_BLANK).end

    def _take(self, mark: str) -> bool:
        """Step over `mark`, if it comes next."""
        self._skip_blanks()
        found = self._text.startswith(mark, self._at)
        if found:
            self._at += len(mark)
        return found

    def _dotted_key(self) -> tuple[list[str], Span]:
        """A key's parts, and where the last one stands."""
        names = []
        while True:
            self._skip_blanks()
            span = self._match(_KEY)
            written = self._text[span.start : span.end]
            is_quoted = written[0] in "\"'"
            names.append(tomllib.loads(f"key = {written}")["key"] if is_quoted else written)
            if not self._take("."):
                return names, span

    def _header(self) -> Path:
        is_array = self._take("[")
        names, _ = self._dotted_key()
        self._take("]]" if is_array else "]")
        path: Path = ()
        for name in names[:-1]:
            path = (*path, name)
            if path in self._lengths:  # a sub-table belongs to the array's latest entry
                path = (*path, self._lengths[path] - 1)
        path = (*path, names[-1])
        if not is_array:
            return path
        index = self._lengths.get(path, 0)
        self._lengths[path] = index + 1
        return (*path, index)

    def _pair(self, scope: Path, inline: bool) -> Path:
        names, key = self._dotted_key()
        self._take("=")
        path = (*scope, *names)
        self.values[path] = Value(self._value(path), key, scope, inline)
        return path

    def _value(self, path: Path) -> Span:
        start = self._skip_blanks()
        if self._take("{"):
            while not self._take("}"):
                self._pair(path, inline=True)
                self._take(",")
        elif self._take("["):
            index = 0
            while not self._take("]"):
                entry = (*path, index)
                self.values[entry] = Value(self._value(entry), None, path, inline=True)
                self._take(",")
                index += 1
        else:
            self._match(_SCALAR)
        return Span(start, self._at)
