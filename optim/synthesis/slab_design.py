"""From a wanted permittivity to a slab that can be made."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.optimize import brentq

from adljax import DesignError, Dielectric, Patches, Slab, Stack, effective_permittivity
from adljax.constants import SPEED_OF_LIGHT
from adljax.design.quantities import LENGTH, PERMITTIVITY, show
from adljax.design.sweep import check_points
from adljax.design.values import as_checked, as_scalar
from adljax.sheets import DEFAULT_MODEL, Model

# The periods that are tried in turn, in wavelengths in the laminate. Both are in the models' range.
PERIODS = (0.1, 0.14)
# In wavelengths in the slab. At an eighth, the permittivity is up to 5% over its static value.
THICKEST = 0.125


class _Request(NamedTuple):
    permittivity: float
    frequency: float
    min_feature: float
    stagger: float | None
    model: Model


def _solve(request: _Request, laminate: Dielectric, period: float) -> Slab | str:
    """The slab on this laminate and period, or else the reason that there is none."""
    wanted, frequency, feature, stagger, model = request
    thickness, wavelength = float(laminate.height), SPEED_OF_LIGHT / frequency
    name = f"{show(thickness, 'length')} of eps_r {float(laminate.eps_r):g}"
    most = (THICKEST * wavelength / thickness) ** 2
    if period <= 2 * feature:
        return f"{name} has a period of {show(period, 'length')}, under two features"
    if wanted > most:
        return f"{name} is too thick a step for more than {most:.3g}"
    # Without its name and material, every laminate shares one compiled program.
    plain = Dielectric(thickness, laminate.eps_r, laminate.tan_delta)

    def reached(gap: float) -> float:
        slab = Slab([plain, Patches(gap, period)], stagger=stagger)
        eps = complex(effective_permittivity(slab, frequency, model=model).tm)
        # In a stop band Re ε falls again, but the real index stays high.
        index = (eps**0.5).real
        return eps.real if index**2 < 2 * most else index**2

    low, high = reached(period - feature), reached(feature)
    if not low <= wanted <= high:
        return f"{name} gives {low:.4g} to {min(high, most):.4g}"
    gap = brentq(lambda x: reached(x) - wanted, feature, period - feature, xtol=1e-9 * feature)
    return Slab([laminate, Patches(gap, period)], stagger=stagger)


def _check(request: _Request, laminates: Sequence[Dielectric], period: float | None) -> None:
    as_checked(request.permittivity, "permittivity", PERMITTIVITY)
    as_checked(request.min_feature, "min_feature", LENGTH)
    check_points(as_scalar(request.frequency, "frequency"), 0.0, 0.0)
    if period is not None:
        as_checked(period, "period", LENGTH)
    if not laminates or not all(isinstance(x, Dielectric) for x in laminates):
        raise DesignError("laminates: list one or more Dielectric layers to space the sheets with.")
    Stack(laminates)  # checks their permittivities and losses
    for laminate in laminates:
        LENGTH.check("a laminate's thickness", float(laminate.height))


def design_slab(
    permittivity: float,
    frequency: float,
    *,
    laminates: Sequence[Dielectric] | Dielectric,
    min_feature: float,
    period: float | None = None,
    stagger: float | None = None,
    model: Model = DEFAULT_MODEL,
) -> Slab:
    """One repeat of a slab with this effective `permittivity` at broadside and `frequency` (Hz).

    It takes the thickest of the `laminates` that will do, since that needs the fewest sheets, and
    solves for the gap. No gap or patch is narrower than `min_feature` (m). The `period` (m) is by
    default 0.1 wavelengths in the laminate, or 0.14 if none will do with that. If the value is out
    of reach, the `DesignError` lists what each laminate gives.
    """
    laminates = [laminates] if isinstance(laminates, Dielectric) else list(laminates)
    request = _Request(permittivity, frequency, min_feature, stagger, model)
    _check(request, laminates, period)
    for size in PERIODS if period is None else PERIODS[:1]:
        reasons = []
        for laminate in sorted(laminates, key=lambda x: -float(x.height)):
            default = size * SPEED_OF_LIGHT / frequency / math.sqrt(laminate.eps_r)
            found = _solve(request, laminate, period or default)
            if isinstance(found, Slab):
                return found
            reasons.append(found)
    raise DesignError(
        f"permittivity = {permittivity:g} is out of reach: {'; '.join(reasons)}. For more, add a "
        "thinner or denser laminate, lower min_feature, or set stagger = 0.5; for less, add a foam."
    )
