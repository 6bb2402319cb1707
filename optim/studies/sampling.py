"""A goal's excess for many manufactured copies of a design, as `jit(vmap(...))` in chunks."""

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array
from scipy.special import ndtri
from scipy.stats import qmc

from adljax.design.checks import on_host
from optim.core.criteria import Criteria, Figures
from optim.core.evaluator import Evaluator
from optim.core.programs import interruptibly
from optim.core.search import find_peaks
from optim.studies.errors import SIGMAS, Errors, as_made

CHUNK = 16
_PEAKS = 8


class Watch(NamedTuple):
    """The table of points at which every copy is evaluated."""

    frequency: np.ndarray
    theta: np.ndarray
    phi: np.ndarray


def watch_points(evaluator: Evaluator, design: Any) -> Watch:
    """An even spread over the band and cone, and a row through each of the design's peaks."""
    domain, single = evaluator.domain, evaluator.criteria.kind == "single"
    spread = domain.samples(3 if single else 4 * math.ceil(1 + 4 * domain.width), 3, 3)
    peaks = find_peaks(evaluator, evaluator.prepare(design)).points[:, :3]
    peaks = np.resize(peaks, (3 if single else _PEAKS, 3))
    through = np.repeat(spread[:1], len(peaks), axis=0)
    through[..., 0] = peaks[:, :1]
    if spread.shape[1] > 1:
        # One more direction: each peak's own, and on the other rows the worst peak's.
        extra = np.vstack(
            [np.column_stack([spread[:, 0, 0], np.tile(peaks[0, 1:], (len(spread), 1))]), peaks]
        )
        table = np.hstack([np.vstack([spread, through]), extra[:, None]])
    else:
        table = np.vstack([spread, through])
    frequency, theta, phi = domain.at(table)
    return Watch(frequency[:, :1], theta, phi)


def copies(criteria: Criteria, design: Any, watch: Watch, *errors: Array) -> Figures:
    """The figures of one copy for each row of errors on values and on sheets."""

    def one(*errors: Array) -> Figures:
        return criteria.figures(criteria.prepare(as_made(design, *errors)), *watch)

    return jax.vmap(one)(*errors)


_compiled_copies = eqx.filter_jit(copies)


def figures_of(
    criteria: Criteria, design: Any, watch: Watch, errors: Errors, draws: np.ndarray
) -> Figures:
    """The figures for each row of `draws`, which are in units of the tolerances."""
    design, results = on_host(design), []
    for start in range(0, len(draws), CHUNK):
        chunk = np.resize(draws[start : start + CHUNK], (CHUNK, draws.shape[1]))
        drawn = (chunk @ errors.on_values, chunk @ errors.on_sheets)
        evaluate = functools.partial(_compiled_copies, criteria, design, watch, *drawn)
        results.append(jax.block_until_ready(interruptibly(evaluate)))
    return Figures(*(np.concatenate(x)[: len(draws)] for x in zip(*results, strict=True)))


def draw_chunks(errors: Errors, seed: int, size: int = CHUNK) -> Iterator[np.ndarray]:
    """An endless scrambled Sobol sequence of normal errors, in units of the tolerances."""
    engine = qmc.Sobol(len(errors.names), rng=seed)
    while True:
        yield ndtri(np.clip(engine.random(size), 1e-9, 1 - 1e-9)) / SIGMAS
