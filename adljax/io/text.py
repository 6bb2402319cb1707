"""The text of a design file, however it was saved, and the bundled examples."""

import codecs
import os
import re
import tomllib
from importlib import resources
from pathlib import Path

from adljax.errors import DesignError, suggest

MAX_FILE_BYTES = 1_000_000
MAX_NESTING = 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#.*')


def examples() -> dict[str, str]:
    """The text of each bundled design, by name."""
    files = (x for x in resources.files("adljax").joinpath("examples").iterdir())
    texts = {x.name[:-5]: x.read_text("utf-8") for x in files if x.name.endswith(".toml")}
    return dict(sorted(texts.items()))


def line_end_of(text: str) -> str:
    """What most of the lines end in: CRLF, or else LF."""
    return "\r\n" if 2 * text.count("\r\n") > text.count("\n") else "\n"


def with_line_ends(text: str, line_end: str) -> str:
    """The text with this at the end of each line."""
    return re.sub(r"\r+\n?|\n", line_end, text)


def decode(data: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows code page 1252."""
    return with_line_ends(_characters(data), "\n")


def _characters(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        is_utf8 = encoding in (None, "utf-8-sig")
        text = data.decode(encoding or "utf-8", "surrogateescape" if is_utf8 else "strict")
    except UnicodeDecodeError:
        raise DesignError(f"The file is damaged {encoding} text. Save it as UTF-8.") from None
    # Byte by byte, so that a UTF-8 file with one pasted character still reads.
    text = re.sub(
        "[\udc80-\udcff]", lambda x: bytes([ord(x[0]) & 0xFF]).decode("cp1252", "replace"), text
    )
    return text.replace("\u00a0", " ").rstrip("\x1a")


def read_text(source: str | os.PathLike[str]) -> str:
    """The text of a file; or, if there is no such file, of the bundled design of that name.

    Every line ends as most of the file's do.
    """
    path = Path(source)
    try:
        if str(source) in examples() and not path.is_file():
            return examples()[str(source)]
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise DesignError(
            f"{source} is neither a file nor a bundled design. {suggest(str(source), examples())}"
        ) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DesignError(f"{source} cannot be read: {reason}. Give a design file.") from None
    if len(data) > MAX_FILE_BYTES:
        raise DesignError(f"{source} is over {MAX_FILE_BYTES} bytes. Use repeat to shorten it.")
    text = _characters(data)
    return with_line_ends(text, line_end_of(text))


def parse_toml(text: str) -> dict[str, object]:
    """The tables of a TOML text, of which the nesting is checked first."""
    text = with_line_ends(text, "\n")
    bare, depth = _STRING_OR_COMMENT.sub("", text), 0
    too_deep = any(chunk.count(".") > MAX_NESTING for chunk in re.split(r"[,=\n]", bare))
    for bracket in re.findall(r"[\[\]{}]", bare):
        depth += 1 if bracket in "[{" else -1
        too_deep |= depth > MAX_NESTING
    if too_deep:
        raise DesignError(f"The file nests deeper than {MAX_NESTING}. Check its brackets and dots.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        shown = f" The line reads: {text.split(chr(10))[int(line[1]) - 1][:100]!r}." if line else ""
        raise DesignError(
            f"The file is not valid TOML: {error}.{shown} A value with a unit goes in straight "
            'quotes, as in gap = "0.2 mm".'
        ) from None
