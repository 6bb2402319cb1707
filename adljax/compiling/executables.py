"""From a lowered program to machine code, with the package's own options, and back from disk."""

import contextlib
import functools
import hashlib
import os
import re
import threading
from collections.abc import Iterator, Mapping

import jax
import numpy as np
from jax.experimental import serialize_executable
from jax.extend import core
from jaxtyping import PyTree

from adljax.compiling import cache

# From JAX 0.12 on, a large constant is a hidden argument, and its values are not in the text.
_HIDDEN_ARGUMENT = "jax.const = true"
_CACHE_HIT = "/jax/compilation_cache/cache_hits"
_this_thread = threading.local()


def options(brief: bool = False) -> dict[str, int]:
    """The compiler's options for the package's programs. The user's XLA_FLAGS overrule them.

    XLA's older loop emitters compile these programs in half the time, and their code is faster too.
    JAX 0.12 no longer has them. Levels of optimisation above 1 gain nothing more. Level 0 compiles
    in a third of the time again, and runs three times slower.
    """
    level = 0 if brief else 1
    wanted = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": level}
    return {name: x for name, x in wanted.items() if name not in os.environ.get("XLA_FLAGS", "")}


def _constants(program: object) -> Iterator[PyTree]:
    """The arrays that a jaxpr holds, at any depth."""
    if isinstance(program, tuple | list):
        for member in program:
            yield from _constants(member)
    elif isinstance(program, core.Literal):
        yield from [program.val] if np.ndim(program.val) else []
    elif isinstance(program, core.ClosedJaxpr | core.Jaxpr):
        yield from getattr(program, "consts", ())
        jaxpr: PyTree = getattr(program, "jaxpr", program)
        yield from _constants(jaxpr.outvars)
        for equation in jaxpr.eqns:
            yield from _constants([*equation.invars, *equation.params.values()])


def fingerprint(traced: jax.stages.Traced, lowered: jax.stages.Lowered | None = None) -> str | None:
    """A digest of all that a program computes, wherever its code lives.

    None if it calls back into Python, where nothing can be told of what it does, or if it has
    constants that cannot be read. Give its `lowered` form, if that is at hand.
    """
    text = (lowered or traced.lower()).as_text()
    constants = list(_constants(traced.jaxpr)) if _HIDDEN_ARGUMENT in text else []
    if "_callback" in text or (_HIDDEN_ARGUMENT in text and not constants):
        return None
    digest = hashlib.sha256(text.encode())
    for constant in constants:
        is_key = jax.numpy.issubdtype(constant.dtype, jax.dtypes.prng_key)
        digest.update(np.asarray(jax.random.key_data(constant) if is_key else constant).tobytes())
    return digest.hexdigest()


def has_batched_solves(text: str) -> bool:
    """Whether a program's text calls LAPACK on several matrices at once."""
    return any('num_batch_dims = "0"' not in call for call in re.findall("@lapack_.*", text))


@functools.cache
def has_option(name: str, value: int) -> bool:
    """Whether this JAX's compiler takes an option. They come and go between its versions."""
    option: PyTree = {name: value}
    try:
        jax.jit(lambda x: x).lower(0.0).compile(option)
    except (ValueError, jax.errors.JaxRuntimeError):
        return False
    return True


def _compile(lowered: jax.stages.Lowered, options: Mapping[str, int]) -> jax.stages.Compiled:
    """With those of the options that this JAX has."""
    available: PyTree = {name: x for name, x in options.items() if has_option(name, x)}
    return lowered.compile(available)


@functools.cache
def _find_lapack() -> None:
    """JAX finds LAPACK's routines as it lowers a call of one. A loaded program was not lowered."""
    jax.jit(jax.lax.linalg.cholesky).lower(np.eye(1))


def load(digest: str | None, options: Mapping[str, int]) -> jax.stages.Compiled | None:
    """The program with this `fingerprint`, if it is on disk and sound."""
    if digest is None or (kept := cache.load(f"{digest} {options}")) is None:
        return None
    _find_lapack()
    code, inputs, outputs = kept
    with contextlib.suppress(jax.errors.JaxRuntimeError):
        program: jax.stages.Compiled = serialize_executable.deserialize_and_load(
            code, inputs, outputs, execution_devices=jax.devices()[:1]
        )
        return program
    return None


def _note_cache_hit(event: str, **details: object) -> None:
    if event == _CACHE_HIT:
        _this_thread.had_cache_hit = True


jax.monitoring.register_event_listener(_note_cache_hit)


def load_or_compile(
    lowered: jax.stages.Lowered, digest: str | None, options: Mapping[str, int]
) -> jax.stages.Compiled:
    """A program from arrays to arrays, whose `fingerprint` is `digest`. A new one is kept."""
    if (program := load(digest, options)) is not None:
        return program
    _this_thread.had_cache_hit = False
    program = _compile(lowered, options)
    # A program that came out of JAX's own cache would be written without its machine code.
    if digest is not None and cache.is_on() and not _this_thread.had_cache_hit:
        with contextlib.suppress(ValueError, jax.errors.JaxRuntimeError):
            cache.keep(f"{digest} {options}", serialize_executable.serialize(program))
    cache.drop_copies_of_jax()
    return program
