"""From a lowered program to machine code, with the package's own options, and back from disk."""

import contextlib
import functools
import hashlib
import math
import os
import re
from collections.abc import Mapping

import jax
import numpy as np
from jax._src import config as jax_settings
from jax.experimental import serialize_executable
from jaxtyping import PyTree

from adljax.compiling import cache

_HIDDEN_ARGUMENT = "jax.const = true"


def options(brief: bool = False) -> dict[str, int]:
    """The compiler's options for the package's programs. The user's XLA_FLAGS overrule them.

    XLA's older loop emitters compile these programs in half the time, and their code is faster too.
    JAX 0.12 no longer has them. Levels of optimisation above 1 gain nothing more. Level 0 compiles
    in a third of the time again, and runs three times slower.
    """
    level = 0 if brief else 1
    wanted = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": level}
    return {name: x for name, x in wanted.items() if name not in os.environ.get("XLA_FLAGS", "")}


def fingerprint(lowered: jax.stages.Lowered) -> str | None:
    """A digest of all that a program computes, wherever its code lives.

    None if it calls back into Python, where nothing can be told of what it does, or if it has
    constants that cannot be read.
    """
    text = lowered.as_text()
    # From JAX 0.12 on, a large constant is a hidden argument, and its values are not in the text.
    constants = getattr(lowered._lowering, "const_args", ())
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


def load_or_compile(
    lowered: jax.stages.Lowered, digest: str | None, options: Mapping[str, int]
) -> jax.stages.Compiled:
    """A program from arrays to arrays, whose `fingerprint` is `digest`. A new one is kept."""
    if (program := load(digest, options)) is not None:
        return program
    # A program that came out of JAX's own cache is written without its machine code. So these never
    # go in there; and a JAX without the setting for that is left to keep them itself.
    shortest_kept = getattr(jax_settings, "persistent_cache_min_compile_time_secs", None)
    if digest is None or shortest_kept is None or not cache.is_on():
        return _compile(lowered, options)
    with shortest_kept(math.inf):
        program = _compile(lowered, options)
    with contextlib.suppress(ValueError, jax.errors.JaxRuntimeError):
        cache.keep(f"{digest} {options}", serialize_executable.serialize(program))
    return program
