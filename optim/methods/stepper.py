"""One step of any Optax optimiser, on an objective that is known only through its values."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jaxtyping import Array, ArrayLike, PyTree

from adljax import DesignError
from adljax.compiling.executables import fingerprint

ValueAndSlope = Callable[[np.ndarray], tuple[float, np.ndarray]]

# Optimisers differ in the keywords that they need and in those that they refuse, and do not say
# which. These sets are offered in turn: for most; for Sophia; for SAM; for the plainest.
_OFFERS = (
    ("value", "grad", "value_fn"),
    ("value", "grad", "value_fn", "obj_fn"),
    ("obj_fn",),
    ("grad_fn",),
    (),
)
_DIFFERENCE_STEP = 1e-5  # the cube root of the rounding error, for parameters of order 1


def _differentiable(objective: ValueAndSlope) -> Callable[[Array], Array]:
    """The objective as a function that JAX can differentiate twice, outside `jit`.

    The first derivative is exact. The second is a central difference of the first.
    """

    def slope_at(place: ArrayLike) -> Array:
        return jnp.asarray(objective(np.asarray(place))[1])

    slope = jax.custom_jvp(slope_at)

    @slope.defjvp
    def _(places: tuple[Array], changes: tuple[Array]) -> tuple[Array, Array]:
        (place,), (change,) = places, changes
        steps = _DIFFERENCE_STEP * np.eye(place.size)
        rows = [slope_at(place + step) - slope_at(place - step) for step in steps]
        return slope_at(place), change @ jnp.stack(rows) / (2 * _DIFFERENCE_STEP)

    @jax.custom_jvp
    def value(place: Array) -> Array:
        return jnp.asarray(objective(np.asarray(place))[0], dtype=float)

    @value.defjvp
    def _(places: tuple[Array], changes: tuple[Array]) -> tuple[Array, Array]:
        return value(*places), slope(*places) @ changes[0]

    return value


def _is_lookahead(optimizer: optax.GradientTransformation, place: Array) -> bool:
    """Whether the optimiser keeps a fast and a slow copy of the parameters."""

    def is_mark(node: object) -> bool:
        return isinstance(node, optax.LookaheadState)

    try:
        state = jax.eval_shape(optimizer.init, optax.LookaheadParams.init_synced(place))
    except (TypeError, ValueError, AttributeError):
        return False
    return any(map(is_mark, jax.tree.leaves(state, is_leaf=is_mark)))


def _update(
    optimizer: optax.GradientTransformation,
    value_fn: Callable[[Array], Array],
    value: Array,
    slope: Array,
    state: optax.OptState,
    parameters: PyTree,
) -> tuple[PyTree, optax.OptState]:
    """The optimiser's change of the parameters and its new state."""
    keywords = {
        "value": value,
        "grad": slope,
        "value_fn": value_fn,
        "obj_fn": value_fn,
        "grad_fn": lambda place, _: jax.grad(value_fn)(place),
    }
    update = optax.with_extra_args_support(optimizer).update
    complaints = []
    for offer in _OFFERS:
        try:
            step: tuple[PyTree, optax.OptState] = update(
                slope, state, parameters, **{name: keywords[name] for name in offer}
            )
            return step
        except (TypeError, ValueError, AttributeError, AssertionError) as error:
            complaints.append(str(error).rstrip("."))
    raise DesignError(
        f"optimizer cannot take a step: {complaints[0]}. It is given the gradient of one vector of "
        f"parameters, and any of: {', '.join(keywords)}. Choose one that needs no more, or pass "
        "the rest to its update function yourself."
    )


def _moved(
    optimizer: optax.GradientTransformation,
    value_fn: Callable[[Array], Array],
    share: float,
    value: Array,
    slope: Array,
    state: optax.OptState,
    parameters: PyTree,
) -> tuple[PyTree, optax.OptState]:
    change, state = _update(optimizer, value_fn, value, slope, state, parameters)
    return jax.tree.map(lambda x, dx: x + share * dx, parameters, change), state


def _compiled(optimizer: optax.GradientTransformation) -> Callable[..., PyTree]:
    """`_moved`, which raises `NotImplementedError` if the optimiser calls the objective."""

    def refuse(place: Array) -> Array:
        raise NotImplementedError

    return jax.jit(functools.partial(_moved, optimizer, refuse))


_compiled_once = functools.lru_cache(maxsize=16)(_compiled)


class PureOptimizer(optax.GradientTransformation):  # type: ignore[misc]
    """One that reads nothing outside itself, so that its step need be compiled only once."""


class Stepper:
    """An optimiser's state as it walks from `place`.

    An optimiser that calls the objective itself runs uncompiled. Its line search would otherwise
    compile the objective once for each place that calls it.
    """

    def __init__(
        self, optimizer: optax.GradientTransformation, objective: ValueAndSlope, place: np.ndarray
    ) -> None:
        self._optimizer, self._objective = optimizer, objective
        self._value_fn = _differentiable(objective)
        self._parameters: PyTree = jnp.asarray(place)
        if _is_lookahead(optimizer, self._parameters):
            self._parameters = optax.LookaheadParams.init_synced(self._parameters)
        self._state = optimizer.init(self._parameters)
        compiler = _compiled_once if isinstance(optimizer, PureOptimizer) else _compiled
        self._compiled: Callable[..., PyTree] | None = compiler(optimizer)

    @property
    def place(self) -> np.ndarray:
        """Where the next gradient is taken."""
        return np.asarray(getattr(self._parameters, "fast", self._parameters))

    def step(self, share: float = 1.0) -> None:
        """Take this `share` of the optimiser's step."""
        value, slope = map(jnp.asarray, self._objective(self.place))
        arguments = share, value, slope, self._state, self._parameters
        if self._compiled is not None:
            try:
                self._parameters, self._state = self._compiled(*arguments)
                return
            except (NotImplementedError, DesignError, IndexError):
                self._compiled = None
        with jax.disable_jit():
            self._parameters, self._state = _moved(self._optimizer, self._value_fn, *arguments)


def optimizer_fingerprint(optimizer: optax.GradientTransformation, size: int) -> str | None:
    """A digest of what the optimiser does with `size` parameters; None if it cannot be traced."""

    def bowl(place: Array) -> Array:
        return (place**2).sum()

    def start_and_step(place: Array) -> PyTree:
        lookahead = _is_lookahead(optimizer, place)
        parameters = optax.LookaheadParams.init_synced(place) if lookahead else place
        state = optimizer.init(parameters)
        # The barrier keeps the first state's constants from deciding which branches are traced.
        later = jax.lax.optimization_barrier(jax.tree.map(jnp.asarray, state))
        return state, _update(optimizer, bowl, bowl(place), 2 * place, later, parameters)

    try:
        return fingerprint(jax.jit(start_and_step).trace(np.ones(size)))
    except (TypeError, ValueError, IndexError):
        return None
