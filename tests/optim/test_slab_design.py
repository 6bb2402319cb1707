"""The geometry for a wanted permittivity."""

import numpy as np
import pytest

from adljax import DesignError, Dielectric, Slab, Stack, effective_permittivity, fullwave
from adljax.constants import wavenumber
from optim import design_slab

LAMINATES = [
    Dielectric(0.127e-3, material="RO5880"),
    Dielectric(2e-3, material="Rohacell"),
    Dielectric(0.508e-3, 2.2, 0.001),
]
LIMITS = {"laminates": LAMINATES, "min_feature": 0.1e-3}


@pytest.mark.parametrize(
    ("wanted", "thickness"),
    [
        (1.5, 2e-3),
        (2.6, 2e-3),
        (4.0, 0.508e-3),
        (11.0, 0.508e-3),
        (19.0, 0.127e-3),
        (30.0, 0.127e-3),
    ],
)
def test_reaches_the_permittivity_on_the_thickest_laminate(wanted, thickness):
    slab = design_slab(wanted, 10e9, **LIMITS)
    laminate, sheet = slab.layers
    eps = effective_permittivity(slab, 10e9).te
    assert eps.real == pytest.approx(wanted, rel=1e-7)  # the root finder's tolerance
    assert laminate.thickness == thickness
    assert 0.1e-3 <= sheet.gap <= sheet.period - 0.1e-3


@pytest.mark.parametrize("wanted", [1.5, 11.0, 30.0])
def test_the_slab_has_that_permittivity_in_full_wave(wanted):
    laminate, sheet = layers = design_slab(wanted, 10e9, **LIMITS).layers

    def transfer(repeats):
        stack = Stack([sheet, Slab(layers, repeats)])
        result = fullwave.scattering(stack, 10e9, estimate_error=False, jobs=1)
        r, t = complex(result.reflection.te), complex(result.transmission.te)
        return np.array([[t * t - r * r, r], [-r, 1]]) / t

    # One repeat more, between the same two faces, leaves the repeat's own trace.
    phase = np.arccos(np.trace(transfer(5) @ np.linalg.inv(transfer(4))) / 2)
    eps = (phase / (wavenumber(10e9) * float(laminate.thickness))) ** 2
    assert eps.real == pytest.approx(wanted, rel=0.01)  # the accuracy that the docs promise


@pytest.mark.parametrize("wanted", [1.0, 200.0])
def test_an_unreachable_value_lists_the_ranges(wanted):
    with pytest.raises(DesignError, match=r"out of reach.*0\.127 mm of eps_r 2\.2 gives 2\.2"):
        design_slab(wanted, 10e9, **LIMITS)


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"laminates": []}, "laminates"),
        ({"laminates": [Dielectric(0.0)]}, "thickness"),
        ({"min_feature": 0.0}, "min_feature"),
        ({"period": 0.15e-3}, "under two features"),
    ],
)
def test_bad_input_is_named(change, word):
    with pytest.raises(DesignError, match=word):
        design_slab(5.0, 10e9, **{**LIMITS, **change})
