"""`result.json`, written and read."""

import json
import os
import re
from pathlib import Path

import numpy as np

from adljax.design.imported import ScanCell
from adljax.design.parameters import known_values
from adljax.design.resolved import geometry
from adljax.design.sweep import Sweep
from adljax.errors import DesignError
from adljax.io.imported import already_read, cells_of
from adljax.io.read import parse
from adljax.io.write import dumps
from optim.pipeline.result import Result, deciding_worst
from optim.records import Json, read_complex, read_number
from optim.search.worst import read_worst, worst_record
from optim.verification.outcome import read_verification, verification_record

RESULT_FORMAT = 1
# Release 0.1.0 took these limits with the wrong sign, and wrote them in this form.
_VOID_LIMIT = re.compile(
    r"^(cross_pol_db = (?:-0\.0$|\d).*|surface_wave_loss_db = (?:0\.0$|-).*)\n", re.MULTILINE
)


def _sweep_record(sweep: Sweep) -> Json:
    angles = {"theta_deg": np.degrees(sweep.theta), "phi_deg": np.degrees(sweep.phi)}
    return {"frequency_hz": sweep.frequency, **angles}


def _read_sweep(record: Json) -> Sweep:
    theta, phi = (tuple(np.radians(record[key])) for key in ("theta_deg", "phi_deg"))
    return Sweep(record["frequency_hz"], theta, phi)


def _cell_record(cell: ScanCell) -> Json:
    """An imported array's data, so that the result opens without their files."""
    place = {"file": cell.file, "theta_rad": cell.theta, "phi_rad": cell.phi}
    return place | {"impedance_ohm": cell.impedance, "frequency_hz": cell.frequency, "s": cell.s}


def _read_cell(record: Json) -> ScanCell:
    data = record["frequency_hz"], read_complex(record["s"]), record["theta_rad"], record["phi_rad"]
    return ScanCell(*data, impedance=record["impedance_ohm"], file=record["file"])


def result_record(result: Result) -> Json:
    """The contents of `result.json`."""
    first, worst, at_bound = known_values(result.initial), deciding_worst(result), result.at_bound
    cells = cells_of(result.design)
    return {
        "format": RESULT_FORMAT,
        "status": result.status,
        "model": result.model_name,
        "worst_vswr": worst and worst.vswr,
        "worst_vswr_from": "fullwave" if result.fullwave else result.model_name,
        "closed_form": {"before": worst_record(result.before), "after": worst_record(result.worst)},
        "loss": result.loss,
        "parameters": {
            name: {
                "before": first.get(name),
                "after": value,
                "min": result.bounds[name][0],
                "max": result.bounds[name][1],
                "at_bound": at_bound.get(name),
            }
            for name, value in result.values.items()
        },
        "notes": result.notes,
        "warnings": result.warnings,
        "geometry": geometry(result.design),
        "history": result.history,
        "fullwave": result.fullwave and verification_record(result.fullwave),
        "sweep": result.sweep and _sweep_record(result.sweep),
        "design_toml": dumps(result.design, result.bounds, result.goal),
        "initial_toml": dumps(result.initial),
        **({"cells": list(map(_cell_record, cells))} if cells else {}),
    }


def _read_result(record: Json) -> Result:
    migrated = [
        f"The goal had {line}, which has the wrong sign, and is left out."
        for line in _VOID_LIMIT.findall(record["design_toml"])
    ]
    cells = already_read([_read_cell(cell) for cell in record.get("cells", ())])
    file, figures = parse(_VOID_LIMIT.sub("", record["design_toml"]), cells), record["closed_form"]
    return Result(
        design=file.design,
        initial=parse(record["initial_toml"], cells).design,
        bounds=file.bounds,
        goal=file.goal,
        model=record["model"],
        status=record["status"],
        worst=figures["after"] and read_worst(figures["after"]),
        before=figures["before"] and read_worst(figures["before"]),
        loss=record["loss"],
        fullwave=record["fullwave"] and read_verification(record["fullwave"]),
        history=tuple(map(read_number, record["history"])),
        notes=(*record["notes"], *migrated),
        warnings=tuple(record["warnings"]),
        sweep=record.get("sweep") and _read_sweep(record["sweep"]),
    )


def load_result(path: str | os.PathLike[str]) -> Result:
    """A saved result, from its folder or its `result.json`."""
    path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    try:
        record = json.loads(path.read_text("utf-8-sig"))
        if record["format"] != RESULT_FORMAT:
            raise DesignError(
                f"{path}: format = {record['format']!r}, and this release reads version "
                f"{RESULT_FORMAT}. Upgrade adljax."
            )
        return _read_result(record)
    except DesignError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise DesignError(
            f"{path} cannot be read as a result ({error!r}). Give a result.json that adljax wrote."
        ) from None
