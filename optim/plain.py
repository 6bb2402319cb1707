"""Results as strict JSON."""

import json
import math
from typing import Any


def plain(value: Any) -> Any:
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


def to_json(record: dict[str, Any]) -> str:
    """A record with one key to a line."""
    lines = (f" {json.dumps(key)}: {json.dumps(plain(x))}" for key, x in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
