"""Touchstone files, read and written through scikit-rf."""

import io
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from adljax.errors import DesignError
from adljax.io.text import decode

MAX_FILE_BYTES = 200_000_000
_WRONG_ROWS = "its rows do not hold the numbers that its count of ports needs"
_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri"))
# scikit-rf takes any comment that starts with these words for a solver's table of numbers.
_FALSE_TABLE = re.compile(
    r"^[ \t]*! (?:gamma|port impedance)(?![ \t!]*[-+.\d][-+.\de \t]*$).*", re.I | re.M
)


@dataclass(frozen=True, eq=False)
class NetworkData:
    """S-parameters `s[frequency, to, from]` at each `frequency` (Hz).

    `reference` is the real reference impedance (Ω): one number, or `[frequency, port]`.
    """

    frequency: Any
    s: Any
    reference: Any = 50.0

    def __post_init__(self) -> None:
        frequency, s = np.array(self.frequency, float, ndmin=1), np.array(self.s, complex, ndmin=1)
        s = s[:, None, None] if s.ndim == 1 else s
        if frequency.ndim != 1 or not s.size or s.shape != (len(frequency), *2 * s.shape[-1:]):
            raise DesignError(
                f"s has shape {s.shape} and frequency {frequency.shape}. Give one square matrix "
                "for each of one or more frequencies."
            )
        bad = ~(np.isfinite(s).all(axis=(1, 2)) & np.isfinite(frequency) & (frequency > 0))
        if bad.any():
            raise DesignError(
                f"The point at {frequency[bad][0]:g} Hz is not valid. Give finite values at a "
                "positive frequency, or remove the point."
            )
        reference = np.asarray(self.reference)
        fits = reference.shape in ((), s.shape[1:2], s.shape[:2]) and np.isrealobj(reference)
        if not fits or not np.all(np.isfinite(reference) & (reference > 0)):
            raise DesignError(
                f"reference = {np.ravel(reference)[:2].tolist()} ohm: give one real, positive "
                "impedance, or one for each port (--reference, or reference= in Python)."
            )
        object.__setattr__(self, "frequency", frequency)
        object.__setattr__(self, "s", s)
        object.__setattr__(self, "reference", np.broadcast_to(reference, s.shape[:2]).astype(float))

    @property
    def ports(self) -> int:
        """The number of ports."""
        return self.s.shape[-1]


def touchstone_text(data: NetworkData, comments: Sequence[str] = ()) -> str:
    """A version 1 file, with each frequency once and in rising order, as the format demands.

    Readers act on what comments say, so `comments` must hold none of the user's text.
    """
    import skrf

    frequency, first = np.unique(data.frequency, return_index=True)
    network = skrf.Network(
        frequency=skrf.Frequency.from_f(frequency, unit="Hz"),
        s=data.s[first],
        z0=data.reference[first],
        comments="\n".join(f" {line}" for line in comments),
    )
    return str(network.write_touchstone("network", return_string=True, skrf_comment=False))


def _in_order(line: re.Match[str]) -> str:
    """The option line in full. The format allows any order and omission; scikit-rf does not."""
    words = line[1].lower().split()
    chosen = [next((x for x in words if x in group), group[0]) for group in _OPTIONS]
    rest = [x for x in words if x not in chosen]
    if rest and rest[0] != "r":
        raise ValueError(f"its option line holds {rest[0][:20]!r}")
    return " ".join(["#", *chosen, "r", *(rest[1:] or ["50"])])


def _parse(text: str, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Frequencies, S and real references. `skrf.Network(file)` would try to unpickle the file."""
    from skrf.io.touchstone import Touchstone
    from skrf.network import renormalize_s

    text, found = re.subn(r"^[ \t]*#([^!\n]*)", _in_order, _FALSE_TABLE.sub("", text), flags=re.M)
    if not found:
        raise ValueError("it has no option line, such as '# GHz S RI R 50'")
    stream: Any = io.StringIO(text)
    stream.name = name
    file: Any = Touchstone(stream)
    frequency, s = file.get_sparameter_arrays()
    if not len(frequency):
        raise ValueError("it has no data")
    ports = file.rank
    if file.version == "1.0" and ports <= 2:
        # scikit-rf reads on across lines, and would take three one-port rows for a two-port's.
        row = re.search(r"^[ \t]*([-+.\d][^!\n]*)", text, re.M)
        if row and len(row[1].split()) not in (1 + 2 * ports**2, 1 + 2 * ports):
            raise ValueError(_WRONG_ROWS)
    if file.frequency_nb not in (None, len(frequency)):
        raise ValueError(f"it has {len(frequency)} of its {file.frequency_nb} frequencies")
    if file.noise is not None and np.shape(file.noise)[1] != 5:
        raise ValueError("its frequencies do not rise")
    if file.version == "1.0" and file.parameter in "gh":
        raise ValueError("it holds hybrid parameters, not S, Y or Z")
    if file.version == "1.0" and file.parameter == "y":
        # Version 1 stores Y times R, which scikit-rf 2.3 scales as if it were Z over R.
        y = file.s_flat.reshape(s.shape)
        y, one = y.swapaxes(1, 2) if file.rank == 2 else y, np.eye(file.rank)
        s = np.linalg.solve(one + y, one - y)
    z0 = np.broadcast_to(np.asarray(file.z0, complex), s.shape[:2])
    lossy = np.any(z0.imag != 0, axis=1) & np.all(z0.real > 0, axis=1)
    if lossy.any():
        s[lossy] = renormalize_s(s[lossy], z0[lossy], z0[lossy].real, file.s_def or "power")
    return frequency, s, z0.real


def read_touchstone(
    path: str | os.PathLike[str], *, ports: Sequence[int] | None = None, reference: Any = None
) -> NetworkData:
    """A Touchstone file of version 1 or 2, sorted by frequency and without its point at 0 Hz.

    `ports` picks ports, counted from 1; the others stay matched. `reference` (Ω) corrects a file
    whose header names another impedance than its numbers refer to: S is left as it is.
    """
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DesignError(f"{path} cannot be read: {reason}. Give a Touchstone file.") from None
    if len(content) > MAX_FILE_BYTES:
        raise DesignError(f"{path} is over {MAX_FILE_BYTES} bytes. Export fewer points.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frequency, s, z0 = _parse(decode(content), Path(path).name)
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        reason = str(error)[:200].rstrip(".")
        if re.search("shape|broadcast|dtype", reason):
            reason = _WRONG_ROWS
        raise DesignError(
            f"{path} is no valid Touchstone file: {reason}. Export S-parameters again, to a name "
            "that ends in .s1p, .s2p and so on."
        ) from None
    known = range(1, s.shape[-1] + 1)
    ports = list(ports or known)
    if len(set(ports)) < len(ports) or not set(ports) <= set(known):
        raise DesignError(f"ports = {ports}: give different ports from 1 to {known[-1]}.")
    chosen = np.array(ports, dtype=int) - 1
    rows = np.argsort(frequency, kind="stable")
    rows = rows[frequency[rows] != 0]
    reference = z0[np.ix_(rows, chosen)] if reference is None else reference
    try:
        return NetworkData(frequency[rows], s[np.ix_(rows, chosen, chosen)], reference)
    except DesignError as error:
        raise DesignError(f"{path}: {error}") from None
