"""From the parameters that a file may hold to S against real impedances."""

import numpy as np

from adljax.io.touchstone.impedances import Waves
from adljax.numerics.types import Complexes, Reals

# For each port: +1 if the matrix gives its voltage, and -1 if it gives its current.
_GIVES_VOLTAGE = {"z": [1.0], "y": [-1.0], "h": [1.0, -1.0], "g": [-1.0, 1.0]}


def normalized(matrices: Complexes, parameter: str, reference: Reals) -> Complexes:
    """Z, Y, H or G in ohms and siemens, as a relation between V/√R and I√R.

    `reference[frequency, port]` is R (Ω). For Z this is Z_ij / √(R_i R_j), as version 1 stores it.
    """
    scale = reference ** (-np.array(_GIVES_VOLTAGE[parameter]) / 2)
    return np.asarray(scale[:, :, None] * matrices * scale[:, None, :])


def scattering(matrices: Complexes, parameter: str) -> Complexes:
    """S from normalised Z, Y, H or G: ±(M + 1)⁻¹ (M - 1). It is NaN where there is none."""
    sign = np.array(_GIVES_VOLTAGE[parameter])[:, None]
    one = np.eye(matrices.shape[-1])
    regular = np.linalg.det(matrices + one) != 0
    s = np.full_like(matrices, np.nan)
    s[regular] = sign * np.linalg.solve(matrices[regular] + one, matrices[regular] - one)
    return s


def against_real_part(s: Complexes, ohms: Complexes, waves: Waves) -> Complexes:
    """S against the complex `ohms[frequency, port]`, renormalised to their real part."""
    lossy = np.any(ohms.imag != 0, axis=1)
    if not lossy.any():
        return s
    from skrf.network import renormalize_s

    renormalized = s.copy()
    renormalized[lossy] = renormalize_s(s[lossy], ohms[lossy], ohms[lossy].real, waves)
    return renormalized
