"""`jit` for the package's own top-level functions.

Within a user's `jit`, `grad` or `vmap` a program is a plain jitted function, and the user's
settings rule. Called with known values, it is compiled with options of its own, on another
thread, and kept on disk. No global setting of JAX is touched.
"""

import contextlib
import functools
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, NamedTuple, ParamSpec, TypeVar

import equinox as eqx
import jax
import numpy as np
from jaxtyping import PyTree

from adljax.compiling import cache, executables
from adljax.compiling.executables import fingerprint, has_batched_solves
from adljax.compiling.signature import Signature, split
from adljax.numerics.threads import in_background, one_blas_thread
from adljax.numerics.types import is_concrete

P = ParamSpec("P")
T = TypeVar("T")

# Two batched LAPACK calls in flight can take all of XLA's threads, and then wait for each other
# for ever. So the programs that have any run one at a time.
_LAPACK_IN_USE = threading.Lock()
_BUILDING = threading.RLock()
TRACED_PREFIX = "adl_program_"  # of a program's name within a user's trace


class _Trace(NamedTuple):
    """What tracing shows: the result's shapes, and what the program's text says."""

    result: PyTree
    digest: str | None
    has_batched_solves: bool


class _Built(NamedTuple):
    """A program from arrays to arrays, and the `structure` of the result that those make up."""

    program: Future[jax.stages.Compiled]
    trace: _Trace
    structure: jax.tree_util.PyTreeDef


def _runs_as_usual() -> bool:
    """False under JAX's debugging modes and on an accelerator, where plain `jit` serves."""
    modes = ("jax_disable_jit", "jax_debug_nans", "jax_debug_infs")
    is_debugged = any(getattr(jax.config, mode) for mode in modes)
    is_double = jax.dtypes.canonicalize_dtype(float) == np.float64
    return is_double and not is_debugged and jax.default_backend() == "cpu"


class Program(Generic[P, T]):
    """A pure function of pytrees, compiled once for each structure. It is used as a decorator.

    Arrays are its inputs, and all other leaves are static. A `brief` program is for one short use.
    """

    def __init__(self, function: Callable[P, T], brief: bool = False) -> None:

        def traced(*positional: P.args, **named: P.kwargs) -> T:
            return function(*positional, **named)

        traced.__name__ = TRACED_PREFIX + function.__name__
        self._function, self._jitted = function, eqx.filter_jit(traced)
        self.options = executables.options(brief)
        self._built: dict[Signature, _Built] = {}
        packages = {"adljax", function.__module__.split(".")[0]}
        code = [cache.source_digest(package) for package in sorted(packages)]
        self._name = f"{code} {function.__module__}.{function.__qualname__}"

    @functools.cached_property
    def brief(self) -> "Program[P, T]":
        """The same function, quick to compile and slow to run."""
        return Program(self._function, brief=True)

    def _lower(
        self, signature: Signature, arrays: list[np.ndarray]
    ) -> tuple[jax.stages.Lowered, _Trace]:
        shapes = []

        def on_arrays(*arrays: jax.Array) -> list[jax.Array]:
            positional, named = signature.filled(arrays)
            result = self._function(*positional, **named)
            shapes.append(jax.eval_shape(lambda: result))
            return jax.tree.leaves(result)

        on_arrays.__name__ = f"adljax{self._function.__name__}"
        # With every argument kept, the text tells this program from any other.
        traced = jax.jit(on_arrays, keep_unused=True).trace(*arrays)
        lowered = traced.lower()
        solves = has_batched_solves(lowered.as_text())
        return lowered, _Trace(shapes[0], fingerprint(traced, lowered), solves)

    def _build(self, signature: Signature, arrays: list[np.ndarray]) -> _Built:
        """A trace that is on disk is not made again. The slow part runs in the background."""
        text, lowered = signature.text(), None
        trace = None if text is None else cache.load(self._name + text)
        if trace is None:
            lowered, trace = self._lower(signature, arrays)
            if text is not None:
                cache.keep(self._name + text, trace)

        def executable() -> jax.stages.Compiled:
            if lowered is None and (kept := executables.load(trace.digest, self.options)):
                return kept
            fresh = lowered or self._lower(signature, arrays)[0]
            return executables.load_or_compile(fresh, trace.digest, self.options)

        return _Built(in_background(executable), trace, jax.tree.structure(trace.result))

    def _built_for(self, arguments: PyTree) -> tuple[_Built, list[np.ndarray]]:
        signature, arrays = split(arguments)
        with _BUILDING:
            if signature not in self._built:
                self._built[signature] = self._build(signature, arrays)
        return self._built[signature], arrays

    def start(self, *positional: P.args, **named: P.kwargs) -> T:
        """Begin to compile for such arguments, and return zeros in the form of the result."""
        built, _ = self._built_for((positional, named))
        zeros: T = jax.tree.map(lambda x: np.zeros(x.shape, x.dtype), built.trace.result)
        return zeros

    def __call__(self, *positional: P.args, **named: P.kwargs) -> T:
        if not (is_concrete((positional, named)) and _runs_as_usual()):
            return self._jitted(*positional, **named)
        built, arrays = self._built_for((positional, named))
        program = built.program.result()
        with contextlib.ExitStack() as while_running:
            if built.trace.has_batched_solves:
                while_running.enter_context(_LAPACK_IN_USE)
            while_running.enter_context(one_blas_thread())
            leaves = jax.block_until_ready(program(*arrays))
        result: T = built.structure.unflatten(leaves)
        return result
