"""The derivatives of NumPy's functions, as far as full wave uses them.

A rule's signature names the arguments that it honours, so any other raises `TypeError`.
"""

import functools
from collections.abc import Callable, Sequence
from typing import cast

import jax
import numpy as np
from jaxtyping import PyTree
from scipy import special

from adljax.adjoint.steps import summed_to
from adljax.adjoint.tape import RULES, Pull, Traced, known, result_of

Rule = Callable[..., np.ndarray]

# For each argument: its weight, from the result's weight w, the result y, and the arguments.
_ELEMENTWISE: dict[Rule, tuple[Rule | None, ...]] = {
    np.add: (lambda w, y, a, b: w, lambda w, y, a, b: w),
    np.subtract: (lambda w, y, a, b: w, lambda w, y, a, b: -w),
    np.multiply: (lambda w, y, a, b: w * b, lambda w, y, a, b: w * a),
    np.divide: (lambda w, y, a, b: w / b, lambda w, y, a, b: -w * y / b),
    np.negative: (lambda w, y, a: -w,),
    np.square: (lambda w, y, a: w * (2 * a),),
    np.power: (lambda w, y, a, n: w * (n * a ** (n - (n != 0))), None),
    np.remainder: (lambda w, y, a, b: w, lambda w, y, a, b: -w * (a // b)),
    np.maximum: (lambda w, y, a, b: w * (a >= b), lambda w, y, a, b: w * (a < b)),
    np.minimum: (lambda w, y, a, b: w * (a <= b), lambda w, y, a, b: w * (a > b)),
    np.hypot: (lambda w, y, a, b: w * (a / y), lambda w, y, a, b: w * (b / y)),
    np.sqrt: (lambda w, y, a: w / np.where(y == 0, np.inf, 2 * y),),
    np.cbrt: (lambda w, y, a: w / (3 * y**2),),
    np.exp: (lambda w, y, a: w * y,),
    np.expm1: (lambda w, y, a: w * (y + 1),),
    np.log: (lambda w, y, a: w / a,),
    np.logaddexp: (None, lambda w, y, a, b: w * np.exp(b - y)),
    np.sin: (lambda w, y, a: w * np.cos(a),),
    np.cos: (lambda w, y, a: -w * np.sin(a),),
    np.tanh: (lambda w, y, a: w * (1 - y**2),),
    np.arctan: (lambda w, y, a: w / (1 + a**2),),
    np.arctan2: (
        lambda w, y, a, b: w * b / (a**2 + b**2),
        lambda w, y, a, b: -w * a / (a**2 + b**2),
    ),
    np.sinc: (lambda w, y, a: w * _slope_of_sinc(a),),
    np.where: (
        None,
        lambda w, y, c, a, b: w * np.not_equal(c, 0),
        lambda w, y, c, a, b: w * np.equal(c, 0),
    ),
    special.erfc: (lambda w, y, a: w * (-2 / np.sqrt(np.pi) * np.exp(-(a**2))),),
    special.expit: (lambda w, y, a: w * y * (1 - y),),
    special.i0e: (lambda w, y, a: w * (special.i1e(a) - y),),
    special.i1e: (lambda w, y, a: w * (special.i0e(a) - y - y / a),),
    special.jv: (None, lambda w, y, n, a: w * special.jvp(n, a)),
    special.ive: (
        None,
        lambda w, y, n, a: w * ((special.ive(n - 1, a) + special.ive(n + 1, a)) / 2 - y),
    ),
}

# Their results stay as they are when the arguments change a little.
_FLAT: tuple[Rule, ...] = (
    *(np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal),
    *(np.floor, np.ones_like),
)

_JOINING: tuple[Rule, ...] = (np.hstack, np.vstack, np.block, np.column_stack)


def _slope_of_sinc(a: np.ndarray) -> np.ndarray:
    """−π j₁(πa), which is odd. Some versions of SciPy take no negative argument."""
    sign = np.where(a.real < 0, -1, 1)
    slope: np.ndarray = -np.pi * sign * special.spherical_jn(1, np.pi * sign * a)
    return slope


def _elementwise(function: Rule, slopes: Sequence[Rule | None], *arguments: PyTree) -> np.ndarray:
    values = [x.value if type(x) is Traced else x for x in arguments]
    result = function(*values)
    links = [
        (argument, functools.partial(_pulled, slope, argument.value.shape, result, values))
        for argument, slope in zip(arguments, slopes, strict=True)
        if type(argument) is Traced
    ]
    return cast(np.ndarray, Traced(result, links))


def _pulled(
    slope: Rule | None,
    shape: tuple[int, ...],
    result: np.ndarray,
    values: list[PyTree],
    weight: np.ndarray,
) -> np.ndarray:
    if slope is None:
        raise TypeError("This function has no derivative in one of its traced arguments.")
    return summed_to(slope(weight, result, *values), shape)


def _flat(function: Rule, *arguments: PyTree) -> np.ndarray:
    return function(*map(known, arguments))


def _round(array: np.ndarray, decimals: int = 0) -> np.ndarray:
    return np.round(known(array), decimals)


def _rearranged(function: Rule, *arguments: PyTree) -> np.ndarray:
    """For a function that only copies its arguments' entries to new places, among zeros.

    The same function, run on a label for each entry, shows where that entry went.
    """
    arrays, nesting = jax.tree.flatten(arguments)

    def applied(arrays: Sequence[np.ndarray]) -> np.ndarray:
        return function(*jax.tree.unflatten(nesting, arrays))

    shapes = [np.shape(known(x)) for x in arrays]
    edges = np.cumsum([1, *(np.prod(shape, dtype=int) for shape in shapes)])  # 0 is for padding

    def gathered(weight: np.ndarray) -> np.ndarray:
        labels = [np.arange(*edges[i : i + 2]).reshape(shape) for i, shape in enumerate(shapes)]
        sources = applied(labels).ravel()
        real, imaginary = (
            np.bincount(sources, x.ravel(), edges[-1]) for x in (weight.real, weight.imag)
        )
        return real + 1j * imaginary

    def pull(index: int) -> Pull:
        return lambda weight: weight[edges[index] : edges[index + 1]].reshape(shapes[index])

    # Only the type of this step's value is ever read.
    result = applied([known(x) for x in arrays])
    entries = result_of(result, *((x, pull(index)) for index, x in enumerate(arrays)))
    return result_of(result, (entries, gathered))


def _joined(function: Rule, arrays: PyTree) -> np.ndarray:
    return _rearranged(function, arrays)


def _append(array: np.ndarray, values: np.ndarray, axis: int | None = None) -> np.ndarray:
    return _rearranged(functools.partial(np.append, axis=axis), array, values)


def _pad(array: np.ndarray, pad_width: PyTree) -> np.ndarray:
    return _rearranged(lambda x: np.pad(x, pad_width), array)


def _repeat(array: np.ndarray, repeats: PyTree, axis: int | None = None) -> np.ndarray:
    return _rearranged(lambda x: np.repeat(x, repeats, axis), array)


def _diag(array: np.ndarray, k: int = 0) -> np.ndarray:
    return _rearranged(lambda x: np.diag(x, k), array)


def _stack(arrays: Sequence[np.ndarray], axis: int = 0) -> np.ndarray:
    result = np.stack([known(x) for x in arrays], axis)
    before: PyTree = (slice(None),) * (axis % result.ndim)

    def pull(index: int) -> Pull:
        return lambda weight: weight[(*before, index)]

    return result_of(result, *((x, pull(index)) for index, x in enumerate(arrays)))


def _concatenate(arrays: Sequence[np.ndarray], axis: int = 0) -> np.ndarray:
    result = np.concatenate([known(x) for x in arrays], axis)
    before = (slice(None),) * (axis % result.ndim)
    edges = np.cumsum([0, *(x.shape[axis] for x in arrays)])

    def pull(index: int) -> Pull:
        return lambda weight: weight[(*before, slice(*edges[index : index + 2]))]

    return result_of(result, *((x, pull(index)) for index, x in enumerate(arrays)))


def _reshape(array: np.ndarray, *shape: PyTree) -> np.ndarray:
    return result_of(known(array).reshape(*shape), (array, lambda x: x.reshape(array.shape)))


def _transpose(array: np.ndarray, *axes: int) -> np.ndarray:
    order = axes or tuple(reversed(range(array.ndim)))
    back = np.argsort(np.mod(order, array.ndim))
    return result_of(known(array).transpose(order), (array, lambda x: x.transpose(back)))


def _swapaxes(array: np.ndarray, first: int, second: int) -> np.ndarray:
    swapped = known(array).swapaxes(first, second)
    return result_of(swapped, (array, lambda weight: weight.swapaxes(first, second)))


def _sum(array: np.ndarray, axis: int) -> np.ndarray:
    def pull(weight: np.ndarray) -> np.ndarray:
        return np.broadcast_to(np.expand_dims(weight, axis), array.shape)

    return result_of(known(array).sum(axis), (array, pull))


def _cumprod(array: np.ndarray, axis: int) -> np.ndarray:
    """Nothing is divided, since a factor may have underflowed."""
    if axis != 0:
        raise TypeError("cumprod has a derivative only along axis 0.")
    factors = known(array)
    products = np.cumprod(factors, axis)

    def pull(weight: np.ndarray) -> np.ndarray:
        onward = np.array(weight)
        for row in reversed(range(len(onward) - 1)):
            onward[row] += onward[row + 1] * factors[row + 1]
        onward[1:] *= products[:-1]
        return onward

    return result_of(products, (array, pull))


def _matmul(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if left.ndim == 1:
        row = _matmul(left[None], right)
        return row[..., 0, :] if right.ndim > 1 else row[0]
    if right.ndim == 1:
        return _matmul(left, right[:, None])[..., 0]
    a, b = known(left), known(right)
    return result_of(
        a @ b,
        (left, lambda weight: summed_to(weight @ b.mT, a.shape)),
        (right, lambda weight: summed_to(a.mT @ weight, b.shape)),
    )


def _einsum(subscripts: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Of two arrays, in which each letter comes once, and is met in the other or in the result."""
    first, second, out = subscripts.replace("->", ",").split(",")
    to_left, to_right = f"{out},{second}->{first}", f"{out},{first}->{second}"
    a, b = known(left), known(right)
    return result_of(
        np.einsum(subscripts, a, b),
        (left, lambda weight: summed_to(np.einsum(to_left, weight, b), a.shape)),
        (right, lambda weight: summed_to(np.einsum(to_right, weight, a), b.shape)),
    )


def _solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For small matrices, many at once. `linear.solve` keeps a large one's factors."""
    if right.ndim == 1:
        return _solve(matrix, right[:, None])[..., 0]
    plain = known(matrix)
    solution = np.linalg.solve(plain, known(right))
    residual = right - matrix @ solution
    return result_of(solution, (residual, lambda weight: np.linalg.solve(plain.mT, weight)))


def _conjugate(array: np.ndarray) -> np.ndarray:
    return result_of(known(array).conj(), (array, None))


def _real(array: np.ndarray) -> np.ndarray:
    doubled = array + _conjugate(array)
    return result_of(known(array).real, (doubled, lambda weight: weight / 2))


def _absolute(array: np.ndarray) -> np.ndarray:
    size = np.abs(known(array))
    return _real(array * (known(array).conj() / np.where(size == 0, 1, size)))


RULES.update({x: functools.partial(_elementwise, x, slopes) for x, slopes in _ELEMENTWISE.items()})
RULES.update({x: functools.partial(_flat, x) for x in _FLAT})
RULES.update({x: functools.partial(_joined, x) for x in _JOINING})
RULES.update(
    {
        np.round: _round,
        np.append: _append,
        np.pad: _pad,
        np.repeat: _repeat,
        np.diag: _diag,
        np.stack: _stack,
        np.concatenate: _concatenate,
        np.cumprod: _cumprod,
        np.matmul: _matmul,
        np.einsum: _einsum,
        np.outer: lambda left, right: left.reshape(-1, 1) * right.reshape(-1),
        np.absolute: _absolute,
        np.linalg.solve: _solve,
        np.linalg.inv: lambda matrix: _solve(matrix, np.eye(matrix.shape[-1])),
        "reshape": _reshape,
        "ravel": lambda array: _reshape(array, -1),
        "transpose": _transpose,
        "T": _transpose,
        "swapaxes": _swapaxes,
        "sum": _sum,
        "conj": _conjugate,
        "real": _real,
    }
)
