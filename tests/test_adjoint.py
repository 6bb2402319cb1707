"""Reverse mode over NumPy, against JAX's forward mode and against differences."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special

from adljax import adjoint

X = np.random.default_rng(0).uniform(0.5, 1.5, 6)
MATRIX = np.random.default_rng(1).normal(size=(3, 3))


def wave(numpy, x):
    return numpy.exp(1j * x) * x[::-1]


FUNCTIONS = {
    "arithmetic": lambda n, x: (x[:3] * x[3:, None] - 2 / x[:3]) ** 3 + (-x[0]) % x[1],
    "elementary": lambda n, x: n.sqrt(wave(n, x)) * n.log(x) + n.tanh(x) * n.arctan(x) / n.cbrt(x),
    "two arguments": lambda n, x: n.hypot(x, x[0]) * n.arctan2(x, x[1]) + n.maximum(x, x[2] + 0.01),
    "sinc": lambda n, x: n.sinc(x - 1) * n.expm1(x) + n.logaddexp(0, x) * n.minimum(x, 1),
    "conjugates": lambda n, x: wave(n, x).conj() * wave(n, 2 * x) + (wave(n, x) ** 2).real,
    "magnitude": lambda n, x: abs(wave(n, x) + 1).conj() * wave(n, x).conj().conj(),
    "repeated rows": lambda n, x: (
        x[np.array([[0, 0], [4, 0]])] * x.reshape(2, 3)[:, np.ones(2, int)]
    ),
    "joined": lambda n, x: n.block([[n.diag(x[:2]), n.stack([x[2:4], x[4:]], 1)]]),
    "padded": lambda n, x: n.append(n.pad(wave(n, x), (1, 2)), n.repeat(x, 2)),
    "products": lambda n, x: n.cumprod(wave(n, x).reshape(3, 2), 0).T @ x[:3] + x @ x,
    "stacked products": lambda n, x: x.reshape(2, 1, 3) @ (MATRIX * x[:3]),
    "einsum": lambda n, x: n.einsum("ij,ik->kj", x.reshape(3, 2), n.outer(x[:3], wave(n, x))),
    "solve": lambda n, x: n.linalg.solve(MATRIX + n.outer(wave(n, x)[:3], x[3:]), x[:3]),
    "inverse": lambda n, x: n.linalg.inv(MATRIX * x.reshape(2, 3, 1) + 1j),
    "keywords": lambda n, x: n.append(
        n.diag(x[:2], k=1), n.repeat(x.reshape(2, 3), 2, axis=0) * n.round(x[0], decimals=1), axis=0
    ),
    "negative axes": lambda n, x: wave(n, x).reshape(1, 2, 3).transpose(-1, 0, 1) * x[:2],
    "numbers as a condition": lambda n, x: n.where(np.arange(6) / 2, x, x**2),
    "complex sinc": lambda n, x: n.sinc(wave(n, 2 * x)),
    "negative rows": lambda n, x: x[np.array([-1, 5, 0])],
    "listed rows": lambda n, x: x.reshape(2, 3)[:, [0, 0, -3]],
    "broadcast einsum": lambda n, x: n.einsum("...i,...i->...", x.reshape(2, 3), x[:3]),
    "stacked solve": lambda n, x: n.linalg.solve(MATRIX * x.reshape(2, 3, 1), x[:3]),
}


def jacobian(function):
    inputs = adjoint.traced(X)
    results = function(inputs).ravel()
    return adjoint.known(results), np.array([adjoint.gradient(y, inputs) for y in results])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_matches_jax(name):
    def in_jax(x):
        return FUNCTIONS[name](jnp, x).ravel()

    values, slopes = jacobian(lambda x: FUNCTIONS[name](np, x))
    np.testing.assert_allclose(values, FUNCTIONS[name](np, X).ravel(), rtol=1e-14)
    np.testing.assert_allclose(slopes, jax.jit(jax.jacfwd(in_jax))(X), rtol=1e-11, atol=1e-12)


def hidden_solve(x):
    """A part of the matrix goes in as plain numbers."""
    part = np.outer(x[:3], x[3:])
    right = wave(np, x).reshape(3, 2)
    return adjoint.solve(MATRIX * x[0] + adjoint.known(part), right, lambda y: part @ y)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: special.jv(np.arange(6), wave(np, x)) + special.ive(np.arange(6), 30 * x),
        lambda x: special.erfc(x) * special.expit(x),
        lambda x: adjoint.placed((2, 4), (1, slice(1, 4)), wave(np, x)[:3]),
        lambda x: adjoint.by_differences(lambda a, b: a**2 / b)(x[0], wave(np, x)[1]),
        hidden_solve,
    ],
)
def test_matches_differences(function):
    steps = 1e-6 * np.eye(len(X))
    differences = np.transpose([np.ravel(function(X + h) - function(X - h)) / 2e-6 for h in steps])
    np.testing.assert_allclose(jacobian(function)[1], differences, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("loses", [float, np.asarray, np.tan, np.fft.fft, lambda x: 2**x + 0 * x])
def test_no_derivative_is_lost_in_silence(loses):
    inputs = adjoint.traced(X)
    with pytest.raises(TypeError):
        adjoint.gradient(loses(inputs[0]), inputs)


REFUSED = {
    "pad with ones": lambda x: np.pad(x, 1, constant_values=1),
    "pad with the mean": lambda x: np.pad(x, 1, "mean"),
    "pad with an odd mirror": lambda x: np.pad(x, 1, mode="reflect", reflect_type="odd"),
    "plain out": lambda x: np.sin(x, out=np.zeros(6)),
    "traced out": lambda x: np.add(x, 1, out=x),
    "out by position": lambda x: np.multiply(x, 2, np.zeros(6)),
    "only out is traced": lambda x: np.add(X, 1, out=x),
    "out that is the input": lambda x: np.hypot(plain := np.ones(6), x, out=plain),
    "out of a product": lambda x: np.matmul(MATRIX, x[:3], out=np.zeros(3)),
    "out of round": lambda x: np.round(x, 0, x),
    "out of stack": lambda x: np.stack([x], 0, np.zeros((1, 6))),
    "out of outer": lambda x: np.outer(x, x, np.zeros((6, 6))),
    "where": lambda x: np.exp(x, where=X > 1),
    "dtype": lambda x: np.add(x, 1, dtype=np.float32),
    "joined as integers": lambda x: np.hstack([x, x], dtype=int, casting="unsafe"),
    "reduce": lambda x: np.add.reduce(x),
    "order": lambda x: x.reshape(2, 3, order="F"),
    "keepdims": lambda x: x.sum(0, keepdims=True),
    "cumprod along rows": lambda x: np.cumprod(x.reshape(2, 3), 1),
}


@pytest.mark.parametrize("name", REFUSED)
def test_an_argument_that_no_rule_honours_is_refused(name):
    with pytest.raises(TypeError):
        REFUSED[name](adjoint.traced(X))


def test_adding_in_place_keeps_the_array_that_the_way_back_needs():
    def squared_plus_one(x):
        y = np.exp(x)
        y *= y
        y += 1
        return y

    np.testing.assert_allclose(jacobian(squared_plus_one)[1], np.diag(2 * np.exp(2 * X)))


def test_a_plain_array_that_is_updated_leaves_no_old_values_behind():
    total = other_name = np.full(6, 2.0)
    inputs = adjoint.traced(X)
    total *= inputs
    np.testing.assert_array_equal(adjoint.gradient(total.sum(0), inputs), np.full(6, 2.0))
    assert np.isnan(other_name).all()
