"""What a file's numbers refer to: its header's resistances, or a solver's table.

HFSS, and scikit-rf after it, follow each row with a comment of the ports' complex impedances:

    ! Port Impedance  376.7 0  376.7 0

That table is the only comment that changes the data.
"""

import bisect
import re
from typing import Literal, NamedTuple

import numpy as np

from adljax.errors import DesignError
from adljax.io.touchstone.data_rows import Rows
from adljax.io.touchstone.header import Header
from adljax.io.touchstone.text_lines import TextLine
from adljax.numerics.types import Complexes, Reals

Waves = Literal["power", "pseudo", "traveling"]

DEFAULT_RESISTANCE = 50.0  # Ω, the format's
GIVE_REFERENCE = "give it with --reference (wave, or as in 70ohm), or with reference= in Python"
_TABLE_ENTRY = re.compile(r"port\s+impedance[\s!]*(.*)", re.IGNORECASE)
_NOT_RENORMALIZED = re.compile(r"data (is|are) not renormali[sz]ed\W*", re.IGNORECASE)
_COUPLED = 0.01  # mutual over own impedance, from which terminals count as coupled


class Impedances(NamedTuple):
    """`ohms[frequency, port]`, and how the waves are defined where it is complex."""

    ohms: Complexes
    waves: Waves
    notes: list[str]


class _Entry(NamedTuple):
    """One "Port Impedance" comment: its first line, and its numbers with the wrapped ones."""

    line: TextLine
    values: list[float]


def stated_impedances(header: Header, rows: Rows, comments: list[TextLine]) -> Impedances:
    """The impedances that the file states. Raises if it leaves them open."""
    named = header.reference or header.options.resistance
    if header.options.parameter != "s" and (named or header.version == 2):
        comments = []  # Z, Y, H and G do not depend on the ports of the solver.
    entries = _entries_by_row(comments, rows, header.ports)
    incomplete = [
        line
        for row, line in enumerate(rows.lines)
        if row not in entries or len(entries[row].values) not in _entry_sizes(header.ports)
    ]
    if not incomplete:
        table = [entries[row] for row in range(len(rows.lines))]
        return _from_table(table, header.ports, _waves(comments))
    if len(entries) > 1 or (entries and not named):
        raise incomplete[0].error(
            f"this row lacks its '! Port Impedance' comment of {2 * header.ports} numbers, so "
            f"its reference impedance is unknown. Export the file again, or {GIVE_REFERENCE}."
        )
    notes = [
        f"Line {entry.line.number}: the port impedance in this comment is ignored, since it is "
        f"no table for every row and port. If the data refer to it, {GIVE_REFERENCE}."
        for entry in entries.values()
    ]
    ohms = np.array(named or [DEFAULT_RESISTANCE], complex)
    notes += _check_header(header, ohms, comments)
    ohms = ohms * _mode_factors(header)
    return Impedances(np.broadcast_to(ohms, rows.matrices.shape[:2]), "power", notes)


def _mode_factors(header: Header) -> Reals:
    """A differential mode meets its pair's impedances in series, and a common mode in parallel."""
    factors = np.ones(header.ports)
    for differential, common in header.pairs:
        factors[differential], factors[common] = 2.0, 0.5
    return factors


def _check_header(header: Header, ohms: Complexes, comments: list[TextLine]) -> list[str]:
    """Raise if the header's `ohms` cannot be the reference; return a note if they may not be."""
    remedy = f"Export the data renormalized, or with their port impedances; or {GIVE_REFERENCE}."
    if header.reference is None and header.options.resistance == ():
        raise DesignError(f"The file names no reference impedance: its R has no value. {remedy}")
    valid = np.isfinite(ohms) & (ohms.real > 0)
    if not valid.all():
        raise DesignError(
            f"The file names no reference impedance, only {ohms[~valid][0].real:g} ohm. {remedy}"
        )
    remark = next((line for line in comments if _NOT_RENORMALIZED.fullmatch(line.text)), None)
    if remark is None:
        return []
    if header.reference is None and header.options.resistance is None:
        raise remark.error(
            f"the data are not renormalized, and the file names no reference impedance. {remedy}"
        )
    return [
        f"Line {remark.number}: the data are not renormalized, yet are read against the header's "
        f"{ohms[0].real:g} ohm. If the ports have another impedance, {GIVE_REFERENCE}."
    ]


def _entry_sizes(ports: int) -> tuple[int, int]:
    """How many numbers an entry holds: a complex value for each port, or a matrix of them."""
    return 2 * ports, 2 * ports**2


def _numbers_only(text: str) -> list[float]:
    """The numbers of a comment; none if it also holds words."""
    try:
        return [float(word) for word in text.split()]
    except ValueError:
        return []


def _entries(comments: list[TextLine], ports: int) -> list[_Entry]:
    """Every comment of "Port Impedance" and at least one complex number."""
    text_at = {line.number: line.text for line in comments}
    entries = []
    for line in comments:
        found = _TABLE_ENTRY.fullmatch(line.text)
        if found is None:
            continue
        values = _numbers_only(found[1])
        if found[1] and not values:
            continue
        # The entry ends with the last line that completes it: a row that was commented out may
        # follow, and is numbers too.
        size = len(values)
        number = line.number + 1
        while more := _numbers_only(text_at.get(number, "")):
            values += more
            if len(values) in _entry_sizes(ports):
                size = len(values)
            number += 1
        if size >= 2:
            entries.append(_Entry(line, values[:size]))
    return entries


def _entries_by_row(comments: list[TextLine], rows: Rows, ports: int) -> dict[int, _Entry]:
    """The entry of each row that has one, by the row's index."""
    starts = [line.number for line in rows.lines]
    following: dict[int, _Entry] = {}
    for entry in _entries(comments, ports):
        row_above = bisect.bisect(starts, entry.line.number) - 1
        following.setdefault(row_above, entry)
    precedes_every_row = len(starts) > 1 and set(following) == set(range(-1, len(starts) - 1))
    if precedes_every_row:
        return {row + 1: entry for row, entry in following.items()}
    return {row: entry for row, entry in following.items() if row >= 0}


def _from_table(table: list[_Entry], ports: int, waves: Waves) -> Impedances:
    """The ports' impedances. A terminal solution gives a matrix, with them on its diagonal."""
    ohms = []
    notes: list[str] = []
    for entry in table:
        values = np.array(entry.values).view(complex)
        matrix = np.diag(values) if len(values) == ports else values.reshape(ports, ports)
        own = np.diagonal(matrix)
        mutual = np.abs(matrix - np.diag(own)).max()
        ohms.append(own)
        if mutual > _COUPLED * np.abs(own).max() and not notes:
            notes.append(
                f"Line {entry.line.number}: the ports' mutual impedance of {mutual:.3g} ohm is "
                "ignored. Export the data renormalized."
            )
    return Impedances(np.array(ohms), waves, notes)


def _waves(comments: list[TextLine]) -> Waves:
    """The waves that a table refers to: HFSS's, unless scikit-rf has named others."""
    named: tuple[Waves, ...] = ("power", "pseudo")
    for waves in named:
        if any(line.text == f"S-parameter uses the {waves} definition" for line in comments):
            return waves
    return "traveling"
