import jax
import numpy as np
import pytest
import skrf
from skrf.media import DefinedGammaZ0, MLine

import adljax as adl
from adljax.circuits.network import at_port, squared_current
from adljax.constants import SPEED_OF_LIGHT

FREQUENCY = np.array([6e9, 10e9, 14e9])
BAND = skrf.Frequency.from_f(FREQUENCY, unit="Hz")


def test_a_quarter_wave_line_turns_70_ohm_into_50():
    line = adl.Line(np.sqrt(70 * 50), SPEED_OF_LIGHT / 10e9 / 4 / np.sqrt(2.2), 2.2)
    port = at_port(adl.Feed(50, network=[line]), FREQUENCY, 70.0)
    assert port[1] == pytest.approx(50)
    # Syed 2015, Fig. 7.10: the transition passes more than −0.15 dB over the band.
    assert (10 * np.log10(1 - np.abs(adl.reflection_coefficient(port, 50)) ** 2) > -0.15).all()


def test_a_cascade_agrees_with_scikit_rf():
    def medium(impedance):
        return DefinedGammaZ0(
            BAND, z0_port=50, z0=impedance, gamma=2j * np.pi * FREQUENCY / SPEED_OF_LIGHT
        )

    network = [
        adl.Line(80, 4e-3),
        adl.Line(40, 2e-3, stub="open"),
        adl.Series(inductance=1e-9, capacitance=2e-12),
        adl.Line(90, 5e-3, stub="short"),
        adl.Shunt(inductance=3e-9, capacitance=0.1e-12),
    ]
    plain, slot = medium(50), 90 - 30j
    theirs = plain.load((slot - 50) / (slot + 50))
    for part in (
        plain.capacitor(0.7e-12),
        medium(80).line(4e-3, "m"),
        medium(40).shunt_delay_open(2e-3, "m"),
        plain.inductor(1e-9) ** plain.capacitor(2e-12),
        medium(90).shunt_delay_short(5e-3, "m"),
        plain.shunt_inductor(3e-9) ** plain.shunt_capacitor(0.1e-12),
    ):
        theirs = part**theirs
    feed = adl.Feed(50, 0.7e-12, network)
    np.testing.assert_allclose(at_port(feed, FREQUENCY, slot), theirs.z[:, 0, 0], rtol=1e-7)
    # The network is lossless, so the slot takes all the power that the port accepts.
    taken = squared_current(feed, FREQUENCY, slot) * slot.real
    np.testing.assert_allclose(taken, 1 - np.abs(theirs.s[:, 0, 0]) ** 2, rtol=1e-7)


@pytest.mark.parametrize("length", [0.01, 0.1, 5.0, 5000.0])
@pytest.mark.parametrize("stub", [None, "open", "short"])
def test_a_lossy_line_of_any_length_follows_the_tanh_formula(length, stub):
    own, slot = 50 / np.sqrt(1 - 1j), 90 - 30j
    tanh = np.tanh(2j * np.pi * FREQUENCY / SPEED_OF_LIGHT * 2 * np.sqrt(1 - 1j) * length)
    expected = {
        None: own * (slot + own * tanh) / (own + slot * tanh),
        "open": 1 / (1 / slot + tanh / own),
        "short": 1 / (1 / slot + 1 / (tanh * own)),
    }

    def port(length):
        line = adl.Line(50, length, 4, 1, stub=stub)
        return at_port(adl.Feed(50, network=[line]), FREQUENCY, slot)

    np.testing.assert_allclose(port(length), expected[stub], rtol=1e-12)
    difference = (port(length + 1e-7) - port(length - 1e-7)) / 2e-7
    np.testing.assert_allclose(jax.jacfwd(port)(length), difference, rtol=1e-6, atol=1e-5)


def test_a_lossy_line_passes_the_power_that_scikit_rf_finds():
    loss, slot = np.sqrt(1 - 0.2j), 90 - 30j
    rate = 2j * np.pi * FREQUENCY / SPEED_OF_LIGHT * 2 * loss
    (a, b), (c, d) = np.moveaxis(
        DefinedGammaZ0(BAND, z0=60 / loss, gamma=rate).line(0.05, "m").a, 0, -1
    )
    source = a * slot + b + 50 * (c * slot + d)
    feed = adl.Feed(50, network=[adl.Line(60, 0.05, 4, 0.2)])
    np.testing.assert_allclose(squared_current(feed, FREQUENCY, slot), 200 / abs(source) ** 2, 1e-7)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("width", "eps_r"), [(0.1e-3, 2.2), (0.78e-3, 2.2), (0.3e-3, 9.8)])
def test_microstrip_agrees_with_scikit_rf(width, eps_r):
    strip = adl.Microstrip(width, 1e-3, 0.254e-3, eps_r, 1e-3, conductivity=5.8e7)
    impedance, rate = strip.constants(FREQUENCY)
    options = {"disp": "none", "diel": "frequencyinvariant", "rough": 0, "rho": 1 / 5.8e7}
    theirs = MLine(BAND, w=width, h=0.254e-3, t=1e-12, ep_r=eps_r, tand=1e-3, **options)
    np.testing.assert_allclose(impedance.real, theirs.z0.real, rtol=1e-3)
    np.testing.assert_allclose(rate.imag, theirs.gamma.imag, rtol=1e-3)
    np.testing.assert_allclose(rate.real, theirs.gamma.real, rtol=0.01)


def test_the_gradient_through_a_microstrip():
    def resistance(width):
        strip = adl.Microstrip(width, 4e-3, 0.254e-3, 2.2, conductivity=5.8e7)
        return at_port(adl.Feed(50, network=[strip]), 1e10, 70.0).real

    difference = (resistance(5.001e-4) - resistance(4.999e-4)) / 2e-7
    assert jax.grad(resistance)(5e-4) == pytest.approx(float(difference), rel=1e-6)
