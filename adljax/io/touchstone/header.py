"""What a file says of its data: the option line, and the keywords of version 2."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from adljax.errors import DesignError
from adljax.io.touchstone.text_lines import TextLine, keyword, not_a_number, numbers

_VERSIONS = ("1.0", "1.1", "2.0", "2.1")
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_CHOICES = {"unit": tuple(HERTZ), "parameter": tuple("syzhg"), "form": ("ma", "db", "ri")}
_REMEDY = "Write it as '# GHz S RI R 50', with Hz to GHz; S, Y, Z, H or G; and MA, DB or RI."


class OptionLine(NamedTuple):
    """What an option line says, in lower case. The defaults are the format's.

    `resistance` (Ω) holds one value or one for each port. It is None if the line has no R, and
    empty if its R has no value. Some tools write a complex one, though the format has none.
    """

    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    resistance: tuple[complex, ...] | None = None


def parse_options(line: TextLine) -> OptionLine:
    """The options of a line that starts with '#'. They come in any order, and may be left out."""
    chosen: dict[str, str] = {}
    resistance: list[complex] | None = None
    for word in line.text[1:].lower().split():
        option = next((name for name, words in _CHOICES.items() if word in words), None)
        if option is not None:
            if chosen.setdefault(option, word) != word:
                raise line.error(
                    f"the option line holds both {chosen[option]!r} and {word!r}. {_REMEDY}"
                )
        elif word == "r" and resistance is None:
            resistance = []
        elif resistance is not None and not word.isalpha():
            resistance.append(_ohms(line, word))
        else:
            raise line.error(f"the option line holds {word[:20]!r}. {_REMEDY}")
    return OptionLine(**chosen, resistance=None if resistance is None else tuple(resistance))


def _ohms(line: TextLine, word: str) -> complex:
    try:
        return complex(word)
    except ValueError:
        raise not_a_number(line, word) from None


@dataclass
class Header:
    """How to read the rows. `ports` is 0 until the file or its extension gives the count.

    `reference` (Ω) is that of [Reference]. `port_order` lists the ports, counted from 0, if the
    matrix holds them out of order. `pairs` are the ports of each differential pair: the first
    holds its differential mode, and the second its common mode.
    """

    ports: int = 0
    version: int = 1
    options: OptionLine = field(default_factory=OptionLine)
    reference: list[float] | None = None
    matrix_format: str = "full"
    two_port_order: str = "21_12"
    port_order: list[int] | None = None
    pairs: list[tuple[int, int]] = field(default_factory=list)
    frequency_count: int | None = None
    notes: list[str] = field(default_factory=list)


def parse_header(statements: list[TextLine], extension: str) -> tuple[Header, list[TextLine]]:
    """The header, and the lines of network data. `extension` is the file's, such as ".s2p"."""
    named = re.match(r"\.[syzhg](\d{1,6})p", extension.lower())
    header = Header(ports=int(named[1]) if named else 0)
    option_lines = [line for line in statements if line.text.startswith("#")]
    if not option_lines:
        raise DesignError(
            "It has no option line, such as '# GHz S RI R 50'. Export S-parameters again."
        )
    header.options = parse_options(option_lines[0])
    header.notes += _ignored_options(option_lines[1:], header.options)
    rows = _read_keywords(header, (line for line in statements if not line.text.startswith("#")))
    _check_ports(header, option_lines[0], extension)
    return header, rows


def _ignored_options(later: list[TextLine], first: OptionLine) -> list[str]:
    """A note if a later option line, which the format ignores, says something else."""
    for line in later:
        try:
            same = parse_options(line) == first
        except DesignError:
            continue  # A remark behind '#'.
        if not same:
            return [
                f"Line {line.number}: the option line {line.text[:40]!r} is ignored, since only "
                "the first counts. If it starts other data, give those a file of their own."
            ]
    return []


def _read_keywords(header: Header, lines: Iterator[TextLine]) -> list[TextLine]:
    """Fill `header` from the keywords, and return the lines that hold network data."""
    rows = []
    in_noise_data = False
    for line in lines:
        name = keyword(line)
        if name is None:
            if not in_noise_data:
                rows.append(line)
        elif name == "version":
            header.version = int(_choice(line, _VERSIONS)[0])
        elif header.version == 1:
            raise line.error(f"{line.text[:40]!r} needs version 2. Put [Version] 2.0 first.")
        elif name in ("network data", "noise data"):
            in_noise_data = name == "noise data"
        elif name == "end":
            break
        else:
            _read_setting(header, line, lines)
    if (extra := next(lines, None)) is not None:
        raise extra.error(
            f"{extra.text[:40]!r} follows [End]. Remove it, or give each sweep a file of its own."
        )
    return rows


