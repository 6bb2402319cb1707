import numpy as np
import pytest

import adljax as adl
from adljax import fullwave
from adljax.design.resolved import flatten
from adljax.solvers.table import reference_solver
from optim.core.criteria import Criteria
from optim.verification.cavity import find_resonance, step_aside

KUKA = adl.read("kuka-array")


SOLVER = reference_solver(KUKA.design)
CAVITY = SOLVER.cavity(flatten(KUKA.design))


def domain_of(goal):
    return Criteria.of(SOLVER, goal).domains(goal, flatten(KUKA.design))[0]


def resonance(width, goal=KUKA.goal):
    design = adl.with_parameters(KUKA.design, {"antenna.slot_width": width})

    def reflection(*points):
        options = {"paired": True, "estimate_error": False, "jobs": 1, "order": 2}
        impedance = fullwave.array_response(design, *points, **options).impedance
        return (impedance - 80) / (impedance + 80)

    return find_resonance(CAVITY, domain_of(goal), reflection)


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
    # A scan along the slots carries it upward, by up to 1/√(1 − sin²θ/ε) = 1.23.
    assert resonance(1.4e-3, adl.Goal((28e9, 31e9), KUKA.goal.scan)) is not None
    assert resonance(1.4e-3, adl.Goal((28e9, 31e9), adl.Scan(0.2, KUKA.goal.scan))) is None

    domain = domain_of(KUKA.goal)
    along = (spot.frequency - domain.band[0]) / np.ptp(domain.band)
    moved = step_aside(np.array([[along, 1, 1], [along, 0, 0]]), domain, CAVITY, spot)
    assert abs(domain.at(moved)[0][0] - spot.frequency) > spot.width
    assert moved[1, 0] == along  # broadside does not excite it
