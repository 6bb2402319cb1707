"""The network data of a file: one matrix for each frequency, as written."""

from typing import NamedTuple

import numpy as np

from adljax.design.quantities import show
from adljax.errors import DesignError
from adljax.io.touchstone.header import HERTZ, Header
from adljax.io.touchstone.text_lines import TextLine, numbers
from adljax.numerics.types import Complexes, Reals

_NOISE_COLUMNS = 5
_ONE_PORT_COLUMNS = 3


class Rows(NamedTuple):
    """`matrices[frequency, to, from]` of the file's parameter at each `frequency` (Hz).

    Both are in the file's order. `lines` holds the line on which each row starts.
    """

    frequency: Reals
    matrices: Complexes
    lines: list[TextLine]


def parse_rows(lines: list[TextLine], header: Header) -> Rows:
    """The rows that `lines` hold, without any noise data."""
    values, starts = _gather(lines, header)
    if not values:
        raise DesignError("It has no data. Export S-parameters again.")
    if header.frequency_count not in (None, len(values)):
        raise DesignError(
            f"It has {len(values)} of its {header.frequency_count} frequencies. Export it again, "
            "or correct [Number of Frequencies]."
        )
    table = np.array(values)
    frequency = table[:, 0] * HERTZ[header.options.unit]
    entries = _complex(table[:, 1::2], table[:, 2::2], header.options.form)
    return Rows(frequency, _matrices(entries, header), starts)


def _gather(lines: list[TextLine], header: Header) -> tuple[list[list[float]], list[TextLine]]:
    """Each frequency's numbers and first line. A row starts a line, and may wrap over several."""
    ports = header.ports
    entries = ports**2 if header.matrix_format == "full" else ports * (ports + 1) // 2
    width = 1 + 2 * entries
    may_hold_noise = header.version == 1 and ports == 2
    rows: list[list[float]] = []
    starts = []
    index = 0
    while index < len(lines):
        first = index
        row = numbers(lines[first])
        if may_hold_noise and rows and row[0] <= rows[-1][0] and _is_noise(lines, first):
            break
        index += 1
        while len(row) < width and index < len(lines):
            row += numbers(lines[index])
            index += 1
        if len(row) != width or (header.version == 1 and _is_one_port(lines[first:index])):
            raise lines[first].error(
                f"the rows of a {ports}-port file hold {width} numbers each, and this one does "
                "not. Check that the file is whole, and that its extension or [Number of Ports] "
                "gives its count of ports."
            )
        rows.append(row)
        starts.append(lines[first])
    return rows, starts


def _is_noise(lines: list[TextLine], first: int) -> bool:
    """Whether the lines from `first` on are noise data, which version 1 does not announce."""
    return all(len(lines[i].text.split()) == _NOISE_COLUMNS for i in range(first, len(lines)))


def _is_one_port(lines: list[TextLine]) -> bool:
    """Whether what adds up to one wrapped row is several rows of a one-port."""
    return len(lines) > 1 and all(len(x.text.split()) == _ONE_PORT_COLUMNS for x in lines)


def _complex(first: Reals, second: Reals, form: str) -> Complexes:
    """Pairs of real and imaginary part, or of magnitude (plain or dB) and angle (deg)."""
    if form == "ri":
        return np.asarray(first + 1j * second)
    magnitude = 10 ** (first / 20) if form == "db" else first
    return np.asarray(magnitude * np.exp(1j * np.radians(second)))


def _matrices(entries: Complexes, header: Header) -> Complexes:
    """`entries[frequency, column of the file]` as matrices `[frequency, to, from]`."""
    ports = header.ports
    if header.matrix_format == "full":
        matrices = entries.reshape(-1, ports, ports)
        if ports == 2 and header.two_port_order == "21_12":
            matrices = matrices.swapaxes(1, 2)
    else:
        lower = header.matrix_format == "lower"
        to, source = np.tril_indices(ports) if lower else np.triu_indices(ports)
        matrices = np.zeros((len(entries), ports, ports), complex)
        matrices[:, to, source] = entries
        matrices[:, source, to] = entries
    if header.port_order is not None:
        place = np.argsort(header.port_order)
        matrices = matrices[:, place][:, :, place]
    return matrices


def check_one_sweep(rows: Rows, header: Header) -> list[str]:
    """Raise if the rows are several sweeps, and return notes if they may be.

    The format wants rising frequencies. A falling sweep, or segments that share their ends, leave
    no doubt either, but for a two-port of version 1, where a fall announces noise data.
    """
    frequency = rows.frequency
    step = np.diff(frequency)
    distinct, repeats = np.unique(frequency, return_counts=True)
    fall_means_noise = header.version == 1 and header.ports == 2
    in_order = not np.any(step < 0) or not (np.any(step > 0) or fall_means_noise)
    if in_order:
        if np.mean(repeats > 1) <= 0.5:
            return []
        return [
            f"{len(frequency)} rows share {len(distinct)} frequencies, and all are kept. If they "
            "are of different samples, give each a file of its own."
        ]
    restart = int(np.argmax(step < 0)) + 1
    line = rows.lines[restart]
    fall = (
        f"the frequencies do not rise, but start again at {show(frequency[restart], 'frequency')} "
        f"after {show(frequency[restart - 1], 'frequency')}."
    )
    revisited = np.count_nonzero(step) + 1 - len(distinct)
    if revisited > 1 or fall_means_noise:
        raise line.error(f"{fall} Give each sweep a file of its own, with rising frequencies.")
    return [
        f"Line {line.number}: {fall} The rows are sorted into one sweep. If they are of different "
        "samples, give each a file of its own."
    ]