def _read_setting(header: Header, line: TextLine, following: Iterator[TextLine]) -> None:
    match keyword(line):
        case "number of ports":
            header.ports = _count(line)
        case "number of frequencies":
            header.frequency_count = _count(line)
        case "number of noise frequencies":
            pass
        case "two port data order":
            header.two_port_order = _choice(line, ("12_21", "21_12"))
        case "matrix format":
            header.matrix_format = _choice(line, ("full", "lower", "upper"))
        case "reference":
            header.reference = _references(line, following, header.ports)
        case "mixed mode order":
            _read_modes(header, line)
        case _:
            raise line.error(
                f"{line.text[:40]!r} is no keyword of Touchstone 2.0 or 2.1. Correct or remove it."
            )


def _argument(line: TextLine) -> str:
    return line.text.partition("]")[2].strip().lower()


def _choice(line: TextLine, choices: Sequence[str]) -> str:
    if _argument(line) not in choices:
        raise line.error(f"{line.text[:40]!r} must end in one of {', '.join(choices)}.")
    return _argument(line)


def _count(line: TextLine) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,9}", _argument(line)):
        raise line.error(f"{line.text[:40]!r} must end in a whole number.")
    return int(_argument(line))


def _references(line: TextLine, following: Iterator[TextLine], ports: int) -> list[float]:
    """The impedances (Ω) of [Reference], which may run on over the `following` lines."""
    ohms = numbers(TextLine(line.number, _argument(line)))
    while len(ohms) < ports:
        more = next(following, None)
        if more is None or keyword(more) is not None:
            break
        ohms += numbers(more)
    if len(ohms) != ports:
        raise line.error(
            f"[Reference] holds {len(ohms)} values for {ports} ports. Give one for each port, "
            "after [Number of Ports]."
        )
    return ohms


def _read_modes(header: Header, line: TextLine) -> None:
    """Give each mode of [Mixed-Mode Order], such as S3, D1,2 or C1,2, the place of a port."""
    invalid = line.error(
        f"{line.text[:40]!r} must name each of the {header.ports} ports once, as in S3, or in a "
        "pair with both its modes, as in D1,2 C1,2."
    )
    order = []
    pairs: dict[str, set[tuple[int, int]]] = {"d": set(), "c": set()}
    for mode in _argument(line).split():
        if re.fullmatch(r"s[0-9]{1,9}", mode):
            order.append(int(mode[1:]) - 1)
        elif re.fullmatch(r"[dc][0-9]{1,9},[0-9]{1,9}", mode):
            lower, higher = sorted(int(port) - 1 for port in mode[1:].split(","))
            pairs[mode[0]].add((lower, higher))
            order.append(lower if mode[0] == "d" else higher)
        else:
            raise invalid
    each_port_once = len(order) == header.ports and sorted(order) == list(range(header.ports))
    if not each_port_once or pairs["d"] != pairs["c"]:
        raise invalid
    header.port_order, header.pairs = order, sorted(pairs["d"])
    header.notes += [
        f"The data are mixed-mode: port {lower + 1} is the differential mode of the pair "
        f"{lower + 1},{higher + 1}, and port {higher + 1} its common mode."
        for lower, higher in header.pairs
    ]


def _check_ports(header: Header, option_line: TextLine, extension: str) -> None:
    """Raise unless the count of ports is known, and suits the option line."""
    if not header.ports:
        raise DesignError(
            f"Neither [Number of Ports] nor the extension {extension!r} gives its count of ports. "
            "End its name in .s1p, .s2p and so on."
        )
    resistance = header.options.resistance or ()
    if len(resistance) not in (0, 1, header.ports):
        raise option_line.error(
            f"R has {len(resistance)} values for {header.ports} ports. Give one, or one for each."
        )
    if header.options.parameter in "hg" and header.ports != 2:
        raise option_line.error(
            f"hybrid parameters need 2 ports, not {header.ports}. Export S-parameters."
        )
