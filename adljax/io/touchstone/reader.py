"""Reading a Touchstone file into S-parameters against real impedances."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adljax.design.quantities import show
from adljax.errors import DesignError, Finding, warn
from adljax.io.text import decode
from adljax.io.touchstone.data_rows import Rows, check_one_sweep, parse_rows
from adljax.io.touchstone.header import Header, parse_header
from adljax.io.touchstone.impedances import DEFAULT_RESISTANCE, Impedances, Waves, stated_impedances
from adljax.io.touchstone.network_data import NetworkData, measured_entries, reference_table
from adljax.io.touchstone.text_lines import TextLine, split_lines
from adljax.numerics.types import Complexes, Indices, Mask, Reals

MAX_FILE_BYTES = 200_000_000
# A mode below cut-off has a reactive impedance, to which loss adds a small real part.
_LEAST_RESISTANCE_OVER_REACTANCE = 0.1
# For each port: +1 if the matrix gives its voltage, and -1 if it gives its current.
_GIVES_VOLTAGE = {"z": [1.0], "y": [-1.0], "h": [1.0, -1.0], "g": [-1.0, 1.0]}


class _File(NamedTuple):
    """A parsed file."""

    header: Header
    rows: Rows
    comments: list[TextLine]


def read_touchstone(
    path: str | os.PathLike[str],
    *,
    ports: Sequence[int] | None = None,
    reference: ArrayLike | None = None,
) -> NetworkData:
    """A Touchstone file of version 1 or 2, sorted by frequency and without its point at 0 Hz.

    `ports` picks ports, counted from 1; the others stay matched. `reference` (Ω) says what the
    numbers refer to, if the file names another impedance or none: S is left as it is written, and
    so are Z and Y in ohms and siemens. Without it, points below the cut-off of a picked port are
    left out. Every doubt is warned of, and kept in the result's `notes`.
    """
    data, _ = read_ports(path, ports, reference)
    for note in data.notes:
        warn(Finding("touchstone", note))
    return data


def read_ports(
    path: str | os.PathLike[str], ports: Sequence[int] | None, reference: ArrayLike | None = None
) -> tuple[NetworkData, int]:
    """The same without its warnings, and the number of ports that the whole file has."""
    content = _content(path)
    # What is not finite is refused further on, with its line.
    with np.errstate(all="ignore"):
        try:
            file = _parse(decode(content), Path(path).suffix)
        except DesignError as error:
            raise DesignError(f"{path} is no valid Touchstone file. {error}") from None
        try:
            data = _network(file, _picked_ports(ports, file.header.ports), reference)
        except DesignError as error:
            raise DesignError(f"{path}: {error}") from None
    return data, file.header.ports


def _content(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DesignError(f"{path} cannot be read: {reason}. Give a Touchstone file.") from None
    if len(content) > MAX_FILE_BYTES:
        raise DesignError(f"{path} is over {MAX_FILE_BYTES} bytes. Export fewer points.")
    return content


def _parse(text: str, extension: str) -> _File:
    statements, comments = split_lines(text)
    header, data_lines = parse_header(statements, extension)
    return _File(header, parse_rows(data_lines, header), comments)


def _picked_ports(ports: Sequence[int] | None, count: int) -> Indices:
    """The ports to keep, counted from 0."""
    known = range(1, count + 1)
    picked = list(ports or known)
    if len(set(picked)) < len(picked) or not set(picked) <= set(known):
        raise DesignError(f"ports = {picked}: give different ports from 1 to {count}.")
    return np.array(picked, dtype=np.intp) - 1


def _network(file: _File, ports: Indices, reference: ArrayLike | None) -> NetworkData:
    """The network between `ports`, against `reference` or else the file's own impedances."""
    header, rows, _ = file
    notes = header.notes + check_one_sweep(rows, header)
    kept = np.argsort(rows.frequency, kind="stable")
    kept = kept[rows.frequency[kept] != 0]
    if not kept.size:
        raise DesignError("It has no data but at 0 Hz. Export a positive frequency.")

    if reference is None:
        impedances = stated_impedances(*file)
        cut_off = _below_cutoff(impedances, kept, ports)
        notes += impedances.notes + _left_out(rows.frequency[kept], cut_off)
        kept = kept[~cut_off]
        ohms = impedances.ohms[kept]
    else:
        impedances, cutoff_notes = _overruled_impedances(file, kept, ports)
        notes += cutoff_notes
        ohms = impedances.ohms[kept]
        ohms[:, ports] = reference_table(reference, len(kept), len(ports))

    s = _scattering(rows.matrices[kept], header, ohms.real)
    measured = measured_entries(s)[np.ix_(ports, ports)]
    s = s[:, ports][:, :, ports]
    _check_finite(rows, kept, s)
    if header.options.parameter == "s":
        s = against_real_part(s, ohms[:, ports], impedances.waves)
    elif header.version == 1:  # (z - 1)/(z + 1) of a normalised z relates travelling waves.
        s = against_real_part(s, ohms[:, ports], "traveling")
    return NetworkData(rows.frequency[kept], s, ohms[:, ports].real, measured=measured, notes=notes)


