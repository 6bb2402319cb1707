"""The gaps of a flat lens, by gradient descent on all its cells at once.

A few knots along a radius do the long search, from a table of tapered stacks. Every distinct cell
then starts from the knots, and is polished.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jaxtyping import Array, PyTree

from adljax import DesignError, Stack
from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.designs import resolve_stack
from adljax.design.goal import as_band
from adljax.design.quantities import LENGTH, show
from adljax.design.rows import FlatLayers
from adljax.design.sweep import as_points
from adljax.design.values import as_checked, as_count
from adljax.errors import Finding, warn
from adljax.lines.lens_cells import centres, phase_errors, rings, scatter_cells
from adljax.numerics.special import squared_magnitude
from adljax.numerics.types import Numeric
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.validity.closed_form_range import warn_outside_range
from optim.lens.lens import Lens

MAX_CELLS = 25_000
_KNOTS = 24
_FREQUENCIES = 7
# The loss counts these alike: an rms phase error (rad), a reflected power, and a bend in the
# settings from knot to knot. The last keeps neighbouring cells alike, as local periodicity needs.
_PHASE, _REFLECTED, _BEND = 0.05, 0.01, 0.3


class _Problem(NamedTuple):
    """`loading` is the range of −ln sin(πw/2d), to which a sheet's capacitance is proportional."""

    layers: FlatLayers
    period: Array
    loading: Array
    focal_length: Array
    frequency: Array
    model: SheetModel

    def gaps(self, settings: Array) -> Array:
        """Any real settings give gaps within the limits."""
        least, most = self.loading
        loading = least + (most - least) * jax.nn.sigmoid(settings)
        return 2 / jnp.pi * self.period * jnp.arcsin(jnp.exp(-loading))


def _loss(
    settings: Array, problem: _Problem, radius: Numeric, weight: Numeric, stiffness: Numeric
) -> tuple[Array, Array]:
    layers, _, _, focal_length, frequency, model = problem
    gaps = problem.gaps(settings)
    reflection, field = scatter_cells(layers, gaps, radius, focal_length, frequency, model)
    phase = (phase_errors(field, weight) / _PHASE) ** 2
    # Squared once more, the reflected power puts its weight on the worst points.
    reflected = (squared_magnitude(reflection) / _REFLECTED) ** 2
    bend = (jnp.diff(settings, 2, axis=0) / _BEND) ** 2
    return (phase + reflected).mean() + stiffness * bend.sum() / settings.size, field


@Program
def _loss_and_gradient(settings: Array, *given: PyTree) -> tuple[tuple[Array, Array], Array]:
    return jax.value_and_grad(_loss, has_aux=True)(settings, *given)


def _descend(
    problem: _Problem,
    settings: np.ndarray,
    radius: np.ndarray,
    weight: np.ndarray,
    *,
    stiffness: float,
    rate: float,
    steps: int,
) -> np.ndarray:
    """The best settings that Adam meets."""
    optimiser = optax.adam(optax.cosine_decay_schedule(rate, steps, 0.05), b2=0.99)
    update, current = jax.jit(optimiser.update), jnp.asarray(settings)
    state, best = optimiser.init(current), np.inf
    for _ in range(steps):
        (loss, _), gradient = _loss_and_gradient(
            current, problem, radius, weight, np.asarray(stiffness)
        )
        if loss < best:
            best, settings = float(loss), np.asarray(current)
        change, state = update(gradient, state)
        current = current + change
    return settings


def _start(problem: _Problem, radius: np.ndarray, sheets: int) -> np.ndarray:
    """Settings for the knots: stacks that taper toward both faces, each with the delay it needs."""
    depth = np.minimum(np.arange(sheets), np.arange(sheets)[::-1])
    taper = np.minimum(1.0, (depth + 0.6) / max(1.0, min(3.5, sheets / 4)))

    def settings(fill: np.ndarray) -> np.ndarray:
        share = np.clip(fill[:, None] * taper**1.5, 0.01, 0.97)
        logit: np.ndarray = np.log(share / (1 - share))
        return logit

    fill, on_axis = np.linspace(0.1, 1.0, _KNOTS) ** 2, np.zeros(_KNOTS)
    (_, field), _ = _loss_and_gradient(
        jnp.asarray(settings(fill)), problem, on_axis, on_axis + 1, np.asarray(0.0)
    )
    middle = _FREQUENCIES // 2
    delay = -np.unwrap(np.angle(np.asarray(field)[:, 0, middle]))
    path = float(wavenumber(problem.frequency[middle])) * np.hypot(radius, problem.focal_length)
    needed, reach = path[-1] - path, delay[-1] - delay[0]
    if needed[0] > 1.25 * reach:
        too_thin = (
            f"Thin lens: the centre needs {np.degrees(needed[0]):.0f} deg more delay than the rim, "
            f"and a matched stack gives about {np.degrees(reach):.0f}."
        )
        warn(Finding("thin-lens", too_thin, "Add sheets, or lengthen focal_length."), stacklevel=3)
    spare = max(0.0, reach - needed[0]) / 4
    return settings(np.interp(delay[0] + spare + needed, delay, fill))


