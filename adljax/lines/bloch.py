"""The uniform line that stands for a slab, endless or finite, and its effective permittivity."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike

from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.designs import AnyDesign, Stack
from adljax.design.layers import Slab
from adljax.design.parameters import fill_shared
from adljax.design.resolved import Resolved, height, resolve
from adljax.design.rows import FlatLayers
from adljax.design.sheets import Patches
from adljax.design.sources import Source
from adljax.design.sweep import as_points
from adljax.errors import DesignError, suggest
from adljax.lines.chain import Chain
from adljax.lines.ladder import Ladder, ladder, sections
from adljax.lines.polarization import Polarized
from adljax.numerics.types import is_concrete
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.validity.closed_form_range import warn_outside_range

# Repeats on each side of the ones that are read, so that those do not feel the slab's faces.
_MARGIN = 4
# The phase is followed up these fractions of the frequency. At the first it must be under π,
# which allows a slab of 5000 wavelengths.
_RAMP = np.append(np.geomspace(1e-4, 0.03, 5), np.linspace(0.0625, 1, 31))


def find_slab(design: AnyDesign, name: str) -> Slab:
    """The named slab alone, with its shared parameters, `per_cell` and thicknesses filled in."""
    design = fill_shared(design)
    entries = [entry for layers in design.sides.values() for entry in layers]
    slabs = {x.name: x for x in entries if isinstance(x, Slab) and x.name is not None}
    if name not in slabs:
        raise DesignError(f"The design has no slab {name!r}. {suggest(name, slabs)}")
    slab = slabs[name]
    layers = [layer.written_out(design.source.cell)[0][1] for layer in slab.one_repeat()]
    return Slab(layers, slab.repeat, slab.stagger, name=name)


class Sample(eqx.Module):
    """What is measured: all of `layers`, or the `cell` of sheets from a slab's endless repetition.

    A staggered slab repeats itself only after two repeats, which its cell and `length` span.
    """

    layers: FlatLayers
    length: Array
    cell: tuple[int, int] | None = eqx.field(static=True)


def sample(slab: Slab | Stack, purpose: str) -> tuple[Sample, Resolved[Source]]:
    """A `Slab` as an endless medium, or a `Stack` as the finite slab that it is; and its stack."""
    if not isinstance(slab, Slab | Stack):
        raise DesignError(
            f"{purpose} needs a Slab or a Stack, and got a {type(slab).__name__}. "
            "find_slab(design, name) takes a slab from a design."
        )
    cell, repeats = None, 1
    stack = unit = slab if isinstance(slab, Stack) else Stack([Slab(slab.one_repeat())])
    sheets = sum(isinstance(layer, Patches) for layer in slab.layers)
    if isinstance(slab, Slab) and sheets:
        stack = Stack([Slab(slab.one_repeat(), 2 * _MARGIN + 3, slab.stagger)])
        repeats = 1 if slab.stagger is None else 2
        cell = (1 + _MARGIN * sheets, 1 + (_MARGIN + repeats) * sheets)
    resolved = resolve(stack)
    if resolved.flat.above.grounded:
        raise DesignError(f"{purpose}: no wave passes a ground. Remove it from the stack.")
    length = jnp.asarray(repeats * height(unit))
    if is_concrete(length) and length <= 0:
        raise DesignError(f"{purpose}: the slab has no thickness. Add a dielectric to it.")
    return Sample(resolved.flat.above, length, cell), resolved


def _chain(lines: Ladder, cell: tuple[int, int] | None, k0: Array, k_rho_squared: Array) -> Chain:
    """The chain matrix between the sample's faces."""
    runs, shunts = sections(lines, k0, k_rho_squared)
    loaded = runs._replace(c=runs.c + shunts * runs.a, d=runs.d + shunts * runs.b)
    parts = jnp.stack(jnp.broadcast_arrays(*loaded), axis=1)
    lead = Chain(*parts[0])
    rest = parts[1:] if cell is None else parts[slice(*cell)]
    whole, _ = jax.lax.scan(lambda chain, outer: (chain.then(Chain(*outer)), None), lead, rest)
    if cell is None:
        return whole
    # The cell's last run reaches the next sheet; step back over the dielectrics that lead to it.
    return whole.then(Chain(lead.d, -lead.b, -lead.c, lead.a, lead.scale))


