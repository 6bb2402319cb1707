"""How near an array is to the first resonance between its walls.

The slot's odd field meets the modes k_y = ±π/c of the cavity. Just above their cutoff they are
inductive, and resonate with that field's capacitance. The array then goes blind over a band that
is too narrow to steer an optimiser. The detuning from it is smooth, and does steer one.
"""

import jax.numpy as jnp
from jaxtyping import Array

from adljax.arrays.prepared import Cut, PreparedArray
from adljax.lines.ladder import admittance
from adljax.numerics.special import bessel_012, reciprocal

_QUARTER_WAVE_SQUARED = 1.4  # (k_z h)², safely short of (π/2)²


def damped(k_rho_squared: Array, loss_tangent: Array | None) -> Array:
    """The (k_ρ/k0)² at which a wave near its cutoff seems to have this much more loss."""
    return k_rho_squared if loss_tangent is None else k_rho_squared * (1 + 1j * loss_tangent)


def detuning(array: PreparedArray, cut: Cut, kx: Array, odd_reaction: Array) -> Array:
    """About f/f_c − 1, from the reaction of e3 with itself in the row of modes `kx`.

    Wavenumbers are in units of the cut.
    """
    antenna, backing = array.antenna, array.below.layout
    ky = cut.step(antenna.wall_spacing) / 2
    square = (kx**2 + ky**2) * cut.to_k0_squared
    of_mode = admittance(array.below, cut.k0, damped(square, array.cavity_damping))[1]
    j1_over_u = bessel_012(ky * cut.half_width)[1] / (ky * cut.half_width)
    weight = 2 * antenna.cell[1] / antenna.wall_spacing * j1_over_u**2 * (kx**2 + ky**2)
    reactance = (reciprocal(of_mode) + weight * reciprocal(odd_reaction - weight * of_mode)).imag

    # Near the cutoff, the modes' own reactance is k0 Σ(t/ε) (ε − k_ρ²/k0²).
    thickness = backing.thickness[backing.run_table]
    in_series = (thickness / backing.permittivity.real[backing.run_table]).sum()
    kz_squared = thickness.sum() / in_series - square
    is_near = kz_squared * (cut.k0 * thickness.sum()) ** 2 < _QUARTER_WAVE_SQUARED
    return jnp.where(is_near, reactance / (cut.k0 * in_series), kz_squared) / (2 * square)
