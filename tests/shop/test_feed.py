"""The drawn feed: its shapes, its rules and its range."""

import dataclasses

import numpy as np
import pytest

import adljax as adl
import optim
from adljax.design.footprints import Footprint, FootprintPair
from adljax.design.parameters import known_values
from adljax.design.resolved import resolve
from adljax.design.sweep import as_points
from adljax.io.read import parse
from adljax.io.write import dumps
from adljax.shop.linear_rules import linear_rules
from adljax.solvers.table import solver_for
from optim.methods.space import Space
from tests.boards import ON_A_PAD, ON_A_VIA, board, board_text

EACH_END = pytest.mark.parametrize("end", [ON_A_VIA, ON_A_PAD], ids=["via", "pad"])


@EACH_END
@pytest.mark.parametrize("dual", [False, True])
def test_a_board_is_saved_whole_and_can_be_built(end, dual):
    design = board(end, dual)
    assert adl.geometry(parse(dumps(design)).design) == adl.geometry(design)
    assert adl.check(design) == []
    assert adl.range_warnings(design, 14e9) == []
    assert optim.add_bonds(design).below == design.below


def test_the_shield_joins_the_antennas_vias():
    _, *shield = adl.geometry(board())["antenna"]["vias"]
    places = np.array([complex(via["x_m"], via["y_m"]) for via in shield]) + 1.3e-3j
    np.testing.assert_allclose(np.sort(np.degrees(np.angle(places))), [-90, 30, 150])
    np.testing.assert_allclose(abs(places), 0.7e-3)


@pytest.mark.parametrize("seed", range(5))
def test_the_room_between_two_footprints_is_their_distance(seed):
    rng, cell = np.random.default_rng(seed), (9.0, 7.0)
    first = Footprint(*rng.uniform(-1, 1, 2), *rng.uniform(0.1, 0.5, 2))
    second = Footprint(*rng.uniform(2.2, 4.5, 2), radius=0.3)
    inside = np.stack(np.meshgrid(*np.linspace([-1, -1], [1, 1], 801).T), axis=-1) * first[2:4]
    images = [np.subtract(second[:2], np.multiply(cell, x)) for x in np.ndindex(2, 2)]
    nearest = min(np.linalg.norm(inside + first[:2] - x, axis=-1).min() for x in images)
    pair = FootprintPair(first, second, cell)
    assert pair.room(pair) == pytest.approx(nearest - 0.3, abs=1e-5)


NEAR_A_HOLE = "collision drill-to-copper"


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        ('width = "0.3 mm"', 'width = "0.08 mm"', "fine-gap", "feed.strip.width"),
        ('width = "0.3 mm"', 'width = "0.7 mm"', NEAR_A_HOLE, "the shield of feed.strip"),
        ('\ndiameter = "0.2 mm"', '\ndiameter = "0.18 mm"', "small-drill", "feed.strip.diameter"),
        ('"0.25 mm"', '"0.15 mm"', "collision", "feed.strip and a slot"),
        ('"0.7 mm"', '"0.62 mm"', NEAR_A_HOLE, "the metal between feed.strip and the shield"),
        ('x = "2.4 mm", y = "5.6 mm"', 'x = "0 mm", y = "1.1 mm"', NEAR_A_HOLE, "antenna.post"),
        ('width = "0.3 mm"', 'width = "0.5 mm"', "drill-to-copper", "asks for 0.2 mm"),
        ('name = "strip"', 'name = "strip"\nland = "0.3 mm"', "collision", "feed.strip.land"),
        ('name = "strip"', 'name = "strip"\nhole = "0.5 mm"', "fine-gap", "feed.strip.hole"),
        ('{ name = "bond"', '# { name = "bond"', "no-bond", "carrier and feed"),
    ],
)
def test_check_finds_a_feeds_faults(old, new, code, words):
    found = adl.check(parse(board_text().replace(old, new)).design)
    assert {finding.code for finding in found} == set(code.split())
    assert words in " ".join(map(str, found))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (ON_A_VIA, "", "ends on a via or on a pad"),
        (ON_A_VIA, f"{ON_A_VIA}\n{ON_A_PAD}", "ends on a via or on a pad"),
        (ON_A_VIA, f"{ON_A_VIA}\nshields = 2", "shields = 2 would leak"),
        ('"50 ohm"', '"50 ohm"\nseries_capacitance = "1 pF"', "end the strip on a pad"),
        ('"50 ohm"', '"50 ohm"\n[[feed.network]]\ntype = "shunt"\ncapacitance = "1 pF"', "first"),
        ('{ name = "bond", ', '{ gap = "1 mm", per_cell = 2 }, { ', "no sheet"),
        ('length = "1.3 mm"', 'length = "0.6 mm"', "does not fit in feed.strip.length"),
        ('x = "2.4 mm", y = "5.6 mm"', 'x = "0.4 mm", y = "0.6 mm"', "feed.strip and antenna.post"),
        (ON_A_VIA, 'pad_width = "6 mm"\npad_length = "2.8 mm"', "feed.strip and"),
    ],
)
def test_a_feed_that_cannot_exist_is_refused(old, new, message):
    with pytest.raises(adl.DesignError, match=message):
        parse(board_text(dual=True).replace(old, new))


@pytest.mark.parametrize(
    ("changes", "title"),
    [
        ({"carrier.thickness": 1.1e-3}, "Deep strip"),
        ({"antenna.feed_gap": 2.3e-3}, "Wide strip"),
        ({"feed.strip.overhang": 0.15e-3}, "Near end via"),
        ({"core.thickness": 6e-3}, "Thick core"),
    ],
)
def test_a_feed_out_of_range_warns(changes, title):
    (warning,) = adl.range_warnings(adl.with_parameters(board(), changes), 14e9)
    assert warning.startswith(title)


def test_a_pad_too_wide_for_the_closed_form_warns():
    design = board('pad_width = "4 mm"\npad_length = "1 mm"')
    assert any("pad_width" in warning for warning in adl.range_warnings(design, 14e9))


@pytest.mark.parametrize("model", ["variational", "fullwave"])
def test_a_pad_near_that_of_the_next_cell_warns(model):
    design = board('pad_width = "7 mm"\npad_length = "1 mm"')
    findings = solver_for(design, model).validity.findings(resolve(design), as_points(5e9))
    assert [x.code for x in findings] == ["near-feeds"]


@EACH_END
def test_the_optimisers_rules_keep_any_feed_buildable(end):
    design = board(end, dual=True)
    free = [x for x in known_values(design).items() if x[0].startswith(("feed.strip", "antenna.p"))]
    bounds = {name: (0.3 * value, 2 * value) for name, value in free if name != "antenna.period"}
    space, rng = (
        Space(design, bounds, linear_rules(design, bounds, None, None)),
        np.random.default_rng(0),
    )
    for _ in range(5):
        values = space.nearest(space.values(rng.uniform(size=len(bounds))))
        assert adl.check(dataclasses.replace(space.host_design(values))) == []
