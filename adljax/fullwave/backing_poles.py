"""The waves between the slot plane and the ground, as the poles of the backing's admittance."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from adljax.adjoint import known, pointwise
from adljax.fullwave.lumped_metal import surface_impedance
from adljax.fullwave.structure import Side
from adljax.numerics.quadrature import gauss
from adljax.numerics.types import Complexes, Reals

_NEWTON_STEPS = 6
# A point and four around it. They give an analytic function's slope to the fourth order.
_CIRCLE = np.array([0, 1, 1j, -1, -1j])


class GuidedWave(NamedTuple):
    """Near k_ρ² = `pole` (rad²/m²), the line's admittance is `residue` / (k_ρ² − `pole`)."""

    is_tm: bool
    pole: complex
    residue: complex


def _estimates(side: Side, k0: float, count: int, is_tm: bool) -> Reals:
    """The first poles without loss, from the field's equation in a basis of sines and cosines."""
    (run,), (height,) = side.runs, side.spacings
    size = 2 * count + 16
    t, dt = gauss(2 * size)
    thickness = np.array([medium.thickness for medium in run])[:, None] / height
    z, dz = (np.cumsum(thickness)[:, None] - thickness * t).ravel(), (thickness * dt).ravel()
    eps = np.repeat([medium.permittivity.real for medium in run], len(t))
    rate = np.pi / height * np.arange(size + 1)
    cosines, sines = np.cos(np.outer(rate * height, z)), np.sin(np.outer(rate[1:] * height, z))
    sines_in_eps = 2 * (sines * eps * dz) @ sines.T
    if is_tm:
        # The slope of H over ε is continuous, so it is ε that is expanded, and then inverted.
        stiffness = np.zeros((size + 1, size + 1))
        stiffness[1:, 1:] = np.outer(rate[1:], rate[1:]) * np.linalg.inv(sines_in_eps) / 2
        drive = k0**2 * (cosines * dz) @ cosines.T - stiffness
        poles = linalg.eigvalsh(drive, (cosines * dz / eps) @ cosines.T)
    else:
        poles = linalg.eigvalsh(k0**2 * sines_in_eps - np.diag(rate[1:] ** 2))
    return np.asarray(poles[::-1][:count])


def _cosine_and_sinc(squared: Complexes) -> tuple[Complexes, Complexes]:
    """cos z and sin z/z of z². Unlike z itself they are smooth at 0, where a TEM wave lies."""
    z = np.sqrt(known(squared))
    sinc, safe = np.sinc(z / np.pi), np.where(z == 0, 1e-9, z)
    return (
        pointwise(np.cos(z), squared, lambda: -sinc / 2),
        pointwise(sinc, squared, lambda: -special.spherical_jn(1, safe) / (2 * safe)),
    )


def _at_face(side: Side, k0: float, square: Complexes, is_tm: bool) -> tuple[Complexes, Complexes]:
    """Voltage and current at the slot plane for a unit ground current, at k_ρ² = `square`."""
    voltage, current = surface_impedance(side.ground, k0) + 0 * square, 1 + 0 * square
    for thickness, eps, _ in reversed(side.runs[0]):
        kz_squared = eps - square / k0**2
        cosine, sinc = _cosine_and_sinc(kz_squared * (k0 * thickness) ** 2)
        length = k0 * thickness * sinc
        series, shunt = (kz_squared / eps, -eps) if is_tm else (1, -kz_squared)
        voltage, current = (
            cosine * voltage + length * series * current,
            length * shunt * voltage + cosine * current,
        )
    return voltage + surface_impedance(side.face, k0) * current, current


def backing_waves(side: Side, k0: float, count: int) -> list[GuidedWave]:
    """The first `count` TM waves of a grounded side without sheets, and one TE wave fewer."""
    waves = []
    for is_tm in (True, False):
        poles = _estimates(side.plain, known(k0), count if is_tm else count - 1, is_tm) + 0j
        radius = 5e-4 * (np.abs(poles) + known(k0) ** 2)
        # One step gives a converged pole its derivative, and one more gives the residue its own.
        for at in [(side.plain, known(k0))] * (_NEWTON_STEPS - 2) + [(side, k0)] * 2:
            voltage, current = _at_face(*at, poles + np.outer(_CIRCLE, radius), is_tm)
            slope = _CIRCLE.conj() @ voltage / (4 * radius)
            poles = poles - voltage[0] / slope
        waves += [GuidedWave(is_tm, *pair) for pair in zip(poles, current[0] / slope, strict=True)]
    return waves
