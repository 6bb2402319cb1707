"""The two-dimensional method of moments. Lengths are in wavelengths."""

import numpy as np
import pytest
from scipy.special import hankel2

from adljax import DesignError
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from adljax.strips import solve_strip_slab

HOST = {"thickness": 0.125, "source_length": 0.2, "frequency": SPEED_OF_LIGHT}
STRIPS = {"heights": [0.0125, 0.0625, 0.1125], "period": 0.16, "width": 0.135, "count": 11}


@pytest.fixture(scope="module")
def adl():
    return solve_strip_slab(**HOST, **STRIPS)


@pytest.mark.parametrize("seed", range(4))
def test_power_is_conserved(seed):
    rng = np.random.default_rng(seed)
    thickness, eps_r, fill = rng.uniform([0.1, 1.2, 0.3], [0.6, 9.0, 0.9])
    slab = solve_strip_slab(
        **{**HOST, "thickness": thickness},
        eps_r=eps_r,
        heights=thickness * np.array([0.3, 0.8]),
        period=0.1,
        width=0.1 * fill,
        count=3 + seed,
        order=3,
    )
    assert slab.surface_wave > 0
    # Galerkin's method conserves power at any order, so only quadrature is left.
    assert slab.radiated + slab.surface_wave == pytest.approx(slab.supplied, rel=1e-8)


def test_the_source_in_air_matches_image_theory():
    x, z, k = np.array([0.0, 0.3, 1.7]), 0.3, 2 * np.pi
    node, weight = np.polynomial.legendre.leggauss(40)
    along, weight = np.append(node + 1, -node - 1) / 20, np.tile(weight, 2) / 20
    current = np.sin(k * (0.1 - np.abs(along))) / np.sin(k * 0.1)

    def line_source(height):
        dx, dz = x[:, None] - along, z - height
        r = np.hypot(dx, dz)
        kernel = hankel2(0, k * r) + (dx**2 - dz**2) / r**2 * hankel2(2, k * r)
        return -k * FREE_SPACE_IMPEDANCE / 8 * kernel @ (current * weight)

    expected = line_source(0.125) - line_source(-0.125)
    assert solve_strip_slab(**HOST).near_field(x, z) == pytest.approx(expected, rel=1e-8)


def test_the_field_vanishes_on_the_metal(adl):
    *metal, gap = np.abs(adl.near_field([0.13, 0.16, 0.2, 0.32, 0.24], 0.0625))
    assert max(metal) < 1e-3 * gap  # Galerkin's residual at this order is about 1e-4


def test_only_the_plain_slab_carries_a_surface_wave(adl):
    plain = solve_strip_slab(**HOST, eps_r=4.0)
    near, far = np.abs(plain.near_field([6.0, 12.0], 0.1))
    assert far / near == pytest.approx(1, abs=0.01)  # the space wave is under 1% there
    assert plain.surface_wave > 0.4 * plain.supplied

    near_adl, far_adl = np.abs(adl.near_field([6.0, 12.0], 0.1))
    assert far_adl / near_adl < 2**-1.5  # a space wave along a ground falls at least this fast
    assert far_adl < 1e-3 * far
    assert adl.radiated == pytest.approx(adl.supplied, rel=1e-8)


def test_the_default_order_has_converged(adl):
    coarser = solve_strip_slab(**HOST, **STRIPS, order=6)
    assert coarser.supplied == pytest.approx(adl.supplied, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"heights": [0.125]}, "heights"),
        ({"heights": [0.05, 0.05]}, "heights"),
        ({"width": None}, "width"),
        ({"width": 0.16}, "width"),
        ({"width": 0.159999}, "too much"),
        ({"count": 10_000}, "count"),
        ({"source_length": 1.0}, "source_length"),
        ({"frequency": [1e9, 2e9]}, "frequency"),
    ],
)
def test_bad_input_is_named(change, word):
    with pytest.raises(DesignError, match=word):
        solve_strip_slab(**{**HOST, **STRIPS, **change})


def test_there_is_no_field_under_the_ground(adl):
    with pytest.raises(DesignError, match="ground"):
        adl.near_field(0.0, -0.1)