def _period(layers: FlatLayers) -> float:
    """The one period of the stack's sheets."""
    if not layers.sheets or layers.grounded:
        raise DesignError("stack: a lens needs sheets of Patches, and no Ground.")
    if layers.gap_y is not None:
        raise DesignError("stack: a lens takes square patches. Give gap, not gap_x and gap_y.")
    periods = np.asarray(layers.period)
    if np.ptp(periods) > 1e-9 * periods[0] or np.any(layers.shift % 1):
        raise DesignError(
            "stack: a cell of the lens holds one patch of every sheet. Give the sheets one period, "
            "and no shift or stagger."
        )
    return float(periods[0])


def design_lens(
    stack: Stack,
    *,
    diameter: float,
    focal_length: float,
    band: tuple[float, float],
    min_feature: float,
    steps: int = 150,
    model: Model = DEFAULT_MODEL,
) -> Lens:
    """A flat lens that turns the wave from its focus into a plane wave, over `band` (Hz).

    `stack` gives the layers and the period; its gaps are ignored. The focus lies `focal_length`
    before the first face. Each gap of each cell is chosen for a flat phase and a low reflection in
    TE and TM, with no gap or patch narrower than `min_feature`. Lengths are in metres. The delay
    is not wrapped into zones, so a wider lens needs more sheets. The knots take `steps` steps of
    Adam, and the cells a twentieth as many.
    """
    resolved = resolve_stack(stack, "design_lens")
    layers = resolved.flat.above
    period, sheets = _period(layers), layers.sheets
    lengths = {"diameter": diameter, "focal_length": focal_length, "min_feature": min_feature}
    for name, value in lengths.items():
        as_checked(value, name, LENGTH)
    if 2 * min_feature >= period:
        raise DesignError(
            f"min_feature = {show(min_feature, 'length')} leaves no room for a patch and a gap in "
            f"the period, {show(period, 'length')}. Make it under half the period."
        )
    if not 4 <= diameter / period <= np.sqrt(4 * MAX_CELLS / np.pi):
        raise DesignError(
            f"diameter = {show(diameter, 'length')} is {diameter / period:.3g} periods. Give at "
            f"least 4 periods, and at most {MAX_CELLS} cells."
        )
    band, steps = as_band(band, "band"), as_count(steps, "steps", 100_000)
    frequency = np.linspace(*band, _FREQUENCIES)
    rim = np.arctan(diameter / 2 / focal_length)
    warn_outside_range(resolved, as_points(frequency, rim), sheet_model(model))

    limits = np.array([period - min_feature, min_feature])
    loading = -np.log(np.sin(np.pi / 2 * limits / period))
    problem = _Problem(
        layers,
        period=jnp.asarray(period, dtype=float),
        loading=jnp.asarray(loading, dtype=float),
        focal_length=jnp.asarray(focal_length, dtype=float),
        frequency=jnp.asarray(frequency, dtype=float),
        model=sheet_model(model),
    )
    cells = centres(diameter, period)
    radius, ring = rings(cells, period)
    # The delay goes as the radius squared, so these knots share it equally, and the area too.
    knots = np.sqrt(np.linspace(radius[0] ** 2, radius[-1] ** 2, _KNOTS))
    settings = _start(problem, knots, sheets)
    settings = _descend(
        problem, settings, knots, np.ones(_KNOTS), stiffness=1.0, rate=0.06, steps=steps
    )
    settings = np.array([np.interp(radius**2, knots**2, x) for x in settings.T]).T
    weight = np.bincount(ring).astype(float)
    settings = _descend(
        problem, settings, radius, weight, stiffness=0.0, rate=0.01, steps=1 + steps // 20
    )
    gaps = np.asarray(problem.gaps(jnp.asarray(settings)))[ring]
    return Lens(stack, period, float(diameter), float(focal_length), band, cells, gaps, model)
