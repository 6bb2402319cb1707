"""Results as strict JSON."""

import cmath
import json
import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from adljax.numerics.types import Complexes

FILES = ("design.toml", "result.json", "report.html")  # of a result

# What `json` reads and writes: a tree of lists and dicts.
Json = Any


def plain(value: Json) -> Json:
    """Arrays as lists, complex numbers as [re, im], and what is not finite as None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(x) for key, x in value.items()}
    if isinstance(value, list | tuple):
        return [plain(x) for x in value]
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def read_number(value: float | None) -> float:
    """The inverse of `plain` for one number."""
    return math.nan if value is None else value


def read_complex(pairs: Json) -> "Complexes":
    """The inverse of `plain` for an array of complex numbers."""
    import numpy as np

    values: "Complexes" = np.array(pairs, float) @ np.array([1, 1j])
    return values


def _is_finite(value: Json) -> bool:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return all(map(_is_finite, value.values()))
    if isinstance(value, list | tuple):
        return all(map(_is_finite, value))
    return not isinstance(value, float | complex) or cmath.isfinite(value)


def explain_not_finite(record: Json) -> list[str]:
    """A warning that names the entries with a value that is not finite; none if there is none."""
    names = [name for name, value in record.items() if not _is_finite(value)]
    if not names:
        return []
    return [
        f"Not finite: {', '.join(names)} could not be computed at every point, and is null in "
        "JSON there. The numbers left the range of double precision, as they do for a size, "
        "frequency or loss that is off by many powers of ten. Check the units of each value."
    ]


def to_json(record: Json) -> str:
    """A record with one key to a line."""
    lines = (f" {json.dumps(key)}: {json.dumps(plain(x))}" for key, x in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
