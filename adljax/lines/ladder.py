"""A stack as a pair of transmission lines, TE and TM, loaded by its sheets.

Wavenumbers are in units of k0, and admittances in units of 1/η0. Where a result has a leading
axis of length 2, it holds TE and then TM.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex

from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.flat import Flat
from adljax.design.layout import Layout
from adljax.design.padding import padded_design
from adljax.design.rows import FlatLayers
from adljax.design.sources import Source
from adljax.errors import DesignError
from adljax.lines.chain import Chain, Crossing, crossing, decay_rate
from adljax.lines.face import Face, slot_face
from adljax.lines.real_metal import SheetMetal, plane_impedance, sheet_metal
from adljax.numerics.special import reciprocal, te_and_tm
from adljax.sheets.conduction import Conduction, conduction
from adljax.sheets.model import SheetLoads, SheetModel
from adljax.sheets.resistance import Resistance, resistance
from adljax.sheets.thickness import thickened

S = TypeVar("S", bound=Source)
T = TypeVar("T")

_MOST_UNROLLED = 8  # layers of a run; the compiler takes too long over more
_NEARLY_SHORT = 1e-40j  # the impedance of a perfect ground, where its admittance must be finite


class Ladder(eqx.Module):
    """All that the lines need of a stack. It holds for every frequency and direction.

    The metal of a sheet adds no length to the lines: the `loads` hold what its gaps store. Only an
    antenna's upper stack has a `face`.
    """

    layout: Layout
    loads: SheetLoads | None
    conduction: Conduction | None = None
    face: Face | None = None
    resistance: Resistance | None = None


def ladder_of(layout: Layout, model: SheetModel, on_metal: bool) -> Ladder:
    """A stack, with its sheets' static problem solved."""
    if not layout.sheets:
        return Ladder(layout, None)
    if layout.gap_y is not None:
        raise DesignError(
            "gap_x and gap_y: this call takes square patches, which keep TE and TM apart. Give one "
            "gap, or use scattering or jones_matrices."
        )
    return loaded_ladder(layout, model.loads(layout, on_metal=on_metal))


def loaded_ladder(layout: Layout, loads: SheetLoads) -> Ladder:
    """A stack, from the `loads` that its sheets would have if they were thin and perfect."""
    if layout.metal is not None:
        loads = thickened(loads, layout, layout.metal)
    if layout.padding is not None:
        # A bridge is one shorter than the sheets, and belongs to its outer sheet.
        loads = jax.tree.map(lambda x: x * layout.present[layout.sheets - len(x) :], loads)
    loss = None if layout.skin is None else conduction(loads, layout)
    film = None if layout.resistance is None else resistance(loads, layout, layout.resistance)
    return Ladder(layout, loads, loss, resistance=film)


def ladder(layers: FlatLayers, model: SheetModel) -> Ladder:
    """One side of a design."""
    return ladder_of(layers.layout(), model, layers.on_metal)


def antenna_ladders(
    design: Flat[ConnectedSlots | Slots], model: SheetModel, galerkin: bool = True
) -> tuple[Ladder, Ladder]:
    """The stacks above and below a slot plane. `galerkin` says how its slots will be tested."""
    above, below = ladder(design.above, model), ladder(design.below, model)
    face = slot_face(design.source, above.layout, below.layout, galerkin)
    return dataclasses.replace(above, face=face), below


def padded_for(model: SheetModel, design: Flat[S]) -> Flat[S]:
    """The design padded, if the model allows it."""
    return padded_design(design) if model.takes_padding else design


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
    cosine = -1j * rate
    return te_and_tm(1.0, cosine), te_and_tm(cosine, 1.0)


class Section(NamedTuple):
    """A `run` of dielectrics with its bridge, and the `shunt` of the sheet at its inner end."""

    run: Chain
    shunt: Array

    def admittance(self, load: Array) -> Array:
        """The admittance at its inner end, with `load` at its outer one."""
        a, b, c, d, _ = self.run
        return (c + d * load) * reciprocal(a + b * load) + self.shunt


class Elements(NamedTuple):
    """The same, with the `bridge` between the run's two ends kept apart; None without sheets."""

    run: Chain
    shunt: Array
    bridge: Array | None

    @property
    def section(self) -> Section:
        """The run with its bridge."""
        run = self.run if self.bridge is None else self.run.bridged(self.bridge)
        return Section(run, self.shunt)


class _Run(NamedTuple):
    """The indices of a run's layers, the loads at its inner end, and the metal at both ends."""

    layers: Array
    loads: SheetLoads | None
    inner: SheetMetal | None
    outer: SheetMetal | None
    resistances: tuple[Resistance, Resistance] | None


def _runs(stack: Ladder) -> _Run:
    """Every run, on the first axis. The first has no sheet, and the first and last no bridge."""
    plan, count = stack.layout, stack.layout.sheets + 1
    metal = sheet_metal(plan, stack.conduction)
    loads = jax.tree.map(lambda x: jnp.pad(x, (1, count - 1 - len(x)))[:, None], stack.loads)

    def at_both_ends(of_sheets: T) -> tuple[T, T]:
        inner = jax.tree.map(lambda x: jnp.pad(x, (1, 0)), of_sheets)
        return inner, jax.tree.map(lambda x: jnp.pad(x, (0, 1)), of_sheets)

    resistances = None if stack.resistance is None else at_both_ends(stack.resistance)
    return _Run(jnp.asarray(plan.run_table), loads, *at_both_ends(metal), resistances)