class UniformLine(NamedTuple):
    """The phase k_z L across a uniform line, and its impedance in units of η0."""

    phase: Array
    impedance: Array


def forward_wave(chain: Chain) -> UniformLine:
    """The line with this chain matrix, with its phase still wrapped to ±π.

    sin(k_z L) comes from B and C rather than from the trace, so that it keeps its digits in thin
    slabs and at whole half waves. The forward wave is the one that carries power onward, or decays.
    """
    cosine, product = (chain.a + chain.d) / 2, chain.b * chain.c
    square = product + ((chain.a - chain.d) / 2) ** 2
    j_sine = jnp.sqrt(square + jnp.where(square == 0, -1e-100, 0.0))
    onward = sum(jnp.cos(jnp.angle(j_sine) - jnp.angle(x)) for x in (chain.b, cosine))
    j_sine = jnp.where(onward < 0, -j_sine, j_sine)
    impedance = chain.b / j_sine * jnp.sqrt(j_sine**2 / jnp.where(product == 0, 1.0, product))
    return UniformLine(-1j * jnp.log((cosine + j_sine) / chain.scale), impedance)


def uniform_line(piece: Sample, k0: Array, k_rho_squared: Array, model: SheetModel) -> UniformLine:
    """The TE and TM lines of a sample, with the whole turns of the phase restored.

    The turns are counted on a ramp of frequencies from near zero, at a fixed k_ρ/k0.
    """
    k_rho_squared = jnp.broadcast_arrays(k0, k_rho_squared)[1]
    lines = ladder(piece.layers, model)
    ramp = jax.vmap(lambda k: forward_wave(_chain(lines, piece.cell, k, k_rho_squared)))(
        _RAMP[:, None, None] * k0
    )

    def climb(slope: Array, rung: tuple[Array, Array]) -> tuple[Array, Array]:
        fraction, wrapped = rung
        turns = jnp.round((slope * fraction - wrapped) / (2 * jnp.pi))
        return (wrapped + 2 * jnp.pi * turns) / fraction, turns

    wrapped = jax.lax.stop_gradient(ramp.phase.real)
    _, turns = jax.lax.scan(climb, jnp.zeros_like(wrapped[0]), (jnp.asarray(_RAMP), wrapped))
    return UniformLine(ramp.phase[-1] + 2 * jnp.pi * turns[-1], ramp.impedance[-1])


@Program
def _permittivity(piece: Sample, k0: Array, theta: Array, model: SheetModel) -> Array:
    layers = piece.layers
    host = (layers.eps_r * layers.thickness)[layers.order].sum() / layers.dielectric_height
    k_rho_squared = host * jnp.sin(theta) ** 2
    line = uniform_line(piece, k0, k_rho_squared, model)
    return (line.phase / (k0 * piece.length)) ** 2 + k_rho_squared


def effective_permittivity(
    slab: Slab | Stack,
    frequency: ArrayLike,
    theta: ArrayLike = 0.0,
    *,
    model: Model = DEFAULT_MODEL,
) -> Polarized[Array]:
    """(k_z² + k_ρ²)/k0² of the wave in a slab (Syed 2015, Eqs. B.1 and B.2).

    A `Slab` stands for its repeat, continued without end; a `Stack` is taken as the finite slab
    that it is. `frequency` is in Hz, and `theta` (rad) is the angle in the host, whose ε_r is the
    mean over the thickness. The result is complex, of shape `frequency.shape + theta.shape`, and
    holds below the first stop band.
    """
    piece, stack = sample(slab, "effective_permittivity")
    points, model = as_points(frequency, theta), sheet_model(model)
    warn_outside_range(stack, points, model)
    both = _permittivity(piece, wavenumber(points.frequency), points.theta, model)
    return Polarized(*both.reshape(2, *points.shape))
