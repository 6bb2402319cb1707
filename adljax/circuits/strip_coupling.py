"""How the field of the backing meets a drawn feed. Lengths are in metres.

The strip lies in the slot's E_y, which has spread and weakened on its way down. The signal via
lies in what leaks through its shield of the backing's E_z.
"""

import numpy as np
from jaxtyping import Array, Complex

from adljax.design.feed import StripPath
from adljax.numerics.types import Numeric, namespace

# In wavelengths. At half a wavelength a wave of E_y would run between the planes.
THICKEST_BACKING = 0.4
# The slot's field is that of lines at these places across it, which crowd to its edges as it does.
_ACROSS_SLOT = np.cos(np.pi * (np.arange(8) + 0.5) / 8) / 2


def reaching_the_strip(path: StripPath, k0: Numeric | float, kx: Numeric) -> Numeric:
    """The share of a slot's mode `kx` that lies along the strip. Both wavenumbers are in rad/m.

    ∫E_y dy falls to the ground as sinh γ(H − z), with γ² = k_x² − ε k0².
    """
    numpy = namespace(k0, kx, *path)
    depth = path.depth / path.backing
    square = (kx**2 - k0**2 * path.eps_r) * path.backing**2
    square = numpy.maximum(square, -((2 * np.pi * THICKEST_BACKING) ** 2))
    decay = numpy.sqrt(numpy.where(numpy.abs(square) < 1e-12, 1e-12, square) + 0j)
    to_ground = numpy.expm1(-2 * decay * (1 - depth)) / numpy.expm1(-2 * decay)
    share: Numeric = (numpy.exp(-decay * depth) * to_ground).real
    if path.to_end_via is None:
        return share
    # Half of the slot's voltage stands between the planes on each side. An end via spans a part.
    fading = numpy.exp(-numpy.abs(kx) * path.to_end_via)
    with_end_via: Numeric = share + depth * fading / (1 + fading**2)
    return with_end_via


def spread_up_to(y: Array, slot_width: Array, depth: Array, backing: Array) -> Array:
    """The part of that voltage between the slot's axis and `y`, from −½ to ½.

    It is the static potential between two planes, of which one has a step.
    """
    numpy = namespace(y, slot_width, depth, backing)
    scale = np.pi / (2 * backing)
    from_lines = y[..., None] - slot_width * _ACROSS_SLOT
    angle = numpy.arctan(numpy.tanh(scale * from_lines) / numpy.tan(scale * depth))
    part: Array = angle.mean(axis=-1) / (np.pi * (1 - depth / backing))
    return part


def shield_leak(count: int, radius: Numeric, diameter: Numeric) -> Numeric:
    """ln(b/a) of the coaxial line whose inductance a ring of vias shares with the field outside.

    The first term is that of thin wires, and the second that of the crowding on their rims.
    """
    thickness = diameter / (2 * radius)
    thin = -namespace(thickness).log(count * thickness) / count
    leak: Numeric = thin + thickness**2 * (count**2 - 1) / (4 * count)
    return leak


def on_shields(
    path: StripPath,
    shields: tuple[tuple[int, ...], ...],
    vias: int,
    k0: Numeric | float,
    second_phase: Numeric,
) -> Complex[Array, "... ports vias"]:
    """How 1 A in each signal via drives the cell's vias, as j k0 L/μ0 of the shared inductance.

    `shields` has each port's vias. `second_phase` is (k_x + k_y) times half a cell, by which the
    scanned wave lags at port 2. That port's strip runs against its slot's field.
    """
    numpy = namespace(k0, second_phase, *path)
    leak = shield_leak(len(shields[0]), path.shield_radius, path.shield_diameter)
    shared = 1j * k0 * (path.backing - path.depth) * leak / (2 * np.pi)
    second = -numpy.exp(-1j * second_phase)
    by_port = numpy.stack([shared + 0 * second, shared * second][: len(shields)], axis=-1)
    is_own = np.array([np.isin(np.arange(vias), own) for own in shields])
    drive: Array = by_port[..., None] * is_own
    return drive
