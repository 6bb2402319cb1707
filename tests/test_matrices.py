"""The solve that never hands LAPACK a batch."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import adljax as adl
from adljax.compiling.executables import has_batched_solves
from adljax.numerics.matrices import solve


def test_it_has_the_values_and_derivatives_of_jaxs_own():
    matrix, right = (
        np.random.default_rng(0).normal(size=(2, 3, 5, columns, 2)) @ [1, 1j] for columns in (5, 2)
    )

    def figures(solver):
        def size(x):
            return jnp.abs(solver(matrix + x * matrix.mT, right * x)).sum()

        return jax.jit(lambda x: [size(x), jax.grad(size)(x), jax.hessian(size)(x)])(0.3)

    np.testing.assert_allclose(figures(solve), figures(jnp.linalg.solve), rtol=1e-10)


@pytest.mark.long
def test_many_copies_of_a_stack_and_their_gradients_make_no_batch():
    """Two batches in flight stopped `optimize --robust` for ever, on two cores."""
    sheet = adl.Patches(2e-4, 2e-3)
    copies = jax.tree.map(
        lambda x: jnp.stack([x, x]), adl.Stack([sheet, adl.Dielectric(1e-3), sheet])
    )

    def reflected(stack):
        return abs(adl.scattering(stack, 1e10).reflection[0])

    text = jax.jit(jax.vmap(jax.grad(reflected))).lower(copies).as_text()
    assert "@lapack_" in text
    assert not has_batched_solves(text)
