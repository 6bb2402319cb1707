"""A stack as a pair of transmission lines, TE and TM, loaded by its sheets.

Wavenumbers are in units of k0, and admittances in units of 1/η0. Where a result has a leading
axis of length 2, it holds TE and then TM.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex

from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.layout import Layout
from adljax.design.rows import FlatLayers
from adljax.numerics.special import damped_cosh_sinh, reciprocal, squared_magnitude
from adljax.sheets.model import SheetLoads, SheetModel


class Ladder(eqx.Module):
    """All that the lines need of a stack. It holds for every frequency and direction."""

    layout: Layout
    loads: SheetLoads | None


def ladder(layers: FlatLayers, model: SheetModel) -> Ladder:
    """One side of a design, with its sheets' static problem solved."""
    layout = layers.layout()
    return Ladder(layout, model.loads(layout, on_metal=layers.on_metal) if layout.sheets else None)


@jax.custom_jvp
def _root(square: Array) -> Array:
    """√square with the cut down the imaginary axis, in real arithmetic."""
    x, y = square.real, square.imag
    large = jnp.sqrt((jnp.sqrt(x * x + y * y) + jnp.abs(x)) / 2)
    small = y / (2 * large)
    return jax.lax.complex(jnp.where(x < 0, small, large), jnp.where(x < 0, large, small))


_root.defjvps(lambda change, root, _: change * (reciprocal(root) / 2))


def decay_rate(square: Array) -> Array:
    """γ = j k_z / k0 from γ² = (k_ρ/k0)² − ε. The one place where the branch is chosen.

    With exp(+jωt), a wave exp(−γ k0 z) must decay or travel outward: Re γ ≥ 0 and Im γ ≥ 0. The
    cut runs down the imaginary axis of γ², where neither loss nor a path above the real k_ρ axis
    leads, so the sign of a zero imaginary part does not matter. The branch point itself has no
    derivative, and is moved by one rounding error.
    """
    return _root(square + jnp.where(squared_magnitude(square) < 1e-32, -2e-16, 0.0) + 0j)


class Chain(NamedTuple):
    """A chain (ABCD) matrix times `scale`. The factor keeps thick evanescent layers finite."""

    a: Array
    b: Array
    c: Array
    d: Array
    scale: Array

    def then(self, outer: "Chain") -> "Chain":
        """This two-port, followed by `outer`."""
        return Chain(
            self.a * outer.a + self.b * outer.c,
            self.a * outer.b + self.b * outer.d,
            self.c * outer.a + self.d * outer.c,
            self.c * outer.b + self.d * outer.d,
            self.scale * outer.scale,
        )

    def bridged(self, admittance: Array) -> "Chain":
        """This two-port, with an admittance from its input to its output."""
        extra = admittance * self.b
        c = self.c + admittance * (self.a + self.d - 2 * self.scale)
        return Chain(self.a + extra, self.b, c, self.d + extra, self.scale + extra)


def dielectric_chain(length: Array, eps: Array, k_rho_squared: Array) -> Chain:
    """A layer of electrical `length` k0 t, for TE and TM. It is analytic at k_z = 0."""
    square = k_rho_squared - eps
    x = square * length**2
    thin = squared_magnitude(x) < 1e-5
    rate = decay_rate(jnp.where(thin, 1.0, square))
    decay = rate.real * length
    cosh, sinh = damped_cosh_sinh(decay, rate.imag * length)
    cosh = jnp.where(thin, 1 + x / 2 * (1 + x / 12 * (1 + x / 30 * (1 + x / 56))), cosh)
    sinh_over_rate = jnp.where(
        thin, length * (1 + x / 6 * (1 + x / 20 * (1 + x / 42))), sinh * reciprocal(rate)
    )
    series = 1j * sinh_over_rate
    b = jnp.stack([series, -series * square * reciprocal(eps)])
    c = jnp.stack([-series * square, series * eps])
    return Chain(cosh[None], b, c, cosh[None], jnp.where(thin, 1.0, jnp.exp(-decay))[None] + 0j)


