"""What has been taken from a release, or changed in it. Additions pass.

Each function yields one sentence for each break, and none if all holds.
"""

import numpy as np

# Another order of operations, compiler or processor moves a figure by 1e-9 or less, and the models
# are good to about 1e-3. So a change of 1e-6 is a change of method, and not of rounding.
FIGURES = 1e-6
# Values that are only read from a file may differ by the rounding of a unit's conversion.
INPUTS = 1e-12
# Under these levels a figure is rounding noise, as is the cross-polarisation in a principal plane.
NOISE, FLOOR_DB = 1e-10, -120.0

_POSITIONAL = ("positional_only", "positional_or_keyword")
_VARIADIC = ("var_positional", "var_keyword")


def broken_arguments(old, new, where):
    """Every call that worked must work, and mean the same."""
    before, now = ({x["name"]: x for x in side} for side in (old, new))
    for name, argument in before.items():
        # An argument that was required may gain a default.
        if {key: now.get(name, {}).get(key, ...) for key in argument} != argument:
            yield f"{where}: the argument {argument} is now {now.get(name)}"
    if [x for x in now if x in before] != [x for x in before if x in now]:
        yield f"{where}: the arguments {list(before)} are now in the order {list(now)}"
    places = sum(x["kind"] in _POSITIONAL for x in old)
    for place, (name, argument) in enumerate(now.items()):
        if name in before:
            continue
        if "default" not in argument and argument["kind"] not in _VARIADIC:
            yield f"{where}: the new argument {name} has no default"
        if place < places:
            yield f"{where}: the new argument {name} takes the place of an old one"


def _broken_class(old, new, where):
    kept = new["fields"] if old["kind"] == "named tuple" else new["fields"][: len(old["fields"])]
    if kept != old["fields"]:
        yield f"{where}: the fields {old['fields']} are now {new['fields']}"
    for base in set(old["bases"]) - set(new["bases"]):
        yield f"{where} is no longer a {base}"
    for name in set(new["abstract"]) - set(old["abstract"]):
        yield f"{where}: a subclass must now define {name}"
    # A property may become a field, which is read in the same way.
    members = {name: x for name, x in old["members"].items() if name not in new["fields"]}
    yield from broken_names(members, new["members"], where)


def _broken_options(old, new, where):
    for flag, option in old.items():
        # An option that was required may gain a default.
        if {key: new.get(flag, {}).get(key, ...) for key in option} != option:
            yield f"{where} {flag}: {option} is now {new.get(flag)}"
    for flag, option in new.items():
        if flag not in old and "default" not in option:
            yield f"{where}: the new option {flag} is required"


def broken_names(old, new, where=""):
    """The breaks between two tables of described functions, classes, constants or commands."""
    for name, before in old.items():
        here, now = f"{where}.{name}".lstrip("."), new.get(name)
        if now is None:
            yield f"{here} is gone"
            continue
        if now["kind"] != before["kind"]:
            yield f"{here} was a {before['kind']}, and is now a {now['kind']}"
            continue
        if "arguments" in before:
            yield from broken_arguments(before["arguments"], now["arguments"], here)
        if "fields" in before:
            yield from _broken_class(before, now, here)
        if "options" in before:
            yield from _broken_options(before["options"], now["options"], here)
        if "value" in before:
            yield from changed_values(before["value"], now["value"], INPUTS, here)


def _is_numeric(value):
    if isinstance(value, list):
        return bool(value) and all(map(_is_numeric, value))
    return isinstance(value, int | float) and not isinstance(value, bool)


def _agree(old, new, tolerance, key):
    old, new = np.array(old, float), np.array(new, float)
    if old.shape != new.shape:
        return False
    if tolerance == INPUTS:
        return np.allclose(new, old, rtol=tolerance, atol=0)
    if key.endswith(("_db", "_dbi")):
        levels = np.maximum([new, old], FLOOR_DB)
        return np.allclose(*levels, rtol=0, atol=20 * np.log10(1 + tolerance))
    if old.ndim > 1 and key.endswith(("_ohm", "/te", "/tm")):
        old, new = old @ [1, 1j], new @ [1, 1j]
    return np.allclose(new, old, rtol=tolerance, atol=NOISE)


def changed_values(old, new, tolerance, where=""):
    """The changes between two JSON values. Tables may gain keys, and `warnings` entries."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{where}/{key} is gone"
            elif key == "warnings":
                yield from (f"The warning {x!r} is gone" for x in value if x not in new[key])
            else:
                inner = INPUTS if key == "geometry" else tolerance
                yield from changed_values(value, new[key], inner, f"{where}/{key}")
    elif _is_numeric(old) and _is_numeric(new):
        if not _agree(old, new, tolerance, where):
            yield f"{where} was {old}, and is now {new}"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from changed_values(*pair, tolerance, f"{where}[{index}]")
    elif old != new:
        yield f"{where} was {old!r}, and is now {new!r}"
