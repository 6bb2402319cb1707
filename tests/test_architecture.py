"""The shape of the code: its imports, what `optim` may know, and the manual's extensions."""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path
from typing import ClassVar

import jax
import pytest

import adljax as adl
import optim
from adljax import export, plot
from adljax.design.layers import Layer
from adljax.design.resolved import flatten
from adljax.solvers.interface import Solver

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
STAGE, FEED_ELEMENT, SOLVER = re.findall(r"^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
KINDS_OF_DESIGN = {"Design", "Stack", "ConnectedSlots", "Slots", "PlaneWave"}
MODELS = {"classic", "variational", "fullwave"}


def nodes(package):
    for path in sorted((ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            yield path.relative_to(ROOT), node


def imported(node):
    if isinstance(node, ast.ImportFrom):
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


@pytest.mark.parametrize(("package", "banned"), [("adljax", "optim"), ("optim", "experiments")])
def test_imports_run_one_way(package, banned):
    for path, node in nodes(package):
        used = {name.split(".")[0] for name in imported(node)}
        assert not used & {banned, "experiments", "tests"}, path


@pytest.mark.parametrize("package", ["adljax", "optim"])
def test_folders_import_each_other_in_no_cycle(package):
    """Imports inside functions count too. A public name stands for the package's own folder."""
    folders = {path.stem for path in (ROOT / package).iterdir()}
    needs = {}
    for path, node in nodes(package):
        own = Path(path.parts[1]).stem
        for name in imported(node):
            top, folder, *_ = [*name.split("."), "__init__"]
            if top == package and folder != "__version__":
                needs.setdefault(own, set()).add(folder if folder in folders else "__init__")
        needs.get(own, set()).discard(own)
    assert len(needs) > 5
    graphlib.TopologicalSorter(needs).prepare()  # its error names the cycle


def test_full_wave_solves_a_drawn_feed_without_any_circuit():
    """Only `sweeps` joins it to the feed network behind the port."""
    for path, node in (*nodes("adljax/feeds"), *nodes("adljax/fullwave")):
        if path.name != "sweeps.py":
            assert not [x for x in imported(node) if x.startswith("adljax.circuits")], path


def test_optim_never_asks_which_design_or_model_it_holds():
    for path, node in nodes("optim"):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
            kinds = set(re.findall(r"\w+", ast.unparse(node.args[1])))
            assert not kinds & KINDS_OF_DESIGN, f"{path}:{node.lineno}"
        if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Eq | ast.NotEq):
            compared = {getattr(x, "value", None) for x in [node.left, *node.comparators]}
            assert not compared & MODELS, f"{path}:{node.lineno}"


def test_a_solver_has_at_most_ten_public_members():
    members = {*vars(Solver), *Solver.__annotations__}
    assert len([name for name in members if not name.startswith("_")]) <= 10


@pytest.mark.parametrize("package", ["adljax", "optim"])
def test_no_private_module_of_jax_or_equinox_is_used(package):
    for path, node in nodes(package):
        for name in imported(node):
            assert not re.match(r"(jax|jaxlib|equinox|optax)\b.*\.(_|internal)", name), path


def test_names_and_values_are_no_part_of_the_compiled_structure():
    def design(name, gap):
        slab = adl.Slab([adl.Dielectric(1e-3), adl.Patches(gap, per_cell=4)], 3, name=name)
        feed = adl.Feed(50.0, network=[adl.Line(70.0, 1e-3, name=name)])
        antenna = adl.ConnectedSlots(period=9e-3, slot_width=0.7e-3, feed_gap=2e-3)
        return flatten(adl.Design(antenna, above=[slab], feed=feed))

    assert jax.tree.structure(design("a", 2e-4)) == jax.tree.structure(design("b", 3e-4))


def test_an_unknown_part_is_an_error_everywhere():
    class Unknown(Layer):
        kind: ClassVar[str] = "unknown"
        file_key: ClassVar[str] = "unknown"
        name: None = None

    with pytest.raises(adl.DesignError, match="is no layer"):
        adl.Stack([adl.Dielectric(1e-3), "copper"])
    for use in (lambda x: adl.scattering(x, 1e10), export.draw, plot.plot_stackup):
        with pytest.raises(adl.DesignError, match="Unknown"):
            use(adl.Stack([adl.Dielectric(1e-3), adl.Patches(1e-4, 1e-3), Unknown()]))


def run_example(example, checks, folder):
    """In a process of its own, since an example adds to the tables of parts and solvers."""
    assert len(example.splitlines()) < 60
    done = subprocess.run(
        [sys.executable, "-c", example + checks], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_the_new_stage_of_the_manual():
    assert len(STAGE.splitlines()) < 40
    names = {}
    exec(STAGE, names)
    result, file = names["result"], names["file"]
    assert result.values["gap"] / 50e-6 == pytest.approx(round(result.values["gap"] / 50e-6))
    assert result.status == "met" and "Rounded to 50 µm: gap." in result.notes

    # The second search has mended the other values.
    free = optim.optimize(file.design, file.bounds, file.goal, starts=1)
    only_rounded = adl.with_parameters(free.design, {"gap": result.values["gap"]})
    assert result.worst.vswr < optim.worst_case(only_rounded, file.goal).vswr


@pytest.mark.long
def test_the_new_feed_element_of_the_manual(tmp_path):
    checks = """
import numpy as np

# Against the bare array: the best ratio of a plain scan, and the VSWR there.
bare = adljax.Design(file.design.antenna)
impedance = np.asarray(adljax.active_impedance(bare, np.linspace(9e9, 10e9, 21)))
turns = np.linspace(0.2, 2, 18001)
reflection = np.abs((turns[:, None] ** 2 * impedance - 50) / (turns[:, None] ** 2 * impedance + 50))
worst = ((1 + reflection) / (1 - reflection)).max(axis=1)
np.testing.assert_allclose(list(result.values.values()), turns[worst.argmin()], rtol=2e-3)
np.testing.assert_allclose(result.worst.vswr, worst.min(), rtol=1e-3)

optim.save_result(result, "out")
assert adljax.geometry(optim.load_result("out").design) == adljax.geometry(result.design)
"""
    run_example(FEED_ELEMENT, checks, tmp_path)


@pytest.mark.long
def test_the_new_solver_of_the_manual(tmp_path):
    checks = """
import numpy as np

# Sheets two periods apart hardly couple, and with narrow gaps the bundled model is the same one.
sweep = adljax.Sweep((9e9, 11e9), (0.0, 0.7))
ours, bundled = (optim.analyze(pair, sweep, model=x) for x in ("lone-sheets", "variational"))
for wave in ("reflection", "transmission"):
    for line in ("te", "tm"):
        np.testing.assert_allclose(ours[wave][line], bundled[wave][line], atol=0.01)
reflection = adljax.scattering(pair, 9e9, model="lone-sheets").reflection
np.testing.assert_allclose(reflection.te, ours["reflection"]["te"][0, 0], atol=1e-12)
assert result.status == "met" and result.worst.vswr < result.before.vswr
assert 0.5 < study.yield_ <= 1

try:
    optim.worst_case(adljax.Stack([adljax.Dielectric(1e-3, 4.0)]), goal, model="lone-sheets")
except adljax.DesignError as error:
    assert "only sheets in air" in str(error)
else:
    raise AssertionError("a dielectric was taken")
"""
    run_example(SOLVER, checks, tmp_path)
