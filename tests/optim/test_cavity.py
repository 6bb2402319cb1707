import numpy as np
import pytest

import adljax as adl
from adljax import fullwave
from optim.core.domain import Domain
from optim.studies.cavity import find_resonance, step_aside

KUKA = adl.read("kuka-array")


def resonance(width, goal=KUKA.goal):
    design = adl.with_parameters(KUKA.design, {"antenna.slot_width": width})

    def reflection(*points):
        options = {"paired": True, "estimate_error": False, "jobs": 1, "order": 2}
        impedance = fullwave.array_response(design, *points, **options).impedance
        return (impedance - 80) / (impedance + 80)

    return find_resonance(design, goal, reflection)


def test_a_narrow_slot_resonates_at_the_cavitys_cutoff():
    spot = resonance(0.15e-3)
    assert spot.frequency == pytest.approx(299792458.0 / (2 * 4.35e-3 * 2.2**0.5), rel=2e-3)
    assert spot.vswr > 100
    assert not spot.matters


def test_a_wide_slot_moves_it_up_and_makes_it_matter():
    spot = resonance(1.4e-3)
    assert spot.frequency > 24e9
    assert spot.matters
    assert resonance(1.4e-3, adl.Goal((14e9, 23.5e9), KUKA.goal.scan)) is None

    domain = Domain(KUKA.goal.band, KUKA.goal.scan, np.pi / 2)
    along = (spot.frequency - domain.band[0]) / np.ptp(domain.band)
    moved = step_aside(np.array([[along, 1, 1], [along, 0, 0]]), domain, KUKA.design, spot)
    assert abs(domain.at(moved)[0][0] - spot.frequency) > spot.width
    assert moved[1, 0] == along  # broadside does not excite it
