"""The poles of a stack on the slot plane: its surface waves and leaky waves.

A pole is a zero of the line's voltage at the slot plane. It is sought in γ = √((k_ρ/k0)² − 1),
the decay rate in the air outside, whose plane holds both sheets of k_ρ with no cut between them.
A wave that turns from bound to leaky simply crosses Re γ = 0. Over a ground there is no outside,
and the unknown is γ².
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.designs import Design, resolve_antenna
from adljax.design.rows import FlatLayers
from adljax.design.sweep import as_points
from adljax.design.values import as_count
from adljax.lines.chain import decay_rate
from adljax.lines.ladder import Ladder, Wave, ladder, propagate
from adljax.lines.polarization import Polarized
from adljax.lines.sommerfeld import beyond_poles
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.validity.closed_form_range import warn_outside_range

MAX_MODES = 64
_ITERATIONS = 60
_LONGEST_STEP = 0.25
_CONVERGED = 1e-10
_SAME_ROOT = 1e-7
_TRACKING_STEPS = 256
_STAND_IN = 0.5 + 0.5j


class Poles(NamedTuple):
    """The poles of one line, with the modes on the last axis. A mode that is missing is NaN.

    `index` is k_ρ/k0 = (β − jα)/k0. Outside the stack the field goes as exp(−`decay` k0 z).
    `bound` is true where that field decays, as a surface wave's does. Otherwise the wave is
    leaky, or, if `index` is real, a surface wave below its cutoff.
    """

    index: Array  # type: ignore[assignment]  # it hides the method of a tuple
    decay: Array
    bound: Array


def _squares(stack: Ladder, root: Array) -> Array:
    return 1 + (root if stack.layout.grounded else root**2)


def _line(stack: Ladder, k0: Array, root: Array) -> tuple[Array, Array]:
    """Voltage and current at the slot plane; `root` and the results hold TE and then TM."""
    wave = propagate(stack, k0, _squares(stack, root), root)
    voltage, current, _ = Wave(*(jnp.stack([x[0, 0], x[1, 1]]) for x in wave))
    if stack.layout.grounded or stack.layout.skin is not None:
        return voltage, current
    # With no dielectric, a grazing TM wave sees nothing: a zero at γ = 0 that is no pole.
    in_air = jnp.all(stack.layout.permittivity == 1)
    trivial = jnp.stack([jnp.ones_like(root[1]), jnp.where(in_air, root[1], 1.0)])
    return voltage / trivial, current / trivial


def _with_slope(stack: Ladder, k0: Array, root: Array) -> tuple[Array, Array, Array]:
    (voltage, current), (slope, _) = jax.jvp(
        lambda x: _line(stack, k0, x), (root,), (jnp.ones_like(root),)
    )
    return voltage, slope, current


def _newton(stack: Ladder, k0: Array, guess: Array) -> Array:
    """The root that each guess leads to, or NaN."""

    def iterate(state: tuple[Array, Array, int]) -> tuple[Array, Array, int]:
        root, _, count = state
        voltage, slope, _ = _with_slope(stack, k0, root)
        step = voltage / slope
        size = jnp.abs(step)
        longest = _LONGEST_STEP * (1 + jnp.abs(root))
        return root - step * jnp.minimum(1, longest / size), size, count + 1

    def unfinished(state: tuple[Array, Array, int]) -> Array:
        return jnp.any(state[1] > _CONVERGED) & (state[2] < _ITERATIONS)

    root, size, _ = jax.lax.while_loop(unfinished, iterate, (guess, jnp.ones(guess.shape), 0))
    return jnp.where(size <= _CONVERGED, root, jnp.nan)


def _seeds(stack: Ladder) -> Array:
    """Starting points: along the real axis, where thick layers crowd their poles, and off it."""
    t = (np.arange(128) + 0.5) / 128
    densest = stack.layout.permittivity.real.max()
    if stack.layout.grounded:
        spread = [densest * (1 - t**2), beyond_poles(stack) ** 2 * t, -((8 * t) ** 2)]
        return jnp.concatenate(spread) - 1 + 0j
    bound = [jnp.sqrt(jnp.abs(densest - 1) * (1 - t**2)), beyond_poles(stack) * t**2]
    leaky = -np.geomspace(0.01, 3, 8)[:, None] + 1j * np.append(0, np.geomspace(0.02, 3, 19))
    return jnp.concatenate([*bound, leaky.ravel(), 1j * t[::2] - 0.01])


def search(stack: Ladder, k0: Float[Array, ""], count: int) -> Complex[Array, "2 modes"]:
    """The first roots of each line: the bound ones, slowest first, then the others by |γ|."""
    seeds = _seeds(stack)
    roots = _newton(stack, k0, jnp.stack([seeds, seeds]))
    bound = (roots.real > 0) | stack.layout.grounded
    # A leaky wave has a twin below the real axis, which travels inward.
    valid = jnp.isfinite(roots) & (bound | (roots.imag > 0.01 * roots.real))
    earlier = np.tri(seeds.size, k=-1, dtype=bool)
    same = jnp.abs(roots[:, :, None] - roots[:, None]) < _SAME_ROOT
    valid &= ~jnp.any(same & earlier, axis=-1)
    rank = jnp.where(bound, -_squares(stack, roots).real, 1e6 + jnp.abs(roots))
    order = jnp.argsort(jnp.where(valid, rank, jnp.inf), axis=-1)[:, :count]
    return jnp.take_along_axis(jnp.where(valid, roots, jnp.nan), order, axis=-1)


def _follow(stack: Ladder, k0: Float[Array, " f"], count: int) -> Complex[Array, "2 f modes"]:
    """The roots at the highest frequency, each followed down through the others."""
    order = jnp.argsort(-k0)
    falling, substeps = k0[order], -(-_TRACKING_STEPS // k0.size)
    first = search(stack, falling[0], count)
    if k0.size == 1:
        return first[:, None]
    previous = jnp.append(falling[0], falling[:-1])[:, None]
    grid = previous * (falling[:, None] / previous) ** (np.arange(1, substeps + 1) / substeps)

    def advance(
        state: tuple[Array, Array, Array], k: Array
    ) -> tuple[tuple[Array, Array, Array], Array]:
        root, trend, last = state
        move = trend * (k - last)
        # Two real roots meet and leave the axis as a pair; the nudge picks the outgoing one.
        found = _newton(stack, k, root + move + 0.1j * jnp.abs(move))
        moved = jnp.abs(k - last) > 1e-9 * k
        return (found, jnp.where(moved, (found - root) / (k - last), trend), k), found

    _, roots = jax.lax.scan(advance, (first, jnp.zeros_like(first), falling[0]), grid.ravel())
    return roots[substeps - 1 :: substeps][jnp.argsort(order)].swapaxes(0, 1)


def differentiable(stack: Ladder, k0: Array, roots: Array) -> tuple[Array, Bool[Array, "..."]]:
    """Known roots with their implicit gradients, and where they exist; elsewhere, a stand-in."""
    found = jnp.isfinite(roots)

    def residual(root: Array) -> Array:
        return jnp.where(found, _line(stack, k0, root)[0], root - _STAND_IN)

    def divide(linear: Callable[[Array], Array], value: Array) -> Array:
        return value / linear(jnp.ones_like(value))

    start = jnp.where(found, roots, _STAND_IN)
    return jax.lax.custom_root(residual, start, lambda _, root: root, divide), found


def poles_of(stack: Ladder, root: Array) -> Poles:
    """The poles at these roots."""
    index = -1j * decay_rate(-_squares(stack, root))
    if stack.layout.grounded:
        return Poles(index, jnp.zeros_like(root), jnp.ones(root.shape, bool))
    return Poles(index, root, root.real > 0)


def residues(stack: Ladder, k0: Array, root: Array) -> Array:
    """The residue of κ Y(κ) at each root, with κ = k_ρ/k0 and Y in units of 1/η0."""
    _, slope, current = _with_slope(stack, k0, root)
    return (0.5 if stack.layout.grounded else root) * current / jnp.where(slope == 0, 1.0, slope)


@Program
def _modes(layers: FlatLayers, k0: Array, count: int, model: SheetModel) -> Poles:
    stack = ladder(layers, model)
    if not k0.size:
        return poles_of(stack, jnp.zeros((2, 0, count), complex))
    roots = _follow(*jax.lax.stop_gradient((stack, k0[:, 0])), count)
    roots, found = differentiable(stack, k0, roots)
    index, decay, bound = poles_of(stack, roots)
    missing = complex(np.nan, np.nan)
    return Poles(jnp.where(found, index, missing), jnp.where(found, decay, missing), bound & found)


def modes(
    design: Design,
    frequency: ArrayLike,
    *,
    side: str = "above",
    count: int = 2,
    model: Model = DEFAULT_MODEL,
) -> Polarized[Poles]:
    """The TE and TM `Poles` of one `side`, grounded by the slot plane (Syed 2015, Fig. 4.11).

    At the highest `frequency` (Hz) it takes `count` poles of each line: the bound ones, slowest
    first, and then the leaky ones nearest to grazing. It follows each through the other
    frequencies, so a column is one mode. The shape is `frequency.shape + (count,)`.
    """
    resolved, model = resolve_antenna(design, "modes"), sheet_model(model)
    layers, count = resolved.flat_side(side), as_count(count, "count", MAX_MODES)
    points = as_points(frequency)
    warn_outside_range(resolved, points, model)
    both = _modes(layers, wavenumber(points.frequency), count, model)
    te, tm = (Poles(*(x[line].reshape(*points.shape, count) for x in both)) for line in range(2))
    return Polarized(te, tm)
