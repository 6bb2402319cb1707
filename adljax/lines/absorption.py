"""How thin an absorber can be."""

import itertools
import math
from collections.abc import Sequence

from adljax.constants import SPEED_OF_LIGHT


def rozanov_thickness(bands: Sequence[tuple[float, float]], reflections: Sequence[float]) -> float:
    """The least thickness (m) over a ground that keeps |Γ| under `reflections` in `bands` (Hz).

    At normal incidence a passive layer of thickness d, without magnetic materials, obeys

        ∫ −ln |Γ| dλ ≤ 2π² d    (Rozanov 2000).

    Where bands overlap, the lower reflection counts.
    """
    integral = 0.0
    for low, high in itertools.pairwise(sorted({edge for band in bands for edge in band})):
        limits = zip(bands, reflections, strict=True)
        size = min([1.0, *(x for band, x in limits if band[0] <= low and high <= band[1])])
        integral -= math.log(max(size, 1e-15)) * SPEED_OF_LIGHT * (1 / low - 1 / high)
    return integral / (2 * math.pi**2)
