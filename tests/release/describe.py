"""The public interface as plain data. `freeze` stores it, and the tests set it beside today's.

Only public names are used, so the same code describes the release and every later version.
"""

import dataclasses
import functools
import importlib
import inspect
import json
import typing

import jax
import numpy as np
import typer
from typer.testing import CliRunner

import adljax as adl
import optim
from optim.cli import app

PACKAGES = ("adljax", "adljax.export", "adljax.fullwave", "adljax.plot", "optim")


def run(*arguments):
    """What a command prints. It must finish, though it may miss its goal."""
    outcome = CliRunner().invoke(app, [str(x) for x in arguments], catch_exceptions=False)
    assert outcome.exit_code in (0, 3), outcome.stderr
    return outcome.stdout


def printed_json(arguments):
    """The record that a command prints with --json."""
    return json.loads(run(*arguments, "--json"))


def plain(value):
    """A value in JSON's types, with complex numbers as [re, im]."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        value = {x.name: getattr(value, x.name) for x in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: plain(x) for key, x in value.items()}
    if isinstance(value, list | tuple):
        return [plain(x) for x in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"{value!r} has no plain form")


def arguments(function):
    """The name, kind and default of each argument, in order."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name.startswith("_"):
            continue
        entry = {"name": parameter.name, "kind": parameter.kind.name.lower()}
        if parameter.default is not parameter.empty:
            entry["default"] = _default(parameter.default)
        described.append(entry)
    return described


def _default(value):
    """A dataclass's signature shows a marker in place of a default that a factory makes."""
    return "<factory>" if repr(value) == "<factory>" else plain(value)


def _member(cls, name):
    member = inspect.getattr_static(cls, name)
    if isinstance(member, property | functools.cached_property):
        return {"kind": "property"}
    if callable(getattr(cls, name)):
        return {"kind": "method", "arguments": arguments(getattr(cls, name))}
    return {"kind": "attribute", "value": plain(member)}


def _is_public(cls):
    homes = map(importlib.import_module, PACKAGES)
    return cls.__module__ == "builtins" or any(cls.__name__ in x.__all__ for x in homes)


def describe_class(cls):
    """How a class is made, read and subclassed."""
    if hasattr(cls, "_fields"):
        kind, fields = "named tuple", list(cls._fields)
    elif dataclasses.is_dataclass(cls):
        kind, fields = "dataclass", [x.name for x in dataclasses.fields(cls)]
    else:
        kind, fields = "class", []
    ours = [x for x in cls.__mro__ if x.__module__.split(".")[0] in PACKAGES or x is cls]
    names = {name for x in ours for name in vars(x) if not name.startswith("_")}
    return {
        "kind": kind,
        "bases": [x.__name__ for x in cls.__mro__[1:-1] if _is_public(x)],
        "arguments": [] if issubclass(cls, Exception) else arguments(cls),
        "fields": [name for name in fields if not name.startswith("_")],
        "members": {name: _member(cls, name) for name in sorted(names - set(fields))},
        "abstract": sorted(getattr(cls, "__abstractmethods__", ())),
    }


def describe(value):
    """A class, a function or a constant."""
    if inspect.isclass(value):
        return describe_class(value)
    if callable(value):
        return {"kind": "function", "arguments": arguments(value)}
    return {"kind": "constant", "value": plain(dict(value))}


def public_names(package):
    """Everything in a package's `__all__`."""
    module = importlib.import_module(package)
    return {name: describe(getattr(module, name)) for name in module.__all__}


def _seen_by_a_sheet_model():
    """The classes of the `layout` argument and of the default model's `dispersion`."""
    seen = {}

    class Witness(adl.SheetModel):
        name: typing.ClassVar[str] = "witness"

        def loads(self, layout, on_metal):
            loads = adl.Variational().loads(layout, on_metal)
            seen.update(layout=type(layout), dispersion=type(loads.dispersion))
            return loads

    stack = adl.Stack([adl.Patches(2e-4, 2e-3)])
    jax.eval_shape(lambda x: adl.scattering(x, 1e10, model=Witness()), stack)
    return seen


