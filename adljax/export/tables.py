"""CSV tables: the results of a sweep, and the stack-up for the fabricator."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from adljax.design.antennas import Slots
from adljax.design.checks import on_host
from adljax.design.designs import AnyDesign
from adljax.design.layers import Dielectric, Ground
from adljax.design.layout import Placed
from adljax.design.parameters import follow, resolve
from adljax.export.artwork import safe_name
from adljax.export.metal import SLOT_PLANE, top_down
from adljax.io.files import write_files

STACKUP_COLUMNS = (
    "artwork", "kind", "name", "material", "depth_mm", "thickness_mm", "eps_r", "tan_delta",
    "period_mm", "patch_mm", "gap_mm", "shift_mm", "conductivity_s_per_m", "notes",
)  # fmt: skip
_AXES = ("frequency_hz", "theta_deg", "phi_deg")


def as_text(text: str) -> str:
    """A name on one line, that no spreadsheet takes for a formula.

    Spreadsheets in many countries split at semicolons, so what follows one is guarded too.
    """
    pieces = "".join(x if x.isprintable() else " " for x in text).split(";")
    return ";".join(f"'{x}" if x.lstrip(' "').startswith(tuple("=+-@")) else x for x in pieces)


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(as_text, header))
    writer.writerows([as_text(x) if isinstance(x, str) else x for x in row] for row in rows)
    return text.getvalue()


def _columns(name: str, value: Any, shape: tuple[int, ...]) -> Iterator[tuple[str, np.ndarray]]:
    """The real columns of one result, if it has a value at each point of the sweep."""
    if isinstance(value, Mapping):
        for key, member in value.items():
            yield from _columns(f"{name}_{key}", member, shape)
    elif getattr(value, "shape", None) == shape and np.iscomplexobj(value):
        yield f"{name}_re", np.real(value)
        yield f"{name}_im", np.imag(value)
    elif getattr(value, "shape", None) == shape:
        yield name, np.asarray(value)


def sweep_text(results: Mapping[str, Any]) -> str:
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


def _mm(length: Any) -> float:
    return round(float(length) * 1e3, 9)


def _slot_notes(antenna: Any) -> str:
    notes = [f"slot width {_mm(antenna.slot_width):g} mm", f"feed gap {_mm(antenna.feed_gap):g} mm"]
    if isinstance(antenna, Slots):
        notes.append(f"slot length {_mm(antenna.length):g} mm")
        if antenna.separation is not None:
            notes.append(f"two slots {_mm(antenna.separation):g} mm between centres")
        return ", ".join(notes)
    notes.append(f"cell {_mm(antenna.cell[0]):g} by {_mm(antenna.cell[1]):g} mm")
    notes += ["crossed slots"] if antenna.dual else []
    notes += ["metal walls below midway between the slots (not drawn)"] if antenna.walls else []
    return ", ".join(notes)


def _material(design: AnyDesign, placed: Placed) -> str | None:
    """A built-in material's name, or a design file's own, which shares `name.eps_r`."""
    layer = follow(design, placed.source)
    shared = getattr(layer.eps_r, "name", "")
    return shared.removesuffix(".eps_r") if shared.endswith(".eps_r") else layer.material


def _stackup_rows(design: AnyDesign) -> Iterator[dict[str, Any]]:
    plain: Any = resolve(on_host(design))
    depth, metals = 0.0, 0
    for placed in top_down(design):
        layer: Any = plain.antenna if placed is None else placed.layer
        row: dict[str, Any] = {"depth_mm": _mm(depth)}
        if placed is None:
            row |= {"kind": "slots", "name": SLOT_PLANE, "notes": _slot_notes(layer)}
        elif isinstance(layer, Ground):
            row |= {"kind": "ground", "name": layer.name or "ground"}
        elif isinstance(layer, Dielectric):
            row |= {
                "kind": "dielectric",
                "name": placed.label,
                "material": _material(design, placed),
            }
            row |= {"eps_r": float(layer.eps_r), "tan_delta": float(layer.tan_delta)}
            yield row | {"thickness_mm": _mm(layer.thickness)}
            depth += float(layer.thickness)
            continue
        else:
            period = float(placed.period or 0.0)
            row |= {"kind": "patches", "name": placed.label, "period_mm": _mm(period)}
            row |= {"patch_mm": _mm(period - layer.gap), "gap_mm": _mm(layer.gap)}
            row |= {"shift_mm": _mm(placed.shift % 1 * period)}
        metals += 1
        if getattr(layer, "conductivity", None) is not None:
            row["conductivity_s_per_m"] = float(layer.conductivity)
        yield row | {"artwork": safe_name("L", metals, row["name"])}


def stackup_text(design: AnyDesign) -> str:
    """One row for each layer from the top down. The byte-order mark tells Excel it is UTF-8."""
    rows = ([row.get(key) for key in STACKUP_COLUMNS] for row in _stackup_rows(design))
    text = _csv(STACKUP_COLUMNS, rows)
    return text if text.isascii() else "\ufeff" + text


def write_csv(
    path: str | os.PathLike[str], results: Mapping[str, Any], *, overwrite: bool = False
) -> None:
    """Write the `results` of `optim.analyze` as a table; complex values take two columns."""
    write_files({Path(path): sweep_text(results)}, overwrite)


def write_stackup(
    path: str | os.PathLike[str], design: AnyDesign, *, overwrite: bool = False
) -> None:
    """Write a CSV table of the layers from the top down, each metal with its artwork's name."""
    write_files({Path(path): stackup_text(design)}, overwrite)
