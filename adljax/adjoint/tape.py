"""An array that remembers how it was made, and the pass back from a result to the inputs.

A change dz of an array changes the result by Σ g dz + conj(Σ h dz). An analytic step pulls both
weights g and h back by one rule, and a conjugate swaps them. Most arrays have no h.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, NoReturn, TypeVar, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

T = TypeVar("T")


class SparseWeight(NamedTuple):
    """A weight that is 0 but for these `values` at an `index`."""

    where: object
    values: np.ndarray


# From the weight of a step's result to that of one argument. None stands for the conjugate.
Pull = Callable[[np.ndarray], np.ndarray | SparseWeight] | None

RULES: dict[object, Callable[..., np.ndarray]] = {}
_serials = itertools.count()


def _by_rule(function: object) -> Callable[..., np.ndarray]:
    if function not in RULES:
        raise TypeError(f"{function} has no derivative in adljax.adjoint.rules.")
    return RULES[function]


def _is_update_of_plain(ufunc: np.ufunc, left: object, named: Mapping[str, Any]) -> bool:
    """Whether a ufunc is called as NumPy calls it for `left += …`, with a plain array of floats."""
    is_operator = ufunc in (np.add, np.subtract, np.multiply, np.divide)
    is_plain = isinstance(left, np.ndarray) and left.dtype.kind in "fc"
    return is_operator and is_plain and list(named) == ["out"] and named["out"][0] is left


class Traced(NDArrayOperatorsMixin):
    """It passes for an array. Whatever would lose its derivative, such as `float`, raises."""

    __slots__ = ("links", "serial", "value")

    def __init__(self, value: np.ndarray, links: Iterable[tuple["Traced", Pull]] = ()) -> None:
        self.value, self.links, self.serial = value, links, next(_serials)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **named: object
    ) -> np.ndarray:
        if method == "__call__" and _is_update_of_plain(ufunc, inputs[0], named):
            # `plain += traced` binds the name to our result. The plain array cannot hold that, so
            # it is filled with NaN, and no other name can read its old values in silence.
            plain = cast(np.ndarray, inputs[0])
            result = _by_rule(ufunc)(plain.copy(), *inputs[1:])
            plain.fill(np.nan)
            return result
        if named:
            raise TypeError(f"{ufunc.__name__} has no derivative with {', '.join(named)}.")
        return _by_rule(ufunc if method == "__call__" else f"{ufunc.__name__}.{method}")(*inputs)

    def _not_in_place(self, _: object) -> Any:  # noqa: ANN401
        """Python then makes a new array for `x += y`. The old one may be needed on the way back."""
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = _not_in_place
    __ipow__ = __imod__ = __imatmul__ = _not_in_place

    def __array_function__(
        self, function: object, _: object, positional: Iterable[object], named: Mapping[str, object]
    ) -> np.ndarray:
        return _by_rule(function)(*positional, **named)

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("A plain array would lose the derivative. Use numpy.stack, or `known`.")

    @property
    def shape(self) -> tuple[int, ...]:
        return self.value.shape

    def __getattr__(self, name: str) -> object:
        if name in ("ndim", "size", "dtype"):
            return getattr(self.value, name)
        if name in ("real", "T"):
            return RULES[name](self)
        if name not in RULES:
            raise AttributeError(name)
        return lambda *positional, **named: RULES[name](self, *positional, **named)

    def __getitem__(self, index: Any) -> "Traced":  # noqa: ANN401
        return Traced(self.value[index], [(self, lambda weight: SparseWeight(index, weight))])

    def __len__(self) -> int:
        return len(self.value)

    def __iter__(self) -> Iterator["Traced"]:
        return map(self.__getitem__, range(len(self)))

    # These do not change with a small change of the value.

    def __bool__(self) -> bool:
        return bool(self.value)

    def __round__(self) -> int:
        return round(float(self.value))

    def __ceil__(self) -> int:
        return math.ceil(float(self.value))


def traced(inputs: np.ndarray) -> np.ndarray:
    """Real inputs, in which `gradient` can differentiate whatever is made of them."""
    return cast(np.ndarray, Traced(inputs))


def is_traced(*values: object) -> bool:
    """Whether any of these arrays or numbers has a derivative."""
    return any(type(value) is Traced for value in values)


def known(value: T) -> T:
    """The plain value, without its derivative."""
    return cast(T, value.value) if isinstance(value, Traced) else value


def result_of(value: np.ndarray, *links: tuple[object, Pull]) -> np.ndarray:
    """The result of one step, with each argument and its pull. It is plain if they all are."""
    live = [(argument, pull) for argument, pull in links if isinstance(argument, Traced)]
    return cast(np.ndarray, Traced(value, live)) if live else value


def _has_repeats(index: object) -> bool:
    """Whether an index may name one entry twice."""
    parts = index if isinstance(index, tuple) else (index,)
    sequences = [np.asarray(x) for x in parts if isinstance(x, np.ndarray | list | tuple)]
    arrays = [x for x in sequences if x.dtype != bool and x.size]
    if not arrays:
        return False
    if any(x.min() < 0 for x in arrays):
        return True
    places = np.ravel_multi_index(arrays, [x.max() + 1 for x in arrays])
    return bool(np.bincount(places.ravel()).max() > 1)


def _add_each(total: np.ndarray, where: np.ndarray, values: np.ndarray) -> None:
    """`np.add.at`, which is slow for an index of whole rows."""
    if isinstance(where, np.ndarray):
        choice = np.arange(len(total))[:, None] == where.ravel() % len(total)
        total += (choice @ values.reshape(where.size, -1)).reshape(total.shape)
    else:
        np.add.at(total, where, values)


class _Weights:
    """The sum of the weights that have reached each array."""

    def __init__(self) -> None:
        self.sums: dict[int, np.ndarray] = {}
        self._own: set[int] = set()  # sums that nothing else refers to, and that may be added into

    def add(self, array: Traced, weight: np.ndarray | SparseWeight) -> None:
        key, sums = array.serial, self.sums
        if key not in sums and not isinstance(weight, SparseWeight):
            sums[key] = weight
            return
        if key not in self._own:
            self._own.add(key)
            sums[key] = (
                np.array(sums[key], complex)
                if key in sums
                else np.zeros(array.value.shape, complex)
            )
        if not isinstance(weight, SparseWeight):
            sums[key] += weight
        elif _has_repeats(weight.where):
            _add_each(sums[key], cast(np.ndarray, weight.where), weight.values)
        else:
            sums[key][cast(np.ndarray, weight.where)] += weight.values


def _sources(result: Traced) -> list[Traced]:
    """The result and all that it was made from, the latest first."""
    found, waiting = {result.serial: result}, [result]
    while waiting:
        for argument, _ in waiting.pop().links:
            if argument.serial not in found:
                found[argument.serial] = argument
                waiting.append(argument)
    return [found[serial] for serial in sorted(found, reverse=True)]


def gradient(result: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """The derivative of one complex number in each of the `traced` inputs."""
    direct, mirrored = _Weights(), _Weights()  # g and h
    last = cast(Traced, result) if is_traced(result) else Traced(result)
    direct.add(last, np.ones((), complex))
    for array in _sources(last):
        if array.serial in mirrored.sums and array.value.dtype.kind != "c":
            direct.add(array, mirrored.sums.pop(array.serial).conj())
        if array is cast(Traced, inputs):
            return direct.sums[array.serial]
        for same, other in ((direct, mirrored), (mirrored, direct)):
            if (weight := same.sums.pop(array.serial, None)) is None:
                continue
            for argument, pull in array.links:
                if pull is None:
                    other.add(argument, weight.conj())
                else:
                    same.add(argument, pull(weight))
    return np.zeros(inputs.shape, complex)
