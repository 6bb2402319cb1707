"""The option line, such as `# GHz S RI R 50`."""

from typing import NamedTuple

from adljax.io.touchstone.lines import Line, not_a_number

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_CHOICES = {"unit": tuple(HERTZ), "parameter": tuple("syzhg"), "form": ("ma", "db", "ri")}
_REMEDY = "Write it as '# GHz S RI R 50', with Hz to GHz; S, Y, Z, H or G; and MA, DB or RI."


class Options(NamedTuple):
    """What an option line says, in lower case. The defaults are the format's.

    `resistance` (Ω) holds one value or one for each port. It is None if the line has no R, and
    empty if its R has no value. Some tools write a complex one, though the format has none.
    """

    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    resistance: tuple[complex, ...] | None = None


def parse_options(line: Line) -> Options:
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
    return Options(**chosen, resistance=None if resistance is None else tuple(resistance))


def _ohms(line: Line, word: str) -> complex:
    try:
        return complex(word)
    except ValueError:
        raise not_a_number(line, word) from None