class Wave(NamedTuple):
    """Voltage and current at a stack's inner face, and the `amplitude` that leaves its outer one.

    The three share an arbitrary factor. The wave that leaves is `amplitude` times `outgoing`.
    """

    voltage: Complex[Array, "2 ..."]
    current: Complex[Array, "2 ..."]
    amplitude: Complex[Array, "2 ..."]

    @property
    def admittance(self) -> Array:
        """The input admittance."""
        return self.current * reciprocal(self.voltage)


def outgoing(rate: Array) -> tuple[Array, Array]:
    """Voltage and current of a wave of unit electric field in air, for its `decay_rate`."""
    cosine, one = -1j * rate, jnp.ones_like(rate)
    return jnp.stack([one, cosine]), jnp.stack([cosine, one])


def surface_impedance(skin: Array, k0: Array) -> Array:
    """(1 + j) √(ωμ0/2σ) of thick metal, for `skin` = 1/√σ."""
    return (1 + 1j) * skin * jnp.sqrt(k0 / (2 * FREE_SPACE_IMPEDANCE))


def sections(stack: Ladder, k0: Array, k_rho_squared: Array) -> tuple[Chain, Array]:
    """The S + 1 runs of dielectrics with their bridges, and the shunt at each one's inner end.

    Axes: run, polarisation, then those of `k_rho_squared`, to which `k0` must broadcast.
    """
    plan, table = stack.layout, stack.layout.run_table

    def layer(thickness: Array, permittivity: Array) -> Chain:
        return dielectric_chain(k0 * thickness, permittivity, k_rho_squared)

    def with_loss(shunt: Array, skin: Array) -> Array:
        return shunt * reciprocal(1 + shunt * surface_impedance(skin, k0))

    layers = jax.vmap(layer)(plan.thickness, plan.permittivity)

    def column(index: Array | np.ndarray) -> Chain:
        a, b, c, scale = (x[index] for x in (layers.a, layers.b, layers.c, layers.scale))
        return Chain(a, b, c, a, scale)

    runs = column(table[:, 0])
    if table.shape[1] > 1:
        runs = Chain(*jnp.broadcast_arrays(*runs))._replace(scale=runs.scale)
        runs, _ = jax.lax.scan(lambda run, i: (run.then(column(i)), None), runs, table.T[1:])
    if stack.loads is None:
        return runs, jnp.zeros_like(runs.b)
    shunts, bridges = stack.loads.admittances(k0, k_rho_squared)
    if plan.skin is not None:
        shunts = jax.vmap(with_loss)(shunts, plan.skin[1:-1])
    others = [(0, 0)] * (shunts.ndim - 1)
    return runs.bridged(jnp.pad(bridges, [(1, 1), *others])), jnp.pad(shunts, [(1, 0), *others])


def propagate(stack: Ladder, k0: Array, k_rho_squared: Array, rate: Array | None = None) -> Wave:
    """The wave on both lines, from the outer face inward, at (k_ρ/k0)², real or complex.

    `rate` replaces the `decay_rate` in the air outside, as a leaky mode needs.
    """
    k_rho_squared = jnp.broadcast_to(
        k_rho_squared, jnp.broadcast_shapes(k0.shape, k_rho_squared.shape)
    )
    ones = jnp.ones((2, *k_rho_squared.shape), complex)
    skin = stack.layout.skin
    if stack.layout.grounded:
        wave = Wave((0 if skin is None else surface_impedance(skin[-1], k0)) * ones, ones, 0 * ones)
    else:
        wave = Wave(*outgoing(decay_rate(k_rho_squared - 1) if rate is None else rate), ones)

    def inward(wave: Wave, section: tuple[Chain, Array]) -> tuple[Wave, None]:
        run, shunt = section
        voltage = run.a * wave.voltage + run.b * wave.current
        current = run.c * wave.voltage + run.d * wave.current + shunt * voltage
        size = abs(voltage.real) + abs(voltage.imag) + abs(current.real) + abs(current.imag)
        norm = 1 / jax.lax.stop_gradient(size)
        return Wave(voltage * norm, current * norm, wave.amplitude * run.scale * norm), None

    wave, _ = jax.lax.scan(inward, wave, sections(stack, k0, k_rho_squared), reverse=True)
    if skin is None:
        return wave
    return wave._replace(voltage=wave.voltage + surface_impedance(skin[0], k0) * wave.current)
