"""Table 7.2, and every other permittivity of patches that the text states.

Each is for an endless slab at broadside, at the frequency named.
"""

import numpy as np

import adljax
from adljax import Dielectric, Patches, Slab
from experiments.thesis.common import ANGLES, F0, Drawing

# The thesis's value; then period, gap, spacing, host and frequency.
SLABS = {
    "Section 4.5.1, as printed, 10 GHz": ("10", 2e-3, 0.3e-3, 0.26e-3, 1.0, 10e9),
    "Section 4.5.1, with a gap of 0.1 mm": ("10", 2e-3, 0.1e-3, 0.26e-3, 1.0, 10e9),
    "Section 5.3.2, 10 GHz": ("20", 2.35e-3, 0.31e-3, 0.355e-3, 3.66, 10e9),
    "Table 6.1, 300 GHz": ("32", 95e-6, 10e-6, 5e-6, 4.0, 300e9),
    "Table 7.1, f0": ("8.4", 1 / 11, 1 / 111, 1 / 158, 1.0, F0),
    "Table 7.2, slab 1, 10 GHz": ("16.5", 1.862e-3, 0.19e-3, 0.127e-3, 2.2, 10e9),
    "Table 7.2, slab 2": ("5.5", 1.862e-3, 0.2e-3, 0.333e-3, 1.0, 10e9),
    "Table 7.2, slab 3": ("1.72", 1.862e-3, 0.4e-3, 2e-3, 1.0, 10e9),
}


def draw() -> Drawing:
    rows = []
    for name, (said, period, gap, spacing, eps_r, frequency) in SLABS.items():
        slab, ours = Slab([Dielectric(spacing, eps_r), Patches(gap, period)]), []
        for model in ("classic", "variational"):
            eps = adljax.effective_permittivity(slab, frequency, np.radians(ANGLES), model=model)
            ours.append(f"{eps.te[0].real:.3g} {model}")
        rows.append((name, said, ", ".join(ours)))
    return None, rows
