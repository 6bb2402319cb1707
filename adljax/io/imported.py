"""The table [antenna] of an imported array, and the Touchstone files that it names."""

import math
import os
import re
from collections.abc import Callable, Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomlkit
from jaxtyping import PyTree

from adljax.design.assembly import Assembly
from adljax.design.imported import MAX_CELLS, Imported, ScanCell
from adljax.errors import DesignError, Finding, warn_the_user
from adljax.io import schema
from adljax.io.editor import inline_table
from adljax.io.schema import Keys, shown, validated
from adljax.io.text import line_end_of, parse_toml, with_line_ends
from adljax.io.touchstone.network_data import NetworkData, touchstone_text
from adljax.io.touchstone.reader import read_ports
from adljax.io.units import format_quantity, parse_quantity

_PERIODS = ("period", "period_x", "period_y")


class Entry(NamedTuple):
    """One entry of `cells`, with the numbers of the feeds' ports and then of TE and TM."""

    file: str
    theta: float
    phi: float
    ports: tuple[int, ...]


# From the entries of `cells` to their data.
CellReader = Callable[[Sequence[Entry]], list[ScanCell]]


def _against_one_impedance(data: NetworkData) -> tuple[np.ndarray, float]:
    """S with its feeds renormalised to one impedance (Ω), which a wave port lacks."""
    impedance = float(f"{np.median(data.reference[:, 0]):.12g}")
    if np.allclose(data.reference[:, :-2], impedance, rtol=1e-10):
        return data.s, impedance
    from skrf.network import renormalize_s

    reference = data.reference.copy()
    reference[:, :-2] = impedance
    return renormalize_s(data.s, data.reference + 0j, reference + 0j), impedance


def _read_cell(path: Path, entry: Entry) -> tuple[ScanCell, int, Sequence[str]]:
    """The cell, the number of ports in its file, and the reader's doubts."""
    data, count = read_ports(path, entry.ports)
    s, impedance = _against_one_impedance(data)
    frequency, once = np.unique(data.frequency, return_index=True)
    cell = ScanCell(frequency, s[once], *entry[1:3], impedance=impedance, file=entry.file)
    return cell, count, data.notes


def _place(folder: Path, name: str) -> Path:
    """A copy of a bundled design finds the bundled files, unless it has its own beside it."""
    bundled = Path(str(resources.files("adljax").joinpath("examples"))) / name
    is_bundled = not os.path.lexists(folder / name) and os.path.isfile(bundled)
    return bundled if is_bundled and ".." not in Path(name).parts else folder / name


def files_in(folder: Path) -> CellReader:
    """The reader of a design file that lies in `folder`."""

    def read(entries: Sequence[Entry]) -> list[ScanCell]:
        cells: list[ScanCell] = []
        counts: list[int] = []
        for index, entry in enumerate(entries):
            try:
                cell, count, notes = _read_cell(_place(folder, entry.file), entry)
            except DesignError as error:
                raise DesignError(f"cells[{index}]: {error}") from None
            if counts and count != counts[0]:
                raise DesignError(
                    f"cells: {entry.file} and {entries[0].file} disagree in their ports: they have "
                    f"{count} and {counts[0]}. Export every direction with the same ports."
                )
            for note in notes:
                warn_the_user(Finding("touchstone", f"{entry.file}: {note}"))
            cells.append(cell)
            counts.append(count)
        return cells

    return read


def cells_of(design: Assembly) -> tuple[ScanCell, ...]:
    """Those of an imported array; none for any other design."""
    return design.source.cells if isinstance(design.source, Imported) else ()


def already_read(cells: Sequence[ScanCell]) -> CellReader:
    """The reader of a text whose data are at hand, in their order."""
    return lambda _: list(cells)


def _ports(table: Keys) -> tuple[int, ...]:
    given = validated(schema.FloquetPortsTable, table, "antenna.ports")
    feeds = given.feed if isinstance(given.feed, list) else [given.feed]
    ports = (*feeds, given.te, given.tm)
    are_numbers = all(type(port) is int and port > 0 for port in ports)
    if not (are_numbers and len(feeds) in (1, 2) and len(set(ports)) == len(ports)):
        raise DesignError(
            f"antenna.ports = {shown(table)}: give each its own number, counted from 1, as in "
            "{ feed = 1, te = 2, tm = 3 }. For two polarisations, give feed = [1, 2]."
        )
    return tuple(int(str(port)) for port in ports)


