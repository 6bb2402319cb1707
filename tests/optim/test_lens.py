"""A small flat lens. experiments/studies/flat_lens.py designs a full-size one."""

import dataclasses

import numpy as np
import pytest
from scipy.integrate import quad

import adljax
from adljax import DesignError, Dielectric, Ground, Patches, Slab, Stack
from adljax.constants import wavenumber
from optim.lens import design_lens

pytestmark = pytest.mark.long

FOAM = Dielectric(1e-3, material="Rohacell")
STACK = Stack([Slab([FOAM, Patches(1e-3, 3.6e-3), FOAM], repeat=8)])
SPEC = {"diameter": 0.12, "focal_length": 0.16, "band": (9e9, 11e9), "min_feature": 0.1e-3}
FREQUENCY = np.array([9e9, 9.83e9, 11e9])


@pytest.fixture(scope="module")
def lens():
    return design_lens(STACK, **SPEC, model="classic")


@pytest.fixture(scope="module")
def blank(lens):
    """Air, with next to no metal. The cells stay as distinct as they were, to share a program."""
    air = Stack([Slab([Dielectric(1e-3, 1.0), Patches(1e-3, 3.6e-3), Dielectric(1e-3, 1.0)], 8)])
    return dataclasses.replace(lens, stack=air, gaps=0.9999 * lens.period + 1e-9 * lens.gaps)


def test_it_focuses_with_little_reflection(lens, blank):
    response = lens.response(FREQUENCY)
    assert np.degrees(blank.response(FREQUENCY).phase_error).min() > 30
    assert np.degrees(response.phase_error).max() < 5
    assert response.reflection_db.max() < -12
    assert 0.1e-3 <= lens.gaps.min() <= lens.gaps.max() <= 3.5e-3


def test_single_cells_have_the_phase_that_their_path_needs(lens):
    fields = []
    for index in np.argsort(lens.incidence)[[0, 400, -1]]:
        theta = lens.incidence[index]
        passed = adljax.scattering(lens.cell(index), 10e9, theta, model="classic").transmission
        fields += [x * np.exp(-1j * wavenumber(10e9) * 0.16 / np.cos(theta)) for x in passed]
    assert np.degrees(np.abs(np.angle(fields / np.mean(fields)))).max() < 8


def test_the_gain_of_an_empty_aperture_matches_its_integral(blank):
    k0, rim = wavenumber(FREQUENCY[1]), np.arctan(0.06 / 0.16)
    q = -10 / (20 * np.log10(np.cos(rim)))

    def ring(theta):
        """The feed's field on a ring of the aperture, times the ring's area per radian."""
        path = 0.16 / np.cos(theta) + 0.016 * np.cos(theta)
        size = 2 * np.pi * 0.16 * np.tan(theta) * np.cos(theta) ** (q - 0.5)
        return np.sqrt(2 * (2 * q + 1)) * size * np.exp(-1j * k0 * path)

    gain = abs(k0 / (2 * np.pi) * quad(ring, 0, rim, complex_func=True)[0]) ** 2
    response = blank.response(FREQUENCY)
    assert response.gain_dbi[1] == pytest.approx(10 * np.log10(gain), abs=0.05)  # the stepped rim
    assert response.aperture_efficiency[1] == pytest.approx(gain / (k0 * 0.06) ** 2, rel=0.012)


def test_the_pattern_holds_the_power_that_meets_the_lens(lens):
    theta, phi = np.meshgrid(np.radians(np.arange(1, 90, 2)), np.radians([15, 45, 75]))
    gain = (10 ** (np.array(lens.pattern(FREQUENCY, theta, phi)) / 10)).sum(axis=0)
    share = (gain * np.sin(theta)).mean(axis=1).sum(axis=-1) * np.radians(2) / 2
    caught = 1 - 0.1 * np.cos(np.arctan(0.06 / 0.16))  # of a cos^q feed that is 10 dB down there
    # Reflection takes about 1%, and a Huygens aperture of four wavelengths sends 2% backward.
    assert share == pytest.approx([caught] * 3, rel=0.04)
    on_axis = lens.pattern(FREQUENCY, 0.0).co_dbi
    assert on_axis == pytest.approx(lens.response(FREQUENCY).gain_dbi, abs=1e-9)


def test_too_few_sheets_for_the_delay_warns():
    with pytest.warns(adljax.RangeWarning, match="Thin lens"):
        design_lens(STACK, **{**SPEC, "focal_length": 0.04}, steps=1, model="classic")


def test_the_artwork_holds_every_patch(lens):
    layers = lens.artwork().layers
    assert [layer.name for layer in layers[::7]] == ["sheet8", "sheet1"]
    low, high = np.hsplit(layers[-1].metal, 2)
    middle = (low + high) / 2
    assert middle == pytest.approx(lens.centres)
    assert pytest.approx(np.tile(3.6e-3 - lens.gaps[:, 0], (2, 1))) == (high - low).T


@pytest.mark.parametrize(
    ("stack", "change", "word"),
    [
        (Stack([FOAM]), {}, "needs sheets"),
        (Stack([*STACK.layers, Ground()]), {}, "no Ground"),
        (Stack([Slab(STACK.layers[0].layers, 4, stagger=0.5)]), {}, "stagger"),
        (STACK, {"min_feature": 2e-3}, "min_feature"),
        (STACK, {"diameter": 300.0}, "diameter"),
        (STACK, {"focal_length": -1.0}, "focal_length"),
        (STACK, {"band": (11e9, 9e9)}, "band"),
    ],
)
def test_bad_input_is_named(stack, change, word):
    with pytest.raises(DesignError, match=word):
        design_lens(stack, **{**SPEC, **change})