def _elements_maker(
    plan: Layout, k0: Array, k_rho_squared: Array, unroll: bool
) -> Callable[[_Run], Elements]:
    """The function from a run to its `Elements`. Each distinct layer is crossed only once."""

    def cross(thickness: Array, eps: Array) -> Crossing:
        return crossing(k_rho_squared - eps + 0j, k0 * thickness)

    crossings = jax.vmap(cross)(plan.thickness, plan.permittivity)

    def layer(index: Array) -> Chain:
        row = Crossing(*(x[index] for x in crossings))
        chain = row.chain(plan.permittivity[index], k_rho_squared)
        return chain if plan.film is None else chain._replace(c=chain.c + plan.film[index])

    def extended(chain: Chain, index: Array) -> tuple[Chain, None]:
        return chain.then(layer(index)), None

    def of_run(run: _Run) -> Elements:
        first, others = run.layers[0], run.layers[1:]
        chain = layer(first)
        if unroll and len(others) < _MOST_UNROLLED:
            for index in others:
                chain = chain.then(layer(index))
        elif len(others):
            chain, _ = jax.lax.scan(extended, chain, others)
        if run.loads is None:
            return Elements(chain, jnp.zeros_like(chain.b), None)
        (shunt,), (bridge,) = run.loads.admittances(k0, k_rho_squared)
        if run.resistances is not None:
            own, next_sheet = run.resistances
            shunt = own.loaded(shunt, k0, k_rho_squared)
            bridge *= own.charged_share(k0) * next_sheet.charged_share(k0)
        if (inner := run.inner) is not None and run.outer is not None:
            chain = chain.between(inner.arm(k0, k_rho_squared), run.outer.arm(k0, k_rho_squared))
            if inner.surface is not None and inner.conduction is not None:
                surface = inner.surface.impedance(k0)
                shunt += inner.conduction.added_shunt(surface, k0, k_rho_squared)
        return Elements(chain, shunt, bridge)

    return of_run


def elements(stack: Ladder, k0: Array, k_rho_squared: Array) -> Elements:
    """Those of the S + 1 sections, from the inner face outward.

    Axes: section, polarisation, then those of `k_rho_squared`, to which `k0` must broadcast.
    """
    return jax.vmap(_elements_maker(stack.layout, k0, k_rho_squared, unroll=False))(_runs(stack))


def sections(stack: Ladder, k0: Array, k_rho_squared: Array) -> Section:
    """The sections that the `elements` make."""
    return elements(stack, k0, k_rho_squared).section


def propagate(stack: Ladder, k0: Array, k_rho_squared: Array, rate: Array | None = None) -> Wave:
    """The wave on both lines, from the outer face inward, at (k_ρ/k0)², real or complex.

    `rate` replaces the `decay_rate` in the air outside, as a leaky mode needs.
    """
    k_rho_squared = jnp.broadcast_arrays(k0, k_rho_squared)[1]
    ones = jnp.ones((2, *k_rho_squared.shape), complex)
    plan = stack.layout
    if plan.grounded:
        wave = Wave(plane_impedance(plan, -1, k0) * ones, ones, 0 * ones)
    else:
        wave = Wave(*outgoing(decay_rate(k_rho_squared - 1) if rate is None else rate), ones)

    def inward(wave: Wave, section: Section) -> tuple[Wave, None]:
        run, shunt = section
        voltage = run.a * wave.voltage + run.b * wave.current
        current = run.c * wave.voltage + run.d * wave.current + shunt * voltage
        size = abs(voltage.real) + abs(voltage.imag) + abs(current.real) + abs(current.imag)
        norm = 1 / jax.lax.stop_gradient(size)
        return Wave(voltage * norm, current * norm, wave.amplitude * run.scale * norm), None

    wave, _ = jax.lax.scan(inward, wave, sections(stack, k0, k_rho_squared), reverse=True)
    voltage, current, amplitude = wave
    if plan.skin is not None:
        voltage += plane_impedance(plan, 0, k0) * current
    if stack.face is not None:
        current += stack.face.admittance(k0, k_rho_squared) * voltage
    return Wave(voltage, current, amplitude)


def _admittance(stack: Ladder, k0: Array, k_rho_squared: Array, fused: bool) -> Array:
    """`fused` builds each section as it is needed, in one loop over the points.

    That runs in a third of the time, but its derivative is slow to compile and to run.
    """
    plan = stack.layout
    if plan.grounded:
        ground = _NEARLY_SHORT + plane_impedance(plan, -1, k0)
        load = jnp.broadcast_to(1 / ground, (2, *k_rho_squared.shape)).astype(complex)
    else:
        cosine = -1j * decay_rate(k_rho_squared - 1)
        load = te_and_tm(cosine, reciprocal(cosine))

    if fused:
        of_run = _elements_maker(plan, k0, k_rho_squared, unroll=True)
        load, _ = jax.lax.scan(
            lambda load, run: (of_run(run).section.admittance(load), None),
            load,
            _runs(stack),
            reverse=True,
        )
    else:
        each = sections(stack, k0, k_rho_squared)
        load, _ = jax.lax.scan(lambda load, x: (x.admittance(load), None), load, each, reverse=True)
    if plan.skin is not None:
        load *= reciprocal(1 + load * plane_impedance(plan, 0, k0))
    return load if stack.face is None else load + stack.face.admittance(k0, k_rho_squared)


@jax.custom_jvp
def admittance(stack: Ladder, k0: Array, k_rho_squared: Array) -> Array:
    """Y_TE and Y_TM at the inner face, at (k_ρ/k0)², to whose shape `k0` must broadcast.

    This is `propagate(...).admittance`, for the many modes of an array.
    """
    return _admittance(stack, k0, k_rho_squared, fused=True)


@admittance.defjvp
def _admittance_jvp(
    arguments: tuple[Ladder, Array, Array], changes: tuple[Ladder, Array, Array]
) -> tuple[Array, Array]:
    both: tuple[Array, Array] = jax.jvp(
        functools.partial(_admittance, fused=False), arguments, changes
    )
    return both
