"""A blind start or a missed goal is explained: where, why, and what to change."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import brentq

import adljax as adl
import optim
from adljax.arrays.causes import likely_causes
from adljax.arrays.prepared import prepare_array
from adljax.constants import SPEED_OF_LIGHT
from adljax.design.resolved import flatten
from adljax.sheets import sheet_model

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::adljax.RangeWarning")]

WAVELENGTH = SPEED_OF_LIGHT / 1e10


def array(cell, cover=1.0, backing=1.0, depth=0.25):
    """Sizes are in wavelengths at 10 GHz. The cover is a tenth of one thick."""
    return adl.Design(
        adl.ConnectedSlots(period=cell * WAVELENGTH, slot_width=1e-3, feed_gap=2e-3),
        above=[adl.Dielectric(0.1 * WAVELENGTH, cover, name="cover")],
        below=[adl.Dielectric(depth * WAVELENGTH, backing, name="backing"), adl.Ground()],
    )


def causes(design, theta, phi):
    return " ".join(
        likely_causes(prepare_array(flatten(design), sheet_model("variational")), 1e10, theta, phi)
    )


def tm0_index(eps_r, thickness):
    """β/k0 of a grounded slab's TM0 wave, from its transcendental equation."""

    def mismatch(index):
        inside = np.sqrt(eps_r - index**2)
        return inside * np.tan(2 * np.pi * thickness * inside) - eps_r * np.sqrt(index**2 - 1)

    return brentq(mismatch, 1, np.sqrt(eps_r))


def test_each_cause_is_named_where_it_acts_and_nowhere_else():
    e_plane = np.pi / 2
    assert causes(array(0.4), 0.3, e_plane) == ""
    assert causes(array(0.7), np.radians(40), e_plane).startswith("a grating lobe")
    index = tm0_index(4.0, 0.1)
    text = causes(array(0.5, cover=4.0), np.arcsin(2 - index), e_plane)
    assert text.startswith("a surface wave") and "TM wave" in text
    assert float(text.split(" k0")[0].split()[-1]) == pytest.approx(index, abs=0.01)
    assert causes(array(0.4, cover=4.0), 0.2, e_plane) == ""
    plates = causes(array(0.45, backing=2.25, depth=0.15), np.arcsin(1 / 0.45 - 1.5), e_plane)
    assert plates.startswith("a cavity") and "walls = true" in plates
    assert "Make the backing thinner" in causes(array(0.4, depth=0.5), 0.0, 0.0)
    assert "Make the backing thicker" in causes(array(0.4, depth=0.02), 0.0, 0.0)


def test_a_blind_start_and_a_far_result_name_place_cause_and_bound():
    bounds = {"backing.thickness": (0.47 * WAVELENGTH, 0.5 * WAVELENGTH)}
    design = dataclasses.replace(array(0.4, depth=0.49), feed=adl.Feed(377.0))
    found = optim.optimize(design, bounds, adl.Goal((1e10, 1e10), vswr=1.5), starts=1)
    miss, bound, start = found.notes
    assert found.status == "missed"
    assert miss.startswith(
        f"The match misses its goal: VSWR {found.worst.vswr:.3g} at 10 GHz, broad"
    )
    assert "the ground shorts them" in miss
    assert bound == "A bound holds the design back: lower the min of backing.thickness."
    assert start.startswith(f"The start is blind: VSWR {found.before.vswr:.3g} at 10 GHz")
