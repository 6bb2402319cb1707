"""Gap voltages and the TE–TM coupling term. Lengths are in wavelengths."""

import jax
import numpy as np
import pytest

from adljax import DesignError, Dielectric, Ground, Patches, Slab, Stack
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT
from adljax.media import gap_voltages, sheet_coupling

PERIOD, GAP = 0.0785, 0.01
POSITION = np.linspace(-0.5, 0.5, 41)
DIRECTIONS = np.radians([60.0, 60.0]), np.radians([0.0, 40.0])
FIG_4_10 = Stack([Slab([Patches(GAP, PERIOD), Dielectric(0.012)], 7)])


def voltages(stack, model):
    """Axes: wave, gap, direction, sheet, position."""
    result = gap_voltages(stack, SPEED_OF_LIGHT, *DIRECTIONS, position=POSITION, model=model)
    return np.array(result)


def error(stack, model):
    """The largest error outside the crossing, over the largest voltage of that wave."""
    exact = voltages(stack, "fullwave")
    outside = np.abs(voltages(stack, model) - exact)[..., np.abs(POSITION) > GAP / PERIOD / 2]
    return (outside.max(axis=(1, 3, 4)) / np.abs(exact).max(axis=(1, 3, 4))).max()


def test_figure_4_10_against_full_wave():
    # The mean field is within about 0.3%; the rest is the field's shape beside the crossing.
    assert error(FIG_4_10, "variational") < 0.02


def test_a_shifted_lossy_stack_on_a_ground_against_full_wave():
    layers = [Dielectric(0.05, 2.2, 0.02), Patches(GAP, PERIOD, 0.3), Dielectric(0.06, 1.5)]
    # It is near resonance, which triples the error in the mean field.
    assert error(Stack([Patches(GAP, PERIOD), *layers, Ground()]), "variational") < 0.03


@pytest.mark.long
def test_a_tm_wave_leaves_each_patch_at_one_potential():
    """With no normal flux, the doublet cancels the plane wave's phase along a patch's edge."""
    edge = voltages(FIG_4_10, "variational")[1, :, 1, :, 24:]
    # The plane wave alone turns by 0.13 rad here; what is left is of second order.
    assert np.abs(edge / edge[..., -1:] - 1).max() < 0.015


def test_bad_input_is_named():
    with pytest.raises(DesignError, match="no gaps"):
        gap_voltages(Stack([Dielectric(0.1)]), 1e9)
    with pytest.raises(DesignError, match="position"):
        gap_voltages(FIG_4_10, 1e8, position=np.nan)
    with pytest.raises(DesignError, match="grating"):
        sheet_coupling(period=1.0, gap=0.1, frequency=SPEED_OF_LIGHT)


def test_the_coupling_term_matches_the_sums_of_appendix_a():
    """Eqs. A.43, A.49, A.54 and A.56, with the doublet of Eq. 3.13 transformed numerically."""
    period, gap, k = 0.3, 0.03, 2 * np.pi
    x = (np.arange(2**16) / 2**16 - 0.5) * period

    def line(x):
        return np.exp(-1j * k * x) - np.exp(-1j * k * period) * np.exp(1j * k * x)

    doublet = np.where(
        np.abs(x) > gap / 2, np.sign(x) * line(np.abs(x)), 2 * x / gap * line(gap / 2)
    )
    m = np.arange(1, 4000)
    spectrum = np.fft.fft(np.fft.ifftshift(doublet))[m]
    q, uniform = 2 * np.pi * m / period, np.sinc(m * gap / period)
    decay = np.sqrt(q**2 - k**2)
    own, mutual = (uniform**2 / decay).sum(), (uniform * spectrum * q / decay).sum()
    rest = own - np.abs(mutual) ** 2 / (np.abs(spectrum) ** 2 * decay).sum()
    expected = 4 * k / FREE_SPACE_IMPEDANCE * np.array([own, rest])
    ours = sheet_coupling(period=period, gap=gap, frequency=SPEED_OF_LIGHT)
    assert np.array(ours) == pytest.approx(expected, rel=1e-5)  # the sums' tails


def test_the_coupling_term_vanishes_as_the_period_squared():
    def share(period):
        result = sheet_coupling(period=period, gap=period / 10, frequency=SPEED_OF_LIGHT)
        return result.coupling / result.susceptance

    value, slope = jax.jvp(share, (0.01,), (1.0,))
    assert slope * 0.01 / value == pytest.approx(2, abs=1e-3)  # the next term is (d/λ)² smaller
    assert abs(share(0.25)) < 0.05