def _overruled_impedances(
    file: _File, kept: Indices, ports: Indices
) -> tuple[Impedances, list[str]]:
    """The impedances of a file whose reference the user gives, and a note of any cut-off.

    They still terminate the ports that are not picked.
    """
    try:
        impedances = stated_impedances(*file)
    except DesignError:
        ohms = np.full(file.rows.matrices.shape[:2], DEFAULT_RESISTANCE, complex)
        return Impedances(ohms, "power", []), []
    cut_off = _below_cutoff(impedances, kept, ports)
    if not cut_off.any():
        return impedances, []
    return impedances, [
        f"A port is below cut-off at {_span(file.rows.frequency[kept][cut_off])}, but the data "
        "there are kept, since their reference is given. Give none to leave them out."
    ]


def _below_cutoff(impedances: Impedances, kept: Indices, ports: Indices) -> Mask:
    """For each of the `kept` rows, whether one of the `ports` carries no power."""
    ohms = impedances.ohms[np.ix_(kept, ports)]
    # Only travelling waves belong to a mode. Others may refer to any load.
    is_modal = impedances.waves == "traveling"
    least = _LEAST_RESISTANCE_OVER_REACTANCE * np.abs(ohms.imag) if is_modal else 0.0
    propagates = np.isfinite(ohms) & (ohms.real > least)
    return np.asarray(~propagates.all(axis=1))


def _left_out(frequency: Reals, cut_off: Mask) -> list[str]:
    """A note of the points below cut-off. Raises if no other is left."""
    if cut_off.all():
        raise DesignError(
            "At every frequency a port is below cut-off: its impedance has next to no real part. "
            "Pick the ports whose modes propagate, with --port, or with ports= in Python."
        )
    if not cut_off.any():
        return []
    return [
        f"The data at {_span(frequency[cut_off])} are left out: a port is below cut-off there, "
        "and carries no power."
    ]


def _span(frequency: Reals) -> str:
    """Rising frequencies (Hz) in a few words."""
    lowest, highest = show(frequency[0], "frequency"), show(frequency[-1], "frequency")
    if len(frequency) == 1:
        return lowest
    return f"{len(frequency)} frequencies from {lowest} to {highest}"


def _scattering(matrices: Complexes, header: Header, reference: Reals) -> Complexes:
    """S from the file's parameter. Version 1 stores Z, Y, H and G normalised; version 2 not."""
    parameter = header.options.parameter
    if parameter == "s":
        return matrices
    if header.version == 2:
        matrices = normalized(matrices, parameter, reference)
    return scattering(matrices, parameter)


def _check_finite(rows: Rows, kept: Indices, s: Complexes) -> None:
    frequency = rows.frequency[kept]
    valid = np.isfinite(s).all(axis=(1, 2)) & np.isfinite(frequency) & (frequency > 0)
    if not valid.all():
        line = rows.lines[kept[~valid][0]]
        raise line.error(
            f"the row {line.text[:40]!r} gives no finite S at a positive frequency. Correct or "
            "remove it."
        )


def normalized(matrices: Complexes, parameter: str, reference: Reals) -> Complexes:
    """Z, Y, H or G in ohms and siemens, as a relation between V/√R and I√R.

    `reference[frequency, port]` is R (Ω). For Z this is Z_ij / √(R_i R_j), as version 1 stores it.
    """
    scale = reference ** (-np.array(_GIVES_VOLTAGE[parameter]) / 2)
    return np.asarray(scale[:, :, None] * matrices * scale[:, None, :])


def scattering(matrices: Complexes, parameter: str) -> Complexes:
    """S from normalised Z, Y, H or G: ±(M + 1)⁻¹ (M - 1). It is NaN where there is none."""
    sign = np.array(_GIVES_VOLTAGE[parameter])[:, None]
    one = np.eye(matrices.shape[-1])
    regular = np.linalg.det(matrices + one) != 0
    s = np.full_like(matrices, np.nan)
    s[regular] = sign * np.linalg.solve(matrices[regular] + one, matrices[regular] - one)
    return s


def against_real_part(s: Complexes, ohms: Complexes, waves: Waves) -> Complexes:
    """S against the complex `ohms[frequency, port]`, renormalised to their real part."""
    lossy = np.any(ohms.imag != 0, axis=1)
    if not lossy.any():
        return s
    from skrf.network import renormalize_s

    renormalized = s.copy()
    renormalized[lossy] = renormalize_s(s[lossy], ohms[lossy], ohms[lossy].real, waves)
    return renormalized
