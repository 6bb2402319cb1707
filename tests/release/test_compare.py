"""The comparison with the release passes additions, and fails on each kind of break."""

import dataclasses
from typing import Annotated, NamedTuple

import pytest
import typer

from tests.release.compare import FIGURES, INPUTS, broken_names, changed_values
from tests.release.describe import describe, describe_command, json_keys


def breaks(old, new, describe=describe):
    return " ".join(broken_names({"x": describe(old)}, {"x": describe(new)}))


def released(a, b=1, *, c=2): ...


@pytest.mark.parametrize(
    "function", [released, lambda a, b=1, d=0, *, c=2: 0, lambda a, b=1, *, d=0, c=2, **more: 0]
)
def test_a_function_may_gain_optional_arguments(function):
    assert not breaks(released, function)


@pytest.mark.parametrize(
    ("function", "word"),
    [
        (lambda a, b=1: 0, "is now None"),
        (lambda z, b=1, *, c=2: 0, "is now None"),
        (lambda a, b=3, *, c=2: 0, "'default': 3"),
        (lambda a, *, b=1, c=2: 0, "keyword_only"),
        (lambda a, d=0, b=1, *, c=2: 0, "takes the place"),
        (lambda a, b=1, *, c=2, d: 0, "has no default"),
    ],
)
def test_a_changed_function_fails(function, word):
    assert word in breaks(released, function)


def test_swapped_arguments_and_lost_names_fail():
    assert "in the order" in breaks(lambda a, b: 0, lambda b, a: 0)
    assert list(broken_names({"x": describe(released)}, {})) == ["x is gone"]


def test_only_a_dataclass_may_gain_a_trailing_field():
    def record(*more, **namespace):
        return dataclasses.make_dataclass("Record", ["a", *more], namespace=namespace)

    class Single(NamedTuple):
        a: int

    class Pair(NamedTuple):
        a: int
        b: int = 0

    assert not breaks(record(), record(("b", int, 0), size=property(len)))
    assert "has no default" in breaks(record(), record("b"))
    assert "the fields" in breaks(record("b", "c"), record("c", "b"))
    assert "the fields" in breaks(Single, Pair)
    assert "is now a dataclass" in breaks(Single, record())
    assert "size is gone" in breaks(record(size=property(len)), record())
    assert "limit was 1" in breaks(record(limit=1), record(limit=2))
    assert "is now None" in breaks(record(go=released), record(go=lambda a: 0))


def test_an_error_keeps_its_base():
    errors = [type("Error", (base,), {}) for base in (ValueError, RuntimeError)]
    assert "no longer a ValueError" in breaks(*errors)


def test_a_command_keeps_its_flags_and_defaults():
    def command(function):
        app = typer.Typer(add_completion=False)
        app.command()(function)
        return describe_command(typer.main.get_command(app))

    def old(file: str, seed: int = 0): ...
    def added(file: str, seed: int = 0, fast: bool = False): ...
    def renamed(file: str, start: int = 0): ...
    def reset(file: str, seed: int = 1): ...
    def demanding(file: str, *, seed: int = 0, out: Annotated[str, typer.Option()]): ...

    assert not breaks(old, added, command)
    assert "--seed" in breaks(old, renamed, command)
    assert "--seed" in breaks(old, reset, command)
    assert "--out is required" in breaks(old, demanding, command)


def test_a_required_option_may_gain_a_default_and_not_lose_one():
    required = {"run": {"kind": "command", "options": {"--band": {"type": "text"}}}}
    optional = {"run": {"kind": "command", "options": {"--band": {"type": "text", "default": 1}}}}
    assert not list(broken_names(required, optional))
    assert list(broken_names(optional, required))


def test_json_keeps_its_keys_and_their_nesting():
    old = json_keys({"a": [{"b": [1.0]}], "c": None})
    assert old <= json_keys({"a": [{"b": [2.0], "new": 0}], "c": {"d": 1}})
    assert not old <= json_keys({"a": [{"b": [1.0]}]})
    assert not old <= json_keys({"a": [{"b": 1.0}], "c": None})
    assert not old <= json_keys({"a": [{"b": ["1.0"]}], "c": None})


@pytest.mark.parametrize(
    ("key", "old", "same", "changed"),
    [
        ("vswr", [1.5, 900], [1.5000001, 900], [1.50001, 900]),
        ("vswr", [1.5, 1.5], [1.5, 1.5], [1.5]),
        ("vswr", [1.5], [1.5], [float("nan")]),
        ("vswr", [1.5], [1.5], [None]),
        ("impedance_ohm", [[70, 0]], [[70, 1e-5]], [[70, 1e-3]]),
        ("cross_pol_db", [-200, -13], [-170, -13], [-200, -13.0001]),
        ("cross_pol_db", [-200], [-170], [-90]),
        ("warnings", ["a"], ["b", "a"], ["b"]),
        ("geometry", {"c_f": 1e-12}, {"c_f": 1e-12, "new": 1}, {"c_f": 2e-12}),
        ("geometry", [{"walls": True}], [{"walls": True}], [{"walls": False}]),
    ],
)
def test_figures_may_move_by_rounding_alone(key, old, same, changed):
    assert not list(changed_values({key: old}, {key: same}, FIGURES))
    assert list(changed_values({key: old}, {key: changed}, FIGURES))
    assert list(changed_values({key: old}, {}, INPUTS))
