"""The classic model against the thesis's three formulas, summed term by term."""

import jax
import numpy as np
import pytest

from adljax import Classic, Dielectric, Patches, Slab, Stack
from adljax.design.resolved import flatten

PERIOD = 2e-3
M = np.arange(1.0, 100001.0)
loads = jax.jit(lambda stack: Classic().loads(flatten(stack).above.layout(), on_metal=False))


@pytest.mark.parametrize("gap", [0.01, 0.13, 0.6])
@pytest.mark.parametrize("eps_r", [1.0, 3.66])
@pytest.mark.parametrize("spacing", [0.02, 0.2, 50.0])
def test_lone_inner_and_outer_sheets(gap, eps_r, spacing):
    """Syed 2015, Eq. 3.22 (far apart), Eq. 4.4 (inner sheet) and Eq. 4.7 (outer sheet)."""
    sheet, host = Patches(gap * PERIOD, PERIOD), Dielectric(50 * PERIOD, eps_r)
    result = loads(Stack([host, Slab([sheet, Dielectric(spacing * PERIOD, eps_r)], 3), host]))
    terms = np.sinc(M * gap) ** 2 / M * PERIOD / np.pi
    lone, inner = 2 * terms.sum(), 2 * terms @ np.tanh(np.pi * M * spacing)
    expected = np.array([(lone + inner) / 2, inner, (lone + inner) / 2])
    # The direct sum stops 3e-8 short at the narrowest gap.
    np.testing.assert_allclose(result.capacitance, eps_r * expected, rtol=1e-6)
    np.testing.assert_allclose(result.flux, expected / 2, rtol=1e-6)
    if spacing > 1:
        np.testing.assert_allclose(result.capacitance, eps_r * lone, rtol=1e-6)


def test_te_admittance_has_the_factor_of_the_thesis():
    eps_r, k0, sine_squared = 3.66, np.array(200.0), np.array([0.0, 0.3, 0.75])
    sheet, host = Patches(0.1 * PERIOD, PERIOD), Dielectric(50 * PERIOD, eps_r)
    result = loads(Stack([host, Slab([sheet, Dielectric(0.2 * PERIOD, eps_r)], 3), host]))
    shunts, bridges = jax.jit(type(result).admittances)(result, k0, eps_r * sine_squared)
    te, tm = np.asarray(shunts).swapaxes(0, 1)
    np.testing.assert_allclose(te, tm * (1 - sine_squared / 2), rtol=1e-12)  # rounding
    assert not np.any(bridges)
