"""The package's own programs: what compiles again, what is kept on disk, and what is left alone."""

import dataclasses
import os
import pickle
import subprocess
import sys
import uuid
from unittest import mock

import jax
import numpy as np
import pytest

import adljax as adl
import optim
from adljax.compiling import cache, executables
from adljax.compiling.program import Program
from adljax.compiling.signature import split
from adljax.design.padding import padded, padded_design, padded_size
from adljax.design.resolved import flatten
from adljax.lines.ladder import admittance, ladder, propagate
from adljax.lines.scattering import scatter
from adljax.solvers.table import solver_for

pytestmark = pytest.mark.filterwarnings("ignore::adljax.RangeWarning")


def random_stack(seed, sheets, grounded):
    rng = np.random.default_rng(seed)

    def dielectric():
        return adl.Dielectric(rng.uniform(1e-4, 1e-3), rng.uniform(1, 6), rng.uniform(0, 0.02))

    layers = [dielectric()]
    for _ in range(sheets):
        layers += [adl.Patches(rng.uniform(1e-4, 8e-4), 2e-3, rng.random(), conductivity=3e7)]
        layers += [dielectric(), dielectric(), dielectric()][: rng.integers(1, 4)]
    return adl.Stack([*layers, adl.Ground(conductivity=1e7)] if grounded else layers)


@Program
def waves(layers, model):
    stack, k0 = ladder(layers, model), np.array([[100.0], [300.0]])
    k_rho_squared = np.array([[0.0, 0.7, 3.0, 40.0, 1e6]] * 2)
    lines = admittance(stack, k0, k_rho_squared), propagate(stack, k0, k_rho_squared).admittance
    return scatter(stack, np.array([[12e9]]), np.array([[0.0, 0.9]])), lines, layers.height


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "sheets", "grounded"),
    [(adl.Variational(), 2, True), (adl.Variational(), 5, False), (adl.Classic(), 1, False)],
)
def test_padding_changes_no_figure(model, sheets, grounded):
    layers = flatten(random_stack(sheets, sheets, grounded)).above
    assert padded(layers).sheets > layers.sheets
    plain, filled = waves(layers, model), waves(padded(layers), model)
    for one, other in zip(jax.tree.leaves(plain), jax.tree.leaves(filled), strict=True):
        np.testing.assert_allclose(other, one, rtol=1e-10)
    # The recursion in admittance is that of the wave, far into the evanescent region too.
    np.testing.assert_allclose(*filled[1], rtol=1e-10)


def test_a_padded_size_wastes_little_and_there_are_few():
    sizes = np.array([padded_size(count, 4) for count in range(1, 1001)])
    counts = np.arange(1, 1001)
    assert np.all((counts <= sizes) & (sizes <= np.maximum(counts + 3, 1.25 * counts)))
    assert len(set(sizes)) < 30


@pytest.mark.long
@pytest.mark.xdist_group("octave array")
def test_one_more_sheet_on_a_new_layer_compiles_nothing(monkeypatch):
    file = adl.read("octave-array")
    more = (adl.Dielectric(1e-3, name="other"), adl.Patches(0.4e-3, per_cell=5))
    taller = dataclasses.replace(file.design, above=(*file.design.above, *more))

    def figures(design):
        worst = optim.worst_case(design, file.goal).vswr
        return worst, complex(adl.active_impedance(design, 1e10))

    before = figures(file.design)
    monkeypatch.setattr(Program, "_build", lambda *_: pytest.fail("it was compiled again"))
    after = figures(taller)
    assert before[0] != pytest.approx(after[0]) and before[1] != pytest.approx(after[1])


def test_programs_that_differ_only_in_an_unused_argument_or_a_constant_are_told_apart():
    def first(a, b):
        return 2 * a

    def second(a, b):
        return 2 * b

    def with_table(table):
        return Program(lambda x: jax.numpy.asarray(table) @ x)

    second.__name__, table = "first", np.arange(5000.0)
    assert [Program(x)(np.ones(()), np.zeros(())) for x in (first, second)] == [2, 0]
    other = with_table(table + (table == 2500))
    other._name += " changed"  # as a change of the source would
    assert other(np.ones(5000)) == with_table(table)(np.ones(5000)) + 1


