"""A design's figures over a sweep, for any kind of design and any model."""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np

import adljax
from adljax.design.designs import AnyDesign
from adljax.design.parameters import resolve
from adljax.errors import suggest
from adljax.sheets import DEFAULT_MODEL, MODELS, Model
from adljax.workers.progress import progress_bar
from optim.plain import explain_not_finite

_BLOCK = 2048  # points per call; it bounds the memory of a long sweep


def numpy_vswr(reflection: Any) -> np.ndarray:
    """The VSWR of a reflection coefficient, with no compilation."""
    size = np.abs(reflection)
    return (1 + size) / np.maximum(1 - size, 1e-16)


@contextlib.contextmanager
def quietly() -> Iterator[list[warnings.WarningMessage]]:
    """A block whose range warnings are collected, not shown. Other warnings follow it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", adljax.RangeWarning)
        yield caught
    for other in (x for x in caught if x.category is not adljax.RangeWarning):
        warnings.showwarning(other.message, other.category, other.filename, other.lineno)


def _pieces(count: int, most: int) -> list[np.ndarray]:
    """Index blocks of one size; the last repeats its end."""
    blocks = -(-count // most)
    size = -(-count // blocks)
    return list(np.minimum(np.arange(blocks * size), count - 1).reshape(blocks, size))


def _in_blocks(solve: Callable[..., Any], sweep: adljax.Sweep, most: int, progress: bool) -> Any:
    frequency, theta, phi = map(np.array, (sweep.frequency, sweep.theta, sweep.phi))
    columns = _pieces(len(theta), most)
    rows = _pieces(len(frequency), max(1, most // (len(columns[0]) + 3)))
    blocks: list[list[Any]] = [[] for _ in rows]
    with progress_bar(progress, "Sweep", len(rows) * len(columns), passing=True) as update:
        for (row, i), j in itertools.product(enumerate(rows), columns):
            blocks[row].append(jax.device_get(solve(frequency[i], theta[j], phi[j])))
            update(advance=1)
    strips = [jax.tree.map(lambda *x: np.hstack(x)[:, : len(theta)], *row) for row in blocks]
    return jax.tree.map(lambda *x: np.vstack(x)[: len(frequency)], *strips)


def _stack(stack: Any, sweep: adljax.Sweep, model: Model, **options: Any) -> dict[str, Any]:
    result: Any
    if model == "fullwave":
        from adljax import fullwave

        result = fullwave.scattering(stack, sweep.frequency, sweep.theta, sweep.phi, **options)
    else:
        result = _in_blocks(
            lambda f, t, _: adljax.scattering(stack, f, t, model=model),
            sweep,
            _BLOCK,
            options["progress"],
        )
    figures = {key: getattr(result, key)._asdict() for key in ("reflection", "transmission")}
    return figures | ({"error": result.error} if model == "fullwave" else {})


def _array(design: Any, sweep: adljax.Sweep, model: Model, **options: Any) -> dict[str, Any]:
    result: Any
    if model == "fullwave":
        from adljax import fullwave

        result = fullwave.array_response(design, sweep.frequency, sweep.theta, sweep.phi, **options)
    else:
        result = _in_blocks(
            lambda *x: adljax.array_response(design, *x, model=model),
            sweep,
            _BLOCK,
            options["progress"],
        )
    figures = _port(design, result.impedance)
    figures |= {"cross_pol_db": result.cross_pol_db, "efficiency": result.efficiency}
    return figures | ({"error": result.error} if model == "fullwave" else {})


def _single(design: Any, sweep: adljax.Sweep, model: Model, progress: bool) -> dict[str, Any]:
    if model == "fullwave":
        raise adljax.DesignError(
            "model = 'fullwave' takes stacks and arrays. For a single antenna choose "
            "'variational' or 'classic'."
        )
    broadside = adljax.Sweep(sweep.frequency)
    result = _in_blocks(
        lambda f, *_: adljax.slot_response(design, f[:, None], model=model),
        broadside,
        128,
        progress,
    )
    figures = {key: value[:, 0] for key, value in result._asdict().items()}
    ohms = {f"{key}_ohm": figures.pop(key) for key in ("self_impedance", "mutual_impedance")}
    return _port(design, figures.pop("impedance")) | ohms | figures


def _port(design: Any, impedance: np.ndarray) -> dict[str, Any]:
    source = float(resolve(design).feed.impedance)
    vswr = numpy_vswr((impedance - source) / (impedance + source))
    return {"impedance_ohm": impedance, "vswr": vswr, "worst_vswr": float(vswr.max())}


def analyze(
    design: AnyDesign,
    sweep: adljax.Sweep,
    model: Model = DEFAULT_MODEL,
    *,
    jobs: int = -1,
    progress: bool = False,
) -> dict[str, Any]:
    """What `adljax analyze --json` prints, with NumPy arrays as values.

    `model` may be "fullwave", which uses `jobs`. Range warnings are listed under `warnings`, not
    issued.
    """
    if model != "fullwave" and isinstance(model, str) and model not in MODELS:
        remedy = suggest(model, [*MODELS, "fullwave"])
        raise adljax.DesignError(f"model = {model!r} is unknown. {remedy}")
    with quietly() as caught:
        if isinstance(design, adljax.Stack):
            figures = _stack(design, sweep, model, jobs=jobs, progress=progress)
        elif isinstance(design.antenna, adljax.Slots):
            figures = _single(design, sweep, model, progress)
        else:
            figures = _array(design, sweep, model, jobs=jobs, progress=progress)
    # Each block warns for itself. The last of each kind speaks of the highest frequency.
    notes = [str(x.message) for x in caught if x.category is adljax.RangeWarning]
    return {
        "model": getattr(model, "name", model),
        "frequency_hz": np.array(sweep.frequency),
        "theta_deg": np.degrees(sweep.theta).round(10),
        "phi_deg": np.degrees(sweep.phi).round(10),
        **figures,
        "warnings": [
            *{note.split(":")[0]: note for note in notes}.values(),
            *explain_not_finite(figures),
        ],
        "geometry": adljax.geometry(design),
    }
