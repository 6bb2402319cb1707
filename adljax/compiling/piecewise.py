"""A user's function, compiled in pieces that are cut at its calls of the package's programs.

Those calls take nearly all the compiler's time. Another function that makes the same calls, such as
a loss with other weights, finds their pieces compiled, forward and backward.
"""

import functools
import itertools
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from typing import NamedTuple

import jax
from jax.extend import core
from jax.interpreters.partial_eval import dce_jaxpr
from jaxtyping import PyTree

from adljax.compiling import executables
from adljax.compiling.program import TRACED_PREFIX
from adljax.numerics.threads import in_background

_MOST_KEPT = 48


class _Compiled(NamedTuple):
    program: Future[jax.stages.Compiled]
    digest: str | None


_by_digest: dict[str, _Compiled] = {}
# JAX traces a program once, so while that trace lives its piece need not even be lowered again.
_by_trace: "weakref.WeakKeyDictionary[core.Jaxpr, _Compiled]" = weakref.WeakKeyDictionary()


def _compiled(jaxpr: core.Jaxpr) -> _Compiled:
    function = core.jaxpr_as_fun(core.ClosedJaxpr(jaxpr, ()))

    def adljax_piece(*arrays: jax.Array) -> PyTree:
        return function(*arrays)

    traced = jax.jit(adljax_piece, keep_unused=True).trace(*map(_shape, jaxpr.invars))
    lowered = traced.lower()
    digest = executables.fingerprint(traced, lowered)
    if digest in _by_digest:
        return _by_digest[digest]
    build = functools.partial(executables.load_or_compile, lowered, digest, executables.options())
    compiled = _Compiled(in_background(build), digest)
    if digest is not None:
        _by_digest[digest] = compiled
        for oldest in list(_by_digest)[:-_MOST_KEPT]:
            del _by_digest[oldest]
    return compiled


def _shape(variable: PyTree) -> jax.ShapeDtypeStruct:
    kind = variable.aval
    return jax.ShapeDtypeStruct(kind.shape, kind.dtype, weak_type=kind.weak_type)


def _called(equation: core.JaxprEqn) -> PyTree | None:
    """The jaxpr that an equation calls, if it is a call of `jit`."""
    return equation.params["jaxpr"] if equation.primitive.name in ("jit", "pjit") else None


def _is_program(equation: core.JaxprEqn) -> bool:
    return _called(equation) is not None and equation.params["name"].startswith(TRACED_PREFIX)


def _leads_to_a_program(equation: core.JaxprEqn) -> bool:
    called = _called(equation)
    return called is not None and (
        _is_program(equation) or any(map(_leads_to_a_program, called.eqns))
    )


class _Piece(NamedTuple):
    inputs: Sequence[PyTree]
    outputs: Sequence[PyTree]
    run: Callable[..., Sequence[jax.Array]]
    digests: list[str | None]


def _piece(inputs: Sequence[PyTree], outputs: Sequence[PyTree], compiled: _Compiled) -> _Piece:
    return _Piece(inputs, outputs, lambda *x: compiled.program.result()(*x), [compiled.digest])


def _call(equation: core.JaxprEqn) -> _Piece:
    """The piece of a call: a program's own, or the pieces of a user's jitted function."""
    called = _called(equation)
    assert called is not None
    if not _is_program(equation) or called.consts:
        inner = Piecewise(called, is_cut=not _is_program(equation))
        return _Piece(equation.invars, equation.outvars, inner, inner.digests)
    if called.jaxpr not in _by_trace:
        _by_trace[called.jaxpr] = _compiled(called.jaxpr)
    return _piece(equation.invars, equation.outvars, _by_trace[called.jaxpr])


def _variables(atoms: Sequence[PyTree]) -> Iterator[core.Var]:
    return (atom for atom in atoms if not isinstance(atom, core.Literal))


class Piecewise:
    """A traced function of arrays. Its pieces start to compile at once, side by side."""

    def __init__(self, closed: PyTree, is_cut: bool = True) -> None:
        everything = [True] * len(closed.jaxpr.outvars)
        jaxpr = dce_jaxpr(closed.jaxpr, everything, instantiate=True)[0]
        self._constants = dict(zip(closed.jaxpr.constvars, closed.consts, strict=True))
        self._inputs, self._outputs = jaxpr.invars, jaxpr.outvars
        self._pieces: list[_Piece] = []

        runs = itertools.groupby(jaxpr.eqns, lambda x: is_cut and _leads_to_a_program(x))
        needed = set(_variables(jaxpr.outvars))
        for are_calls, equations in reversed([(kind, list(run)) for kind, run in runs]):
            made = [variable for equation in equations for variable in equation.outvars]
            read = [x for equation in equations for x in _variables(equation.invars)]
            if are_calls:
                self._pieces[:0] = map(_call, equations)
            else:
                inside = set(made)
                inputs = [variable for variable in dict.fromkeys(read) if variable not in inside]
                outputs = [variable for variable in made if variable in needed]
                debug_info = jaxpr.debug_info._replace(arg_names=None, result_paths=None)
                part = core.Jaxpr((), inputs, outputs, equations, jaxpr.effects, debug_info)
                self._pieces.insert(0, _piece(inputs, outputs, _compiled(part)))
            needed.update(read)

    @property
    def digests(self) -> list[str | None]:
        """The `fingerprint` of each piece."""
        return [digest for piece in self._pieces for digest in piece.digests]

    def __call__(self, *arrays: PyTree) -> list[jax.Array]:
        known = self._constants | dict(zip(self._inputs, arrays, strict=True))

        def value(atom: PyTree) -> PyTree:
            return atom.val if isinstance(atom, core.Literal) else known[atom]

        for piece in self._pieces:
            known.update(zip(piece.outputs, piece.run(*map(value, piece.inputs)), strict=True))
        return [value(atom) for atom in self._outputs]
