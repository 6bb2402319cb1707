"""The slopes that a search takes of a solver's `prepare`."""

import jax
import numpy as np
import pytest

import adljax
from adljax.solvers.table import solver_for
from optim.search.evaluator import Evaluator
from optim.search.peaks import coarse_probes


@pytest.mark.long
def test_a_boards_jacobian_is_that_of_reverse_mode_through_the_public_call():
    file = adljax.read("octave-board")
    names = list(adljax.parameters(file.design))  # losses and shifts too, of which some are 0
    evaluator = Evaluator(file.design, file.goal, solver_for(file.design), names)
    probe = coarse_probes(evaluator)[-1:]
    point = evaluator.domains[0].at(probe.unit)

    def log_vswr(design):
        return jax.numpy.log(
            adljax.vswr(adljax.active_impedance(design, *point), design.feed.impedance)
        ).sum()

    gradient = adljax.parameters(jax.grad(log_vswr)(file.design))
    values = adljax.parameters(file.design)
    prepared = evaluator.prepare(file.design)
    slopes = evaluator.linearise(prepared, probe)[1][0]
    sizes = np.array([values[name] or 0.1 for name in names])
    exact = np.array([gradient[name] for name in names]) * sizes
    misses = dict(zip(names, abs(slopes * sizes - exact) / abs(exact).max(), strict=True))
    assert {name: miss for name, miss in misses.items() if not miss < 1e-4} == {}

    wanted = np.arange(len(sizes)) % 2 == 0
    some = evaluator.linearise(prepared, probe, wanted)[1][0]
    np.testing.assert_array_equal(some[wanted], slopes[wanted])
