"""From a wanted permittivity to a slab that can be made."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from adljax import DesignError, Dielectric, Patches, Slab, Stack, effective_permittivity
from adljax.constants import SPEED_OF_LIGHT
from adljax.design.goal import check_points
from adljax.design.quantities import check_value, show
from adljax.design.values import as_number
from adljax.sheets import DEFAULT_MODEL, Model

PERIOD = 0.1  # the default, in wavelengths in the laminate
# In wavelengths in the slab. At an eighth, the permittivity is up to 5% over its static value.
THICKEST = 0.125


def _slab(laminate: Dielectric, gap: float, period: float, stagger: float | None) -> Slab:
    return Slab([laminate, Patches(gap, period)], stagger=stagger)


def _check(
    permittivity: float, frequency: float, laminates: Sequence[Dielectric], min_feature: float
) -> None:
    check_value("permittivity", "eps_r", float(as_number(permittivity, "permittivity")))
    check_value("min_feature", "length", float(as_number(min_feature, "min_feature")))
    check_points(as_number(frequency, "frequency"), 0.0, 0.0)
    if not laminates or not all(isinstance(x, Dielectric) for x in laminates):
        raise DesignError("laminates: list one or more Dielectric layers to space the sheets with.")
    Stack(laminates)  # checks their permittivities and losses
    for laminate in laminates:
        check_value("a laminate's thickness", "length", float(laminate.thickness))


def design_slab(
    permittivity: float,
    frequency: float,
    *,
    laminates: Sequence[Dielectric],
    min_feature: float,
    period: float | None = None,
    stagger: float | None = None,
    model: Model = DEFAULT_MODEL,
) -> Slab:
    """One repeat of a slab with this effective `permittivity` at broadside and `frequency` (Hz).

    It takes the thickest of the `laminates` that will do, since that needs the fewest sheets, and
    solves for the gap. No gap or patch is narrower than `min_feature` (m). The `period` (m) is by
    default a tenth of the wavelength in the laminate. A `stagger` of 0.5 reaches higher values.
    If no laminate will do, the `DesignError` lists what each can reach.
    """
    laminates = [laminates] if isinstance(laminates, Dielectric) else list(laminates)
    _check(permittivity, frequency, laminates, min_feature)
    wavelength, reasons = SPEED_OF_LIGHT / frequency, []

    @functools.cache
    def index(plain: tuple[float, ...], pitch: float, gap: float) -> complex:
        # Without its name and material, every laminate shares one compiled program.
        slab = _slab(Dielectric(*plain), gap, pitch, stagger)
        return complex(effective_permittivity(slab, frequency, model=model).tm) ** 0.5

    def reached(plain: tuple[float, ...], pitch: float, gap: float) -> float:
        """Re ε, or in a stop band, where that falls again, the value at the band's edge."""
        n = index(plain, pitch, gap)
        edge = wavelength / (2 * plain[0]) / (1 if stagger is None else 2)
        return (n**2).real if n.real < 0.9 * edge else n.real**2

    for laminate in sorted(laminates, key=lambda x: -float(x.thickness)):
        plain = tuple(float(x) for x in (laminate.thickness, laminate.eps_r, laminate.tan_delta))
        pitch = PERIOD * wavelength / math.sqrt(plain[1]) if period is None else period
        name, most = (
            f"{show(plain[0], 'length')} of eps_r {plain[1]:g}",
            (THICKEST * wavelength / plain[0]) ** 2,
        )
        if pitch <= 2 * min_feature:
            reasons.append(f"{name}: a period of {show(pitch, 'length')} is under two features")
            continue
        if permittivity > most:
            reasons.append(f"{name} is too thick a step for more than {most:.3g}")
            continue
        at = functools.partial(reached, plain, pitch)
        low, high = at(pitch - min_feature), at(min_feature)
        if low <= permittivity <= high:
            gap = brentq(
                lambda w, at=at: np.log(at(w) / permittivity),
                min_feature,
                pitch - min_feature,
                xtol=1e-9 * min_feature,
            )
            return _slab(laminate, gap, pitch, stagger)
        reasons.append(f"{name} gives {low:.4g} to {min(high, most):.4g}")
    raise DesignError(
        f"permittivity = {permittivity:g} is out of reach: {'; '.join(reasons)}. For more, add a "
        "thinner or denser laminate, lower min_feature, or set stagger = 0.5; for less, add a foam."
    )
