"""Fitting a design's uncertain parameters to measured or simulated S-parameters."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np

from adljax.design.antennas import Slots
from adljax.design.checks import with_parameters
from adljax.design.designs import AnyDesign, Stack
from adljax.design.goal import check_points
from adljax.design.parameters import parameter_kinds, parameters, require_names, substitute
from adljax.design.quantities import QUANTITIES
from adljax.errors import DesignError, RangeWarning
from adljax.export import ports
from adljax.io.touchstone import NetworkData, read_touchstone
from adljax.ranges import range_warnings
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model

# The size against which a change counts as large, for the values that may well be 0.
_LEAST_SIZE = {"thickness": 1e-5, "tan_delta": 0.01, "shift": 0.5, "stagger": 0.5}
# A change of a parameter by its own size that moves S by less than this is rounding error.
_UNSEEN = 1e-9
MAX_EVALUATIONS = 200
_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Fit:
    """The fitted `design`, with the `values` and `standard_errors` of its free parameters (SI).

    An error is infinite if the data say nothing of that parameter. `correlation` follows the
    order of `values`. `initial` and `fitted` are the model at the frequencies and reference of
    `data`, before and after; `initial_misfit` and `misfit` are their RMS distances from it in S.
    """

    design: AnyDesign = field(repr=False)
    values: dict[str, float]
    standard_errors: dict[str, float]
    correlation: np.ndarray
    initial_misfit: float
    misfit: float
    warnings: list[str]
    data: NetworkData = field(repr=False)
    initial: NetworkData = field(repr=False)
    fitted: NetworkData = field(repr=False)


class _Setting(NamedTuple):
    """How the data were taken, and the model to compare them with."""

    theta: float
    phi: float
    polarization: str
    model: Model


def _predict(design: Any, frequency: Any, reference: Any, setting: _Setting) -> Any:
    """S[frequency, to, from] against the data's `reference[frequency, port]`."""
    theta, phi, polarization, model = setting
    s = ports.matrices(
        design, frequency, np.array([theta]), np.array([phi]), model, reference.shape[1]
    )
    own = ports.reference_impedance(design, theta, polarization)
    return ports.renormalized(s[ports.POLARIZATIONS.index(polarization), :, 0], own, reference)


@eqx.filter_jit
def _linearize(values: Any, names: tuple[str, ...], design: Any, *points: Any) -> Any:
    def twice(x: Any) -> Any:
        return (_predict(substitute(design, dict(zip(names, x, strict=True))), *points),) * 2

    return jax.jacfwd(twice, has_aux=True)(values)