def _entries(given: schema.ImportedTable) -> list[Entry]:
    ports, entries = _ports(given.ports), []
    for index, table in enumerate(given.cells[: MAX_CELLS + 1]):
        where = f"antenna.cells[{index}]"
        cell = validated(schema.CellTable, table, where)
        theta = parse_quantity(cell.theta, "angle", f"{where}.theta")
        entries.append(
            Entry(cell.file, theta, parse_quantity(cell.phi, "angle", f"{where}.phi"), ports)
        )
    return entries


def read_imported(table: Keys, reader: CellReader) -> Imported:
    """The antenna of a table whose type is "imported"."""
    given, periods = validated(schema.ImportedTable, table, "antenna"), {}
    for key in (key for key in _PERIODS if key in table):
        if isinstance(table[key], dict):
            raise DesignError(
                f"antenna.{key} belongs to the imported data, and cannot vary. Give one length."
            )
        periods[key] = parse_quantity(table[key], "length", f"antenna.{key}")
    entries = _entries(given)
    try:
        return Imported(reader(entries), **periods)
    except DesignError as error:
        raise DesignError(f"antenna: {error}") from None


def _ports_in_order(cell: ScanCell) -> object:
    feed = 1 if cell.feeds == 1 else [1, 2]
    return inline_table({"feed": feed, "te": cell.feeds + 1, "tm": cell.feeds + 2})


def antenna_table(antenna: Imported) -> Keys:
    """The table for files that `cell_text` writes."""
    along_x, along_y = (format_quantity(period, "length") for period in antenna.periods)
    periods = {"period_x": along_x, "period_y": along_y}
    cells = tomlkit.array().multiline(True)
    for cell in antenna.cells:
        theta, phi = (format_quantity(angle, "angle") for angle in (cell.theta, cell.phi))
        cells.append(inline_table({"file": cell.file, "theta": theta, "phi": phi}))
    return {
        "type": antenna.kind,
        **({"period": along_x} if along_x == along_y else periods),
        "ports": _ports_in_order(antenna.cells[0]),
        "cells": cells,
    }


def cell_text(cell: ScanCell) -> str:
    """A Touchstone file of the cell, with its ports in their order."""
    comments = [
        f"One cell of an array at theta {math.degrees(cell.theta):.10g} deg, "
        f"phi {math.degrees(cell.phi):.10g} deg",
        "The last two ports are the TE and the TM Floquet wave, each against its wave impedance",
    ]
    return touchstone_text(NetworkData(cell.frequency, cell.s, cell.impedance), comments)


def _finds_its_files(folder: Path, text: str, cells: Sequence[ScanCell]) -> bool:
    given = validated(schema.ImportedTable, parse_toml(text)["antenna"], "antenna")
    try:
        return [_read_cell(folder / x.file, x)[0] for x in _entries(given)] == list(cells)
    except DesignError:
        return False


def with_data_files(path: Path, text: str, design: Assembly, copy: bool = False) -> dict[Path, str]:
    """The files to write, so that the design file `text` opens at `path`.

    An imported array's data are copied into a folder beside it: always with `copy`, and else only
    if the text would not find them from there.
    """
    cells = cells_of(design)
    if not cells or (not copy and _finds_its_files(path.parent, text, cells)):
        return {path: text}
    document = tomlkit.parse(with_line_ends(text, "\n"))
    files: dict[Path, str] = {}
    antenna: PyTree = document["antenna"]
    antenna["ports"] = _ports_in_order(cells[0])
    for table, cell in zip(antenna["cells"], cells, strict=True):
        stem = re.sub(r"[^\w.-]", "_", Path(cell.file).stem, flags=re.ASCII)
        name = f"{path.stem}-cells/{stem}.s{cell.feeds + 2}p"
        while any(str(x).casefold() == str(path.parent / name).casefold() for x in files):
            name = name.replace("/", "/_")
        table["file"], files[path.parent / name] = name, cell_text(cell)
    return {path: with_line_ends(tomlkit.dumps(document), line_end_of(text)), **files}
