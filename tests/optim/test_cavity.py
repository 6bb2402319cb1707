"""A blind spot is found however narrow, misses the goal, and is kept out of the band."""

import dataclasses

import numpy as np
import pytest

import adljax as adl
import optim
from adljax import fullwave
from adljax.constants import SPEED_OF_LIGHT
from adljax.design.resolved import flatten
from adljax.solvers.table import reference_solver
from optim.search.criteria import Criteria
from optim.verification.blind_spots import described, find_spots, step_aside

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::adljax.RangeWarning")]

KUKA = adl.read("kuka-array")
SOLVER = reference_solver(KUKA.design)
CAVITY = SOLVER.validity.cavity(flatten(KUKA.design))


def domain_of(goal):
    return Criteria.of(SOLVER, goal).domains(goal, flatten(KUKA.design))[0]


def spots(width, goal=KUKA.goal):
    design, domain = (
        adl.with_parameters(KUKA.design, {"antenna.slot_width": width}),
        domain_of(goal),
    )

    def reflection(unit):
        options = {"paired": True, "estimate_error": False, "jobs": 1, "order": 2}
        impedance = fullwave.array_response(design, *domain.at(unit), **options).impedance
        return ((impedance - 80) / (impedance + 80))[:, None]

    return find_spots(CAVITY, [], domain, reflection)


def test_a_narrow_slot_resonates_at_the_cavitys_cutoff():
    (spot,) = (described(x, domain_of(KUKA.goal)) for x in spots(0.15e-3))
    assert spot.frequency == pytest.approx(SPEED_OF_LIGHT / (2 * 4.35e-3 * 2.2**0.5), rel=2e-3)
    assert spot.vswr > 100
    assert not spot.matters


def test_a_wide_slot_moves_it_up_and_widens_it():
    domain, found = domain_of(KUKA.goal), spots(1.4e-3)
    (spot,) = (described(x, domain) for x in found)
    assert spot.frequency > 24e9
    assert spot.matters
    assert not spots(1.4e-3, adl.Goal((14e9, 23.5e9), KUKA.goal.scan))
    # A scan along the slots carries it upward, by up to 1/√(1 − sin²θ/ε) = 1.23.
    assert spots(1.4e-3, adl.Goal((28e9, 31e9), KUKA.goal.scan))
    assert not spots(1.4e-3, adl.Goal((28e9, 31e9), adl.Scan(0.2, KUKA.goal.scan)))

    along = (spot.frequency - domain.band[0]) / np.ptp(domain.band)
    moved = step_aside(np.array([[along, 1, 1], [along, 0, 0]]), domain, CAVITY, found)
    assert abs(domain.at(moved)[0][0] - spot.frequency) > spot.width
    assert moved[1, 0] == along  # broadside does not excite it


class TestABareCell:
    """Its walls cut off at 11.23 GHz, and its slot is narrow: the spot is under 1 MHz wide."""

    pytestmark = pytest.mark.xdist_group("bare cavity")
    design = adl.Design(
        adl.ConnectedSlots(
            period=9e-3, slot_width=0.3e-3, feed_gap=2e-3, walls=True, cavity_width=9e-3
        ),
        below=[adl.Dielectric(3.5e-3, 2.2, name="backing"), adl.Ground()],
        feed=adl.Feed(30.0, network=[adl.Series(inductance=1e-9, name="coil")]),
    )
    goal = adl.Goal((11e9, 11.5e9), np.radians(30), 2.5)
    bounds = {  # noqa: RUF012
        "feed.impedance": (5.0, 500.0),
        "feed.coil.inductance": (1e-11, 5e-9),
        "backing.thickness": (1e-3, 6e-3),
        "antenna.cavity_width": (9e-3, 9e-3),
    }

    @pytest.fixture(scope="class")
    def blind(self):
        return optim.optimize(self.design, self.bounds, self.goal)

    def test_walls_that_cannot_move_leave_the_goal_missed(self, blind):
        assert blind.status == "missed"
        assert blind.worst.vswr > 50
        assert "the cavity resonance" in blind.notes[0]
        # The rest of the band has been matched all the same.
        z = adl.active_impedance(blind.design, np.array([11e9, 11.5e9]), self.goal.scan, np.pi / 2)
        assert adl.vswr(z, blind.design.feed.impedance).max() < 2.5

    def test_verify_finds_the_same_spot_and_quotes_it(self, blind):
        check = optim.verify(blind.design, self.goal, density=0.3, jobs=1)
        assert not check.meets_goal
        assert check.worst.vswr == pytest.approx(check.blind_spot.vswr)
        assert check.blind_spot.width < 1e6
        assert check.blind_spot.frequency == pytest.approx(blind.worst.frequency, rel=0.02)

    def test_loss_that_damps_it_under_the_limit_makes_it_no_blind_spot(self, blind):
        lossy = adl.with_parameters(blind.design, {"backing.tan_delta": 0.004})
        assert optim.worst_case(lossy, self.goal).meets_goal
        assert optim.verify(lossy, self.goal, density=0.3, jobs=1).meets_goal

    def test_a_single_frequency_meets_it_along_the_scan(self, blind):
        one = dataclasses.replace(self.goal, band=(11.4e9, 11.4e9))
        assert optim.worst_case(blind.design, one).vswr > 50

    def test_the_optimiser_moves_the_walls_to_keep_it_above_the_band(self):
        bounds = self.bounds | {"antenna.cavity_width": (6e-3, 9e-3)}
        result = optim.optimize(self.design, bounds, self.goal, verify=True, jobs=1)
        assert result.status == "met"
        assert result.fullwave.blind_spot is None
        assert result.values["antenna.cavity_width"] < SPEED_OF_LIGHT / (2 * 11.5e9 * 2.2**0.5)


def test_verify_finds_a_wave_that_fences_trap():
    fence = adl.Via(y=3.4e-3, diameter=0.5e-3, count=4, mirror=True)
    design = adl.Design(
        adl.ConnectedSlots(period=9e-3, slot_width=0.4e-3, feed_gap=2e-3, vias=[fence]),
        below=[adl.Dielectric(3.5e-3, 2.2), adl.Ground()],
        feed=adl.Feed(300.0),
    )
    check = optim.verify(design, adl.Goal((12e9, 15e9), 0.4, 8.0), density=0.2, jobs=1)
    assert check.blind_spot.vswr > 50
    assert check.blind_spot.width < 20e6
    assert not check.meets_goal