def _over_band(function: Callable[..., Any], data: NetworkData, setting: _Setting) -> Any:
    """`function` at the data's frequencies, in equal blocks that bound the memory."""
    count = len(data.frequency)
    blocks = -(-count // _BLOCK)
    rows = np.minimum(np.arange(blocks * -(-count // blocks)), count - 1).reshape(blocks, -1)
    results = [function(data.frequency[i], data.reference[i], setting) for i in rows]
    return jax.tree.map(lambda *x: np.concatenate(x)[:count], *results)


def _uncertainty(jacobian: np.ndarray, residual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Standard errors and correlation, from σ² (JᵀJ)⁻¹ with σ² estimated from the residual."""
    rows, count = jacobian.shape
    _, singular, axes = np.linalg.svd(jacobian, full_matrices=False)
    floor = _UNSEEN * max(math.sqrt(rows), singular[0])
    inverse = (axes.T / np.maximum(singular, floor) ** 2) @ axes
    spread = np.sqrt(np.diag(inverse))
    errors = spread * math.sqrt(residual @ residual / (rows - count))
    unseen = np.sum(axes[singular <= floor] ** 2, axis=0) > 1e-8
    return np.where(unseen, np.inf, errors), np.clip(inverse / np.outer(spread, spread), -1, 1)


def _doubts(
    names: tuple[str, ...], relative_errors: np.ndarray, correlation: np.ndarray, held: np.ndarray
) -> Iterator[str]:
    for index, name in enumerate(names):
        if relative_errors[index] > 0.5:
            yield f"The data cannot determine {name}. Fix it, or measure it another way."
        elif held[index]:
            yield f"{name} stopped at a limit, where its standard error does not apply."
        for other in np.flatnonzero(np.abs(correlation[index, :index]) > 0.99):
            yield (
                f"The data can hardly tell {names[other]} from {name}: their correlation is "
                f"{correlation[index, other]:+.4f}. Fix one of them, or widen the band."
            )


def _is_systematic(difference: np.ndarray) -> bool:
    """Whether neighbouring frequencies share their residual, far more than noise would."""
    power = np.vdot(difference, difference).real
    shared = np.vdot(difference[1:], difference[:-1]).real
    return power > 1e-12 * difference.size and shared > power * max(0.3, 3 / difference.size**0.5)


def _limits(names: tuple[str, ...], design: Any, bounds: Mapping[str, Any]) -> np.ndarray:
    """Rows of the lowest and highest values, the start, and the size of each parameter."""
    require_names(design, [*names, *bounds])
    kinds, values, rows = parameter_kinds(design), parameters(design), []
    for name in names:
        if name not in kinds:
            raise DesignError(f"Nothing in the design uses {name}. Fit another parameter.")
        low, high = bounds.get(name, (-math.inf, math.inf))
        low, start = max(low, QUANTITIES[kinds[name]].lowest), float(values[name])
        if not (low <= start <= high and low < high):
            raise DesignError(
                f"bounds of {name} = ({low:g}, {high:g}): give a range that holds its start, "
                f"{start:g}."
            )
        rows.append((low, high, start, max(abs(start), _LEAST_SIZE.get(kinds[name], 0.0))))
    return np.array(rows).T


def _solve(
    design: Any, data: NetworkData, names: tuple[str, ...], bounds: Any, setting: _Setting
) -> tuple[Any, ...]:
    """The values, their errors and correlation, the doubts, and S before and after."""
    from scipy.optimize import least_squares

    low, high, start, size = _limits(names, design, bounds)
    # A solver's S12 is a copy of its S21, and no second observation.
    used = np.ones((data.ports, data.ports), bool)
    used = np.tril(used) if np.allclose(data.s, data.s.mT, rtol=0, atol=1e-9) else used
    rows = 2 * data.s[:, used].size
    if rows <= len(names):
        raise DesignError(
            f"The data hold {rows} numbers for {len(names)} parameters. Give more frequencies."
        )
    known: dict[bytes, Any] = {}

    def at(x: np.ndarray) -> Any:
        if x.tobytes() not in known:
            known.clear()
            function = partial(_linearize, start + (x - 1) * size, names, design)
            known[x.tobytes()] = _over_band(function, data, setting)
        return known[x.tobytes()]

    def real(matrices: np.ndarray) -> np.ndarray:
        entries = matrices[:, used].reshape(rows // 2, *matrices.shape[3:])
        return np.concatenate([entries.real, entries.imag])

    def residual(x: np.ndarray) -> np.ndarray:
        try:
            with_parameters(design, dict(zip(names, start + (x - 1) * size, strict=True)))
        except DesignError:
            return np.full(rows, np.inf)  # The solver then takes a shorter step.
        return real(at(x)[1] - data.s)

    ones = np.ones(len(names))
    initial = at(ones)[1]
    limits = 1 + (np.array([low, high]) - start) / size
    solved = least_squares(
        residual,
        ones,
        lambda x: real(at(x)[0]) * size,
        limits,
        gtol=1e-12,
        max_nfev=MAX_EVALUATIONS,
    )
    values = start + (solved.x - 1) * size
    errors, correlation = _uncertainty(solved.jac, solved.fun)
    held = np.any(np.abs(solved.x - limits) < 1e-6, axis=0)
    notes = list(_doubts(names, errors * size / np.maximum(size, abs(values)), correlation, held))
    if not solved.success:
        notes.append(f"The fit did not settle in {MAX_EVALUATIONS} steps. Start nearer the truth.")
    fitted = at(solved.x)[1]
    if _is_systematic((fitted - data.s)[:, used]):
        notes.append(
            "The residual is a smooth curve, not noise, so the standard errors are too small. "
            "Check the reference planes and impedance, the starting values, and what else differs."
        )
    return values, errors * size, correlation, notes, initial, fitted


def fit(
    design: AnyDesign,
    data: NetworkData | str | os.PathLike[str],
    free: Iterable[str] = (),
    *,
    theta: float = 0.0,
    phi: float = 0.0,
    polarization: str | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    model: Model = DEFAULT_MODEL,
) -> Fit:
    """Fit the parameters named in `free` to a Touchstone file, by least squares on complex S.

    The search is local, from the design's own values. `theta` and `phi` (rad) are the direction
    of the data; a stack lit obliquely needs its `polarization`, "te" or "tm". One-port data of a
    stack are its reflection. With nothing free, the design is only compared with the data.
    """
    data = data if isinstance(data, NetworkData) else read_touchstone(data)
    names = (free,) if isinstance(free, str) else tuple(dict.fromkeys(free))
    check_points(data.frequency, theta, phi)
    stack = isinstance(design, Stack)
    if data.ports > ports.port_count(design):
        raise DesignError(
            f"The data have {data.ports} ports and the design {ports.port_count(design)}. "
            "Pick ports with --port, or with read_touchstone(path, ports=[1]) in Python."
        )
    if stack and theta != 0 and polarization is None:
        raise DesignError("A stack lit obliquely needs its polarization: te or tm (--pol).")
    if not stack and polarization is not None:
        raise DesignError(f"polarization = {polarization!r} applies to a stack. Leave it out.")
    if isinstance(getattr(design, "antenna", None), Slots) and (theta or phi):
        raise DesignError("A single antenna is not scanned. Leave out theta and phi.")
    polarization = (polarization or "te").lower()
    wave = ports.wave_impedance(theta, polarization) if stack else 1.0
    setting = _Setting(float(theta), float(phi), polarization, model)

    if names:
        setting = setting._replace(model=sheet_model(model))
        values, errors, correlation, notes, initial, fitted = _solve(
            design, data, names, bounds or {}, setting
        )
        design = with_parameters(design, dict(zip(names, values, strict=True)))
    else:
        values, errors, correlation, notes = [], [], np.empty((0, 0)), []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RangeWarning)
            initial = fitted = _over_band(partial(_predict, design), data, setting)

    def misfit(s: Any) -> float:
        return float(np.sqrt(np.mean(np.abs(s - data.s) ** 2)))

    if stack and np.abs(data.reference / wave - 1).max() > 0.01:
        as_wave = ports.renormalized(initial, data.reference, np.full_like(data.reference, wave))
        if misfit(as_wave) < misfit(initial) / 2:
            notes.append(
                f"The data name {data.reference[0, 0]:g} ohm, but look referred to the wave's "
                f"{wave:.6g} ohm. If so, pass --reference wave, or read_touchstone(reference=)."
            )
    if model != "fullwave":
        notes += range_warnings(design, data.frequency, theta, phi, model=model)
    for note in notes:
        warnings.warn(note, RangeWarning, stacklevel=2)
    return Fit(
        design,
        dict(zip(names, map(float, values), strict=True)),
        dict(zip(names, map(float, errors), strict=True)),
        correlation,
        misfit(initial),
        misfit(fitted),
        notes,
        data,
        *(NetworkData(data.frequency, s, data.reference) for s in (initial, fitted)),
    )
