"""What an optimisation found, and its file."""

import json
import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

import adljax
from adljax.design.checks import on_host
from adljax.design.designs import AnyDesign
from adljax.io.read import parse
from adljax.io.write import dumps
from adljax.sheets import Model
from optim.core.search import Worst
from optim.studies.cavity import CavityResonance
from optim.studies.verification import Verification

FORMAT = 1
_SPOT_KEYS = ("frequency_hz", "width_hz", "vswr")

Status = Literal["met", "missed", "done", "interrupted"]


@dataclass(frozen=True)
class Result:
    """The optimised `design`, and how it came about.

    `status` is "met" or "missed" against the goal, "done" without one, or "interrupted"; the
    design is then the best so far. `before` and `worst` are closed-form figures of `initial` and
    `design`. Where `fullwave` is set, it decides the status. `history` has one figure for each
    step of the best start: the `loss`, or the worst VSWR at the sample points.
    """

    design: AnyDesign = field(repr=False)
    initial: AnyDesign = field(repr=False)
    bounds: dict[str, tuple[float, float]] = field(repr=False)
    goal: adljax.Goal | None
    model: Model
    status: Status
    worst: Worst | None = None
    before: Worst | None = field(default=None, repr=False)
    loss: float | None = None
    fullwave: Verification | None = field(default=None, repr=False)
    history: tuple[float, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def model_name(self) -> str:
        """The name of the sheet model."""
        return self.model if isinstance(self.model, str) else self.model.name

    @property
    def values(self) -> dict[str, float]:
        """The free parameters' values, in SI units."""
        known = adljax.parameters(on_host(self.design))
        return {name: float(known[name]) for name in self.bounds}

    @property
    def at_bound(self) -> dict[str, str]:
        """The parameters that ended on a bound, each with "min" or "max"."""
        return {
            name: side
            for name, value in self.values.items()
            for side, edge in zip(("min", "max"), self.bounds[name], strict=True)
            if abs(value - edge) < 1e-4 * np.ptp(self.bounds[name])
        }


def worst_record(worst: Worst | None) -> dict[str, Any] | None:
    """A worst case as it stands in JSON."""
    if worst is None:
        return None
    angles = {"theta_deg": math.degrees(worst.theta), "phi_deg": math.degrees(worst.phi)}
    place = {"frequency_hz": worst.frequency, **angles}
    return {"vswr": worst.vswr, **place, "excess": worst.excess, "others": worst.others}


def verification_record(check: Verification) -> dict[str, Any]:
    """A full-wave check as it stands in JSON."""
    return {
        "worst_vswr": {"closed_form": check.closed_form.vswr, "fullwave": check.worst.vswr},
        "worst": {
            "closed_form": worst_record(check.closed_form),
            "fullwave": worst_record(check.worst),
        },
        "largest_difference": check.largest_difference,
        "error": check.error,
        "blind_spot": check.blind_spot and dict(zip(_SPOT_KEYS, check.blind_spot, strict=True)),
        "frequency_hz": check.frequency,
        "theta_deg": np.degrees(check.theta),
        "phi_deg": np.degrees(check.phi),
        "reflection": {"closed_form": check.closed_form_reflection, "fullwave": check.reflection},
    }


def result_record(result: Result) -> dict[str, Any]:
    """The contents of `result.json`."""
    first = adljax.parameters(on_host(result.initial))
    decisive = result.fullwave.worst if result.fullwave else result.worst
    return {
        "format": FORMAT,
        "status": result.status,
        "model": result.model_name,
        "worst_vswr": decisive and decisive.vswr,
        "worst_vswr_from": "fullwave" if result.fullwave else result.model_name,
        "closed_form": {"before": worst_record(result.before), "after": worst_record(result.worst)},
        "loss": result.loss,
        "parameters": {
            name: {
                "before": first.get(name),
                "after": value,
                "min": result.bounds[name][0],
                "max": result.bounds[name][1],
                "at_bound": result.at_bound.get(name),
            }
            for name, value in result.values.items()
        },
        "notes": result.notes,
        "warnings": result.warnings,
        "geometry": adljax.geometry(result.design),
        "history": result.history,
        "fullwave": result.fullwave and verification_record(result.fullwave),
        "design_toml": dumps(result.design, result.bounds, result.goal),
        "initial_toml": dumps(result.initial),
    }


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _worst(record: dict[str, Any]) -> Worst:
    angles = (math.radians(record[key]) for key in ("theta_deg", "phi_deg"))
    vswr, excess = _number(record["vswr"]), _number(record["excess"])
    return Worst(vswr, record["frequency_hz"], next(angles), next(angles), excess, record["others"])


def _verification(record: dict[str, Any]) -> Verification:
    reflection = {key: np.array(x, float) @ [1, 1j] for key, x in record["reflection"].items()}
    return Verification(
        worst=_worst(record["worst"]["fullwave"]),
        closed_form=_worst(record["worst"]["closed_form"]),
        error=_number(record["error"]),
        frequency=np.array(record["frequency_hz"]),
        theta=np.radians(record["theta_deg"]),
        phi=np.radians(record["phi_deg"]),
        reflection=reflection["fullwave"],
        closed_form_reflection=reflection["closed_form"],
        blind_spot=record["blind_spot"]
        and CavityResonance(*map(record["blind_spot"].get, _SPOT_KEYS)),
    )


def _without_void_limits(design_toml: str) -> tuple[str, list[str]]:
    """A saved design without the limits of the wrong sign, which 0.1.0 took; and notes on them."""
    void = re.compile(
        r"^(cross_pol_db = (?:-0\.0$|\d).*|surface_wave_loss_db = (?:0\.0$|-).*)\n", re.M
    )
    notes = [
        f"The goal had {line}, which has the wrong sign, and is left out."
        for line in void.findall(design_toml)
    ]
    return void.sub("", design_toml), notes


def load_result(path: str | os.PathLike[str]) -> Result:
    """A saved result, from its folder or its `result.json`."""
    path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    try:
        record = json.loads(path.read_text("utf-8-sig"))
        if record["format"] != FORMAT:
            raise adljax.DesignError(
                f"{path}: format = {record['format']!r}, and this release reads version {FORMAT}. "
                "Upgrade adljax."
            )
        design_toml, migrated = _without_void_limits(record["design_toml"])
        file, figures = parse(design_toml), record["closed_form"]
        return Result(
            design=file.design,
            initial=parse(record["initial_toml"]).design,
            bounds=file.bounds,
            goal=file.goal,
            model=record["model"],
            status=record["status"],
            worst=figures["after"] and _worst(figures["after"]),
            before=figures["before"] and _worst(figures["before"]),
            loss=record["loss"],
            fullwave=record["fullwave"] and _verification(record["fullwave"]),
            history=tuple(map(_number, record["history"])),
            notes=(*record["notes"], *migrated),
            warnings=tuple(record["warnings"]),
        )
    except adljax.DesignError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise adljax.DesignError(
            f"{path} cannot be read as a result ({error!r}). Give a result.json that adljax wrote."
        ) from None
