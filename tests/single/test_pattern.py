"""The far field, and the figures drawn from it. Lengths are in wavelengths at F0."""

import io

import jax
import numpy as np
import pytest

from adljax import Design, DesignError, Dielectric, Slots
from adljax.constants import SPEED_OF_LIGHT as F0
from adljax.lines.modes import Poles
from adljax.lines.polarization import Polarized
from adljax.plot import slots as plot
from adljax.single.pattern import far_field
from adljax.single.response import SlotResponse, slot_response

K0 = 2 * np.pi
# The shape that `plot_cuts` asks for, so that one program serves every test.
SHAPE = (3, 361)


def pair(above, below, length=0.4):
    sizes = {"length": length, "slot_width": length / 20, "feed_gap": length / 20}
    antenna = Slots(**sizes, count=2, separation=0.3)
    return Design(antenna, above=[Dielectric(*above)], below=[Dielectric(*below)])


def field_on_ground(thickness, eps_r, tan_delta, theta):
    """Tangential H under a slab, for a TE and a TM plane wave of unit H at the origin."""
    eps, cosine = eps_r * (1 - 1j * tan_delta), abs(np.cos(theta))
    inside = np.sqrt(eps - np.sin(theta) ** 2)
    cos, sin = np.cos(K0 * thickness * inside), np.sin(K0 * thickness * inside)
    arriving = 2 * np.exp(1j * K0 * thickness * cosine)
    te = arriving * cosine / (cos + 1j * sin * cosine / inside)
    return te, arriving / (cos + 1j * sin * inside / (eps * cosine))


@pytest.mark.long
def test_a_short_pair_transmits_as_it_receives():
    above, below = (0.4, 11.9, 0.01), (0.05, 2.2, 0.0)
    rng = np.random.default_rng(0)
    theta, phi = rng.uniform(-np.pi, np.pi, (2, *SHAPE))
    field = far_field(pair(above, below, length=1e-3), F0, theta, phi)
    te, tm = np.where(
        np.cos(theta) > 0, field_on_ground(*above, theta), field_on_ground(*below, theta)
    )
    both_slots = np.cos(K0 * 0.15 * np.sin(theta) * np.sin(phi))
    co = both_slots * (tm * np.sin(phi) ** 2 + te * np.cos(phi) ** 2)
    cross = both_slots * (tm - te) * np.sin(phi) * np.cos(phi)
    scale = field.co[0, 0] / co[0, 0]
    # The slot's size enters as (k0 length)².
    np.testing.assert_allclose(field.co, scale * co, atol=1e-5)
    np.testing.assert_allclose(field.cross, scale * cross, atol=1e-5)


def test_directivity_averages_to_one_and_agrees_with_the_response():
    design = pair((0.1, 4.0, 0.02), (0.03, 2.2, 0.0))
    node, weight = np.polynomial.legendre.leggauss(60)
    theta = np.concatenate([node + 1, node + 3]) * np.pi / 4
    weight = np.tile(weight, 2) * np.sin(theta) * np.pi / 8
    grid = np.meshgrid(theta, (np.arange(9) + 0.5) * np.pi / 18)
    theta, phi = np.append(grid[0], [0, np.pi, np.pi / 2]), np.append(grid[1], [0.3, 1.0, 1.0])
    field = far_field(design, F0, np.resize(theta, SHAPE), np.resize(phi, SHAPE))
    field = jax.tree.map(lambda x: np.ravel(x)[: theta.size], field)
    response = jax.tree.map(np.asarray, slot_response(design, F0))
    directivity = 10 ** (field.directivity_dbi / 10)
    assert directivity[:-3].reshape(9, -1).mean(axis=0) @ weight == pytest.approx(1, abs=1e-6)
    front, back, horizon = field.directivity_dbi[-3:]
    assert front == pytest.approx(response.directivity_dbi)
    assert front - back == pytest.approx(response.front_to_back_db)
    assert field.gain_dbi[-3] == pytest.approx(response.gain_dbi)
    assert -200 <= horizon < -100


def test_in_air_the_e_plane_reaches_the_horizon():
    theta = np.broadcast_to(np.radians(np.linspace(-90, 90, SHAPE[1])), SHAPE)
    field = far_field(pair((0.1,), (0.1,), length=1e-3), F0, theta, np.pi / 2)
    expected = np.cos(K0 * 0.15 * np.sin(theta[0])) * abs(field.co[0, 180])
    np.testing.assert_allclose(abs(field.co[0]), expected, rtol=1e-5)


def test_degrees_are_refused():
    with pytest.raises(DesignError, match="radians"):
        far_field(pair((0.1,), (0.1,)), F0, 45.0)


def test_cuts_show_the_directivity():
    design = pair((0.1, 4.0), (0.03, 2.2))
    figure = plot.plot_cuts(design, F0)
    figure.savefig(io.BytesIO())
    broadside = [line.get_ydata()[180] for line in figure.axes[0].lines[:3]]
    np.testing.assert_allclose(broadside, slot_response(design, F0).directivity_dbi)


@pytest.mark.parametrize("count", [1, 4])
def test_sweeps_are_drawn_from_results(count):
    frequency, values = np.linspace(9e9, 11e9, count), np.linspace(0.2, 0.3, count)
    response = SlotResponse(*[values] * len(SlotResponse._fields))
    poles = Poles(1 + values[:, None] + 0j, values[:, None], values[:, None] > 0.25)
    gain = plot.plot_gain(frequency, response)
    backed = plot.plot_gain(frequency, response._replace(front_to_back_db=200 + 0 * values))
    budget = plot.plot_power_budget(frequency, response)
    dispersion = plot.plot_dispersion(frequency, Polarized(poles, poles))
    assert (len(gain.axes), len(backed.axes), len(budget.axes[0].collections)) == (2, 1, 4)
    np.testing.assert_allclose(gain.axes[0].lines[0].get_xydata().T, [frequency / 1e9, values])
    np.testing.assert_allclose(dispersion.axes[0].lines[0].get_ydata(), 1 + values)
