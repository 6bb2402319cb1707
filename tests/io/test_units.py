import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adljax import DesignError
from adljax.io.units import format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("dimension", "value", "spellings"),
    [
        ("length", 127e-6, ["0.127 mm", "127um", "127 µm", "127 μm", "5 mil", "5mils", ".005 in"]),
        ("length", 127e-6, ["1.27e-4 m", "127\u00a0Micron", " +0.127\u202fMM ", "0.0127cm"]),
        ("frequency", 14e9, ["14 GHz", "14ghz", "14000 MHz", "14000 mhz", "0.014 THz", "14 ㎓"]),
        ("impedance", 70.0, ["70 ohm", "70 Ohms", "70\u03a9", "70 \u2126", "0.07 kΩ"]),
        ("angle", math.radians(45), ["45 deg", "45°", "45 º", "45 Degrees"]),
        ("capacitance", 0.8e-12, ["0.8 pF", "800 fF", "0.8pf"]),
        ("level", -10.0, ["−10 dB", -10, "-10"]),
        ("number", 0.88, [0.88, "88 %"]),
        ("number", 10, [10, "10:1", "10 : 1"]),
        ("length", 17.5e-6, ["0.5 oz", "1/2 oz", "½ oz", "½oz", "1 / 2 oz", "1\u20442 oz"]),
        ("length", 52.5e-6, ["1.5 oz", "1 1/2 oz", "1-1/2 oz", "1½ oz", "1 ½ oz", "3/2 oz"]),
        ("length", 1.5875e-3, ["1/16 in", '1/16"']),
    ],
)
def test_every_spelling_gives_the_same_float(dimension, value, spellings):
    assert {parse_quantity(x, dimension, "field") for x in spellings} == {value}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,250 mm", "ambiguous: a comma"),
        ("1 Mm", "ambiguous: m is milli"),
        (0.2, "has no unit"),
        ("0.2", "has no unit"),
        ("3 GHz", "measures frequency"),
        ("3 furlong", "is no unit"),
        ("nan mm", "finite"),
        ("1e999 mm", "out of range"),
        ("1e99999999999999999999 mm", "out of range"),
        ("1 250 mm", "is no unit"),
        ("1/0 oz", "divides by 0"),
        ("1/2", "has no unit"),
        ("1/2.5 mm", "is no unit"),
        ("0.5½ oz", "is no unit"),
        ("٣ mm", "finite number"),
        ("1" * 200, "too long"),
        (10**400, "has no unit"),
        (math.inf, "not finite"),
        (True, "is no number"),
        (["1 mm"], "is no number"),
    ],
    ids=lambda x: repr(x)[:20],
)
def test_bad_quantities_say_why(text, message):
    with pytest.raises(DesignError, match=f"^gap = .*{message}"):
        parse_quantity(text, "length", "gap")


@pytest.mark.long
@given(st.text("0123456789.,eE+-− \n\x00mµinl%°/½:", max_size=12) | st.text(max_size=8))
def test_any_text_is_a_finite_number_or_a_clear_error(text):
    try:
        assert math.isfinite(parse_quantity(text, "length", "gap"))
    except DesignError as error:
        assert str(error).startswith("gap = ")


@given(st.floats(1e-9, 10), st.sampled_from(["1 mm", "1mil", "1 µm", "½ oz", None]))
def test_written_values_read_back_exactly(value, like):
    assert parse_quantity(format_quantity(value, "length", like), "length", "gap") == value


def test_a_ratio_is_written_against_one():
    with pytest.raises(DesignError, match='as in "10:1"'):
        parse_quantity("1:10", "number", "shop.aspect_ratio")
