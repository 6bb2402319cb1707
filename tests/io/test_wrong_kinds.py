"""A value of the wrong kind, in any field of a design file, is named for what it is."""

import copy
import datetime
import tomllib
from pathlib import Path

import pytest
import tomlkit

from adljax import DesignError
from adljax.design.parameters import follow
from adljax.io.read import parse

TEXT = (Path(__file__).parents[1] / "data" / "format-1" / "design.toml").read_text("utf-8")
TABLES = tomllib.loads(TEXT)
TABLES["tolerances"]["eps_r"] = {"spread": "2 %", "shared": True}
# The version has a message of its own, and slab1 is only the first half of a name.
NO_FIELDS = [("format",), ("tolerances", "slab1")]
WRONG = {
    "a list": [1, 2],
    "a table": {"a": 1},
    "a boolean": True,
    "a date": datetime.date(2024, 1, 2),
    "a time of day": datetime.time(7, 30),
}


def places(node, path=()):
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield (*path, key)
            yield from places(value, (*path, key))


def is_due(place, wrong):
    if type(follow(TABLES, place)) is type(wrong):
        return True
    return isinstance(wrong, list) and place in [("sweep", "frequencies"), ("stock", "etching")]


@pytest.mark.parametrize("kind", WRONG)
def test_every_field_says_what_it_was_given(kind):
    for place in places(TABLES):
        if place in NO_FIELDS or is_due(place, WRONG[kind]):
            continue
        tables = copy.deepcopy(TABLES)
        follow(tables, place[:-1])[place[-1]] = WRONG[kind]
        with pytest.raises(DesignError) as caught:
            parse(tomlkit.dumps(tables))
        message = str(caught.value)
        key = next(step for step in reversed(place) if isinstance(step, str))
        assert key in message or key == "value", (place, message)
        # Where a table may stand, as for bounds, its key is what is wrong.
        says_why = kind in message or (kind == "a table" and ".a is " in message)
        assert says_why, (place, message)
        assert not any(word in message for word in ("datetime", "True", "Input", ' "1 "')), message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "tan_delta = 0.0009",
            "tan_delta = [0.1, 0.2]",
            "above[1] (slab1).layers[0].tan_delta = [0.1, 0.2] is no number, but a list. "
            "Give one number, written like 1.5.",
        ),
        (
            'feed_gap = "1.8 mm"',
            "feed_gap = 2024-01-02",
            "antenna.feed_gap = 2024-01-02 is no number, but a date. "
            'Give one number, written like "1.5 mm".',
        ),
        (
            "repeat = 2",
            "repeat = true",
            "above[1] (slab1).repeat = true is a boolean. Give one whole number, without quotes.",
        ),
        (
            '"7 GHz", "14 GHz"]',
            '"7 GHz"]',
            "goal.band = ['7 GHz'] is no pair. Give exactly two values.",
        ),
        (
            'thickness = ["0.5 mm", "1 mm"]',
            "thickness = {}",
            "stock.thickness = {} is no number, but a table. "
            'Give one number, written like "1.5 mm".',
        ),
        ('etching = "10 um"', "etching = {}", "tolerances.etching.spread is missing. Add it."),
    ],
)
def test_the_whole_message(old, new, message):
    with pytest.raises(DesignError) as caught:
        parse(TEXT.replace(old, new, 1))
    assert str(caught.value) == message


def test_single_brackets_around_a_layer():
    with pytest.raises(DesignError, match=r"is a table.*write \[\[layers\]\] with double"):
        parse('[layers]\nthickness = "1 mm"')
