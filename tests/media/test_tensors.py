"""Retrieval of ε and μ. Lengths are in wavelengths."""

import numpy as np
import pytest

import adljax
from adljax import DesignError, Dielectric, Patches, Slab, Stack
from adljax.constants import SPEED_OF_LIGHT
from adljax.media import effective_medium

CELL = [Dielectric(0.006), Patches(0.01, 0.0785), Dielectric(0.006)]
PLAIN = [
    (1e-4, 2.2, 0.0),
    (3.0, 4.0, 0.0),  # a whole number of half waves, which reflects nothing
    (7.3, 11.9, 0.02),
    (40.0, 3.0, 0.05),  # 95 dB of loss
    *np.random.default_rng(0).uniform([0.1, 1, 0], [9, 30, 0.1], (5, 3)).tolist(),
]


@pytest.mark.parametrize(("thickness", "eps_r", "tan_delta"), PLAIN)
def test_a_plain_slab_returns_its_own_material(thickness, eps_r, tan_delta):
    medium = effective_medium(Stack([Dielectric(thickness, eps_r, tan_delta)]), SPEED_OF_LIGHT)
    eps = eps_r * (1 - 1j * tan_delta)
    assert np.array(medium) == pytest.approx([eps, eps, 1, 1], rel=1e-10)  # rounding only


def test_thin_laminates_follow_the_mixing_rules():
    layers = [Dielectric(2e-4, 9.0), Dielectric(6e-4, 2.0), Dielectric(2e-4, 9.0)]
    medium = effective_medium(Slab(layers), SPEED_OF_LIGHT)
    expected = [0.4 * 9 + 0.6 * 2, 1 / (0.4 / 9 + 0.6 / 2), 1, 1]
    assert np.array(medium) == pytest.approx(expected, rel=2e-4)  # (k t)²


def test_patches_leave_eps_z_and_mu_t_alone_and_are_diamagnetic():
    """In the static limit Eq. 4.5 gives ε_t = 1 + c/d_z and 1/μ_z = 1 + c/(2 d_z)."""
    medium = effective_medium(Slab(CELL), SPEED_OF_LIGHT / 100, model="classic")
    eps_t, eps_z, mu_t, mu_z = np.array(medium)
    assert eps_t.real > 5
    assert [eps_z, mu_t, 1 / mu_z] == pytest.approx([1, 1, (eps_t + 1) / 2], rel=1e-6)


def test_the_medium_scatters_as_the_finite_slab_does_at_other_angles():
    stack, theta = Stack([Slab(CELL, 7)]), np.radians([0.0, 30.0, 75.0])
    eps_t, eps_z, mu_t, mu_z = map(
        complex, effective_medium(stack, SPEED_OF_LIGHT, model="classic")
    )
    cosine, square = np.cos(theta), np.sin(theta) ** 2
    kz = np.sqrt([eps_t * mu_t - square * mu_t / mu_z, eps_t * mu_t - square * eps_t / eps_z])
    ratio = np.array([mu_t / kz[0] * cosine, kz[1] / eps_t / cosine])
    face, trip = (ratio - 1) / (ratio + 1), np.exp(-2j * kz * 2 * np.pi * 0.084)
    reflection = face * (1 - trip) / (1 - face**2 * trip)
    expected = np.array(adljax.scattering(stack, SPEED_OF_LIGHT, theta, model="classic").reflection)
    assert reflection[:, 0] == pytest.approx(expected[:, 0], abs=1e-12)
    # Seven sheets are not quite a local medium: the outer two differ from the others.
    assert reflection == pytest.approx(expected, abs=0.01)


def test_normal_incidence_cannot_show_the_normal_parts():
    with pytest.raises(DesignError, match="oblique"):
        effective_medium(Slab(CELL), 1e9, 0.0)