@pytest.mark.parametrize(
    ("make", "use"),
    [
        (lambda seed: np.arange(5000.0) == seed, lambda table: table),
        (lambda seed: jax.numpy.arange(5000.0) + seed, lambda table: table),
        (lambda seed: jax.random.split(jax.random.key(seed), 500), jax.vmap(jax.random.uniform)),
    ],
    ids=["numpy", "jax", "keys"],
)
@pytest.mark.parametrize("is_nested", [False, True])
def test_a_fingerprint_follows_the_values_of_a_large_constant(make, use, is_nested):
    def fingerprint(table):
        def scaled(x):
            return x * use(table)

        def nested(x):
            return jax.lax.cond(x > 0, jax.jit(scaled), lambda x: x * use(make(1)), x)

        return executables.fingerprint(jax.jit(nested if is_nested else scaled).trace(1.0))

    first, again, other = (fingerprint(make(seed)) for seed in (2500, 2500, 2501))
    assert first == again != other


def test_a_jax_that_lacks_an_option_compiles_without_it():
    lowered = jax.jit(lambda x: 2 * x).lower(1.0)
    assert executables.load_or_compile(lowered, None, {"xla_no_such_option": 1})(3.0) == 6


def test_a_jax_that_lacks_an_option_keeps_the_others():
    lowered, level = mock.Mock(), {"xla_backend_optimization_level": 1}
    executables.load_or_compile(lowered, None, {"xla_no_such_option": 1, **level})
    lowered.compile.assert_called_once_with(level)


@pytest.mark.parametrize("version", ["jax.__version__", "jaxlib.__version__", "python"])
def test_environments_that_share_the_cache_have_their_own_entries(version, monkeypatch):
    monkeypatch.setattr(cache, "_environment", cache._environment.__wrapped__)
    key = uuid.uuid4().hex
    cache.keep(key, "ours")
    with monkeypatch.context() as other:
        if version == "python":
            other.setattr("platform.python_version", lambda: "3.99.0")
        else:
            other.setattr(version, "0.99.0")
        assert cache.load(key) is None
        cache.keep(key, "theirs")
    assert cache.load(key) == "ours"


SCRIPT = """
import sys, jax, adljax
from adljax.compiling.program import Program

settings = dict(jax.config.values)
stack = adljax.Stack([adljax.Patches(2e-4, 2e-3), adljax.Dielectric(float(sys.argv[2]), 3.0)])
adljax.scattering(adljax.Stack([adljax.Dielectric(1e-3)]), 1e10)
assert jax.config.values == settings and not settings["jax_compilation_cache_dir"]

adljax.use_cache(sys.argv[1])
if sys.argv[3] == "warm":
    Program._lower = None
print(complex(adljax.scattering(stack, 1e10).reflection.te))
"""


@pytest.mark.long
def test_a_script_s_second_run_neither_traces_nor_compiles(tmp_path):
    settings = {key: x for key, x in os.environ.items() if not key.startswith("JAX_")}
    for thickness, state in ((1e-3, "cold"), (2e-3, "warm")):
        words = [sys.executable, "-c", SCRIPT, tmp_path, str(thickness), state]
        done = subprocess.run(words, capture_output=True, text=True, env=settings)
        assert done.returncode == 0, done.stderr
        stack = adl.Stack([adl.Patches(2e-4, 2e-3), adl.Dielectric(thickness, 3.0)])
        assert complex(done.stdout) == pytest.approx(adl.scattering(stack, 1e10).reflection.te)


@pytest.mark.parametrize("name", ["matching-layer", "octave-array", "kuka-board", "xband-antenna"])
def test_every_kind_of_design_can_keep_its_trace_and_be_pickled(name):
    """A field that a constructor leaves unset would put a mark of Equinox into the tree."""
    design = adl.load(name)
    solver, mapped = solver_for(design), jax.tree.map(np.asarray, design)
    assert split((solver, padded_design(flatten(design))))[0].text() is not None
    assert jax.tree.structure(pickle.loads(pickle.dumps(mapped))) == jax.tree.structure(design)


def test_a_user_s_model_is_traced_again_since_its_code_may_have_changed():
    def scaled(factor):
        class Scaled(adl.Classic):
            def loads(self, layout, on_metal):
                assert layout.padding is None
                return jax.tree.map(lambda x: factor * x, super().loads(layout, on_metal))

        return Scaled()

    stack = adl.Stack([adl.Patches(2e-4, 2e-3)])
    once, twice = (adl.scattering(stack, 1e10, model=scaled(x)).reflection.te for x in (1.0, 2.0))
    assert 1 / twice + 1 == pytest.approx((1 / once + 1) / 2)  # a shunt Y has 1/Γ = −1 − 2/Y


def test_a_folder_that_cannot_hold_the_cache_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(adl.DesignError, match="cannot hold the cache"):
        adl.use_cache(tmp_path / "file" / "cache")
