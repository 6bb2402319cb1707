"""CSV tables: the results of a sweep, and the stack-up for the fabricator."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from jaxtyping import PyTree

from adljax.design.board import SLOT_PLANE, plies
from adljax.design.designs import AnyDesign
from adljax.design.layers import Layer
from adljax.design.parameters import follow
from adljax.design.resolved import resolve
from adljax.design.solids import millimetres
from adljax.export.artwork import safe_name
from adljax.io.files import write_files

STACKUP_COLUMNS = (
    "artwork", "kind", "name", "material", "depth_mm", "thickness_mm", "eps_r", "tan_delta",
    "period_mm", "patch_mm", "gap_mm", "shift_mm", "conductivity_s_per_m", "notes",
)  # fmt: skip
# These follow, in a table that has a value for them.
_FURTHER_COLUMNS = ("patch_x_mm", "patch_y_mm", "gap_x_mm", "gap_y_mm", "sheet_resistance_ohm")
_AXES = ("frequency_hz", "theta_deg", "phi_deg")


def as_text(text: str) -> str:
    """A name on one line, that no spreadsheet takes for a formula.

    Spreadsheets in many countries split at semicolons, so what follows one is guarded too.
    """
    pieces = "".join(x if x.isprintable() else " " for x in text).split(";")
    return ";".join(f"'{x}" if x.lstrip(' "').startswith(tuple("=+-@")) else x for x in pieces)


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(as_text, header))
    writer.writerows([as_text(x) if isinstance(x, str) else x for x in row] for row in rows)
    return text.getvalue()


def _columns(name: str, value: PyTree, shape: tuple[int, ...]) -> Iterator[tuple[str, np.ndarray]]:
    """The real columns of one result, if it has a value at each point of the sweep."""
    if isinstance(value, Mapping):
        for key, member in value.items():
            yield from _columns(f"{name}_{key}", member, shape)
    elif getattr(value, "shape", None) == shape and np.iscomplexobj(value):
        yield f"{name}_re", np.real(value)
        yield f"{name}_im", np.imag(value)
    elif getattr(value, "shape", None) == shape:
        yield name, np.asarray(value)


def sweep_text(results: Mapping[str, PyTree]) -> str:
    """One row for each frequency and direction, in the order of the sweep."""
    frequency = np.asarray(results["frequency_hz"])
    if np.ndim(results.get("impedance_ohm", 0)) == 1:
        columns = {"frequency_hz": frequency}
    else:
        axes = np.broadcast_arrays(frequency[:, None], results["theta_deg"], results["phi_deg"])
        columns = dict(zip(_AXES, axes, strict=True))
    for name, value in results.items():
        if name not in _AXES:
            columns.update(_columns(name, value, columns["frequency_hz"].shape))
    return _csv(list(columns), zip(*(np.ravel(x).tolist() for x in columns.values()), strict=True))


def stackup_rows(design: AnyDesign) -> Iterator[dict[str, PyTree]]:
    """Each ply from the top down, by those of the table's columns that it has."""
    board, metals = plies(resolve(design)), 0
    for ply in board:
        part, is_layer = ply.part, isinstance(ply.part, Layer)
        depth = board[0].z + board[0].thickness - ply.z - ply.thickness
        row: dict[str, PyTree] = {
            "kind": part.kind if ply.path else SLOT_PLANE,
            "name": ply.title,
            "material": follow(design, ply.path).material_name if is_layer else None,
            "depth_mm": millimetres(depth) + 0.0,
            "conductivity_s_per_m": part.record().get("conductivity_s_per_m"),
            **part.shop_row(),
        }
        if ply.is_copper:
            metals += 1
            row["artwork"] = safe_name("L", metals, ply.title)
        yield row


def stackup_text(design: AnyDesign) -> str:
    """One row for each layer from the top down. The byte-order mark tells Excel it is UTF-8."""
    rows = list(stackup_rows(design))
    further = [key for key in _FURTHER_COLUMNS if any(key in row for row in rows)]
    columns = [*STACKUP_COLUMNS, *further]
    text = _csv(columns, ([row.get(key) for key in columns] for row in rows))
    return text if text.isascii() else "\ufeff" + text


def write_csv(
    path: str | os.PathLike[str], results: Mapping[str, PyTree], *, overwrite: bool = False
) -> None:
    """Write the `results` of `optim.analyze` as a table; complex values take two columns."""
    write_files({Path(path): sweep_text(results)}, overwrite)


def write_stackup(
    path: str | os.PathLike[str], design: AnyDesign, *, overwrite: bool = False
) -> None:
    """Write a CSV table of the layers from the top down, each metal with its artwork's name."""
    write_files({Path(path): stackup_text(design)}, overwrite)