def unlisted_classes(blind_result):
    """The classes that programs are handed but cannot import, by where they come from.

    `blind_result` is the folder of a result that has a blind spot.
    """
    file = adl.read("matching-layer")
    too_low = optim.tradeoff(file.design, file.bounds, file.goal, "height", [1e-3])
    blind = optim.load_result(blind_result)
    seen = _seen_by_a_sheet_model()
    classes = {
        "MATERIALS[name]": type(adl.MATERIALS["air"]),
        "tradeoff()[index]": type(too_low[0]),
        "carry_over()": type(optim.carry_over(file.design, file.design, file.bounds)),
        "Lens.response()": typing.get_type_hints(optim.Lens.response)["return"],
        "Lens.pattern()": typing.get_type_hints(optim.Lens.pattern)["return"],
        "Verification.blind_spot": type(blind.fullwave.blind_spot),
        "SheetModel.loads(layout)": seen["layout"],
        "SheetLoads.dispersion": seen["dispersion"],
    }
    return {name: describe_class(cls) for name, cls in classes.items()}


def describe_command(command):
    """A command's arguments in order, and its options by flag."""
    positional, options = [], {}
    for parameter in command.params:
        entry = {"values": parameter.nargs}
        if not parameter.required:
            entry["default"] = plain(parameter.default)
        if parameter.param_type_name == "argument":
            positional.append({"name": parameter.name, "kind": "positional_only", **entry})
            continue
        entry |= {"switch": parameter.is_flag, "repeats": parameter.multiple}
        options |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], entry)
    return {"kind": "command", "arguments": positional, "options": options}


def commands():
    """The program and each of its commands."""
    root = typer.main.get_command(app)
    described = {f"adljax {name}": describe_command(x) for name, x in root.commands.items()}
    return {"adljax": describe_command(root), **described}


def json_keys(value, path=""):
    """The path of every key; and of every number, with [] for each list around it."""
    if isinstance(value, dict):
        found = set()
        for key, inner in value.items():
            found |= {f"{path}/{key}"} | json_keys(inner, f"{path}/{key}")
        return found
    if isinstance(value, list):
        return {f"{path}[]"}.union(*(json_keys(x, f"{path}[]") for x in value))
    return {f"{path} is a number"} if isinstance(value, int | float) else set()


def design_contents(source):
    """What a design file holds."""
    file = adl.read(source)
    contents = {
        "geometry": adl.geometry(file.design),
        "parameters": adl.parameters(file.design),
        "bounds": file.bounds,
        "goal": file.goal,
        "sweep": file.sweep,
        "tolerances": file.tolerances,
        "stock": file.stock,
        "shop": file.shop,
        "process": file.process,
    }
    return plain(contents)


def _without_drawn_feed(design):
    """The design with an ideal gap in place of its strip, if it has one."""
    network = design.feed.network if isinstance(design, adl.Design) else ()
    if not any(isinstance(element, adl.Strip) for element in network):
        return design
    return dataclasses.replace(design, feed=adl.Feed(design.feed.impedance))


def design_figures(source):
    """The analysis at the band's edges and centre, at broadside and in three planes of scan.

    A drawn feed is left out, for the reason that `corrected` gives.
    """
    file = adl.read(source)
    frequency = np.linspace(min(file.sweep.frequency), max(file.sweep.frequency), 3)
    theta = max(file.sweep.theta) * np.array([0, 1, 1, 1])
    sweep = adl.Sweep(frequency, theta, np.radians([0, 0, 45, 90]))
    if not theta.any():
        sweep = file.sweep  # that of `adljax analyze`, so that both run one program
    record = optim.analyze(_without_drawn_feed(file.design), sweep)
    return plain({key: x for key, x in record.items() if key != "geometry"})
