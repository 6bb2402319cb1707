"""Optimising for the copies that will be made, not for the nominal design alone."""

import functools
from collections.abc import Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy.special import expit

from adljax import DesignError, Goal, Tolerance
from adljax.design.designs import AnyDesign
from adljax.design.parameters import substitute
from adljax.design.values import as_count
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.workers.progress import progress_bar
from optim.core.criteria import Criteria
from optim.core.descent import default_optimizer, descend
from optim.core.problem import Problem
from optim.core.programs import interruptibly
from optim.core.search import find_worst
from optim.core.space import Bounds, checked_bounds
from optim.optimizer import range_notes
from optim.result import Result
from optim.studies.errors import default_tolerances, errors_of
from optim.studies.sampling import CHUNK, copies, draw_chunks, figures_of, watch_points
from optim.studies.snapping import snap_periods
from optim.studies.tolerances import sample, yield_of

_BATCH = 64  # fresh copies for each step
_JUDGED = 512  # copies on which the start and the end are compared
_REFRESH = 10  # steps between two searches for the peaks
_RATE = 0.012


@eqx.filter_jit
def _pull(
    criteria: Criteria, design: Any, names: tuple[str, ...], values: Any, *rows: Any
) -> Array:
    """The gradient of a weighted sum of copies' excesses, each copy at one point of its own."""

    def one(design: Any, watch: Any, term: Array, *errors: Array) -> Array:
        figures = copies(criteria, design, watch, *(x[None] for x in errors))
        return criteria.excess(figures).ravel()[term]

    def total(values: Array) -> Array:
        moved = substitute(design, dict(zip(names, values, strict=True)))
        return jnp.dot(rows[0], jax.vmap(functools.partial(one, moved))(*rows[1:]))

    return jax.grad(total)(values)


def _weights(excess: np.ndarray, quantile: float | None) -> np.ndarray:
    """How much each copy counts: most near the quantile, or near the edge of failing.

    These are the slopes of a smoothed quantile, and of a smoothed count of failures.
    """
    level = (
        np.clip(0, *np.quantile(excess, [0.1, 0.97]))
        if quantile is None
        else np.quantile(excess, quantile)
    )
    passing = expit((level - excess) / (0.4 * excess.std() + 1e-12))
    return passing * (1 - passing)


def check_quantile(quantile: float | None) -> float | None:
    """The quantile, if it is one."""
    if quantile is not None and not 0 < quantile < 1:
        raise DesignError(f"quantile = {quantile}: give a fraction such as 0.95.")
    return quantile


def optimize_robust(
    design: AnyDesign,
    bounds: Bounds,
    goal: Goal,
    tolerances: Mapping[str, Tolerance] | None = None,
    *,
    quantile: float | None = None,
    steps: int = 80,
    seed: int = 0,
    model: Model = DEFAULT_MODEL,
    progress: bool = False,
) -> Result:
    """Raise an optimised design's yield; or lower a `quantile` of its copies' worst VSWR.

    Adam steps on fresh quasi-random copies, drawn as `tolerance` draws them. The design is returned
    as it came unless the new one is better on a common set of copies.
    """
    quantile, steps = check_quantile(quantile), as_count(steps, "steps", 100_000)
    problem = Problem(design, checked_bounds(design, bounds), goal, sheet_model(model))
    problem = snap_periods(problem)[0]
    space, evaluator, history = problem.space, problem.evaluator(), list[float]()
    criteria, start = evaluator.criteria, space.nearest(space.start)
    draws = draw_chunks(errors_of(design, tolerances), seed, _BATCH)
    state: dict[str, Any] = {"values": start}

    def objective(values: np.ndarray) -> tuple[float, np.ndarray]:
        now, batch = space.host_design(values), next(draws)
        if len(history) % _REFRESH == 0:
            state.update(watch=watch_points(evaluator, now))
        watch, errors = state["watch"], errors_of(now, frozen)
        excess = criteria.excess(figures_of(criteria, now, watch, errors, batch))
        worst, where = (
            excess.reshape(_BATCH, -1).max(axis=1),
            excess.reshape(_BATCH, -1).argmax(axis=1),
        )
        weights = _weights(worst, quantile)
        chosen = np.argsort(-weights)[: 2 * CHUNK]
        row, column, term = np.unravel_index(where[chosen], excess.shape[1:])
        points = type(watch)(
            *(np.broadcast_to(x, watch.theta.shape)[row, column, None, None] for x in watch)
        )
        rows = (weights[chosen] / weights[chosen].sum(), points, term)
        drawn = (batch[chosen] @ errors.on_values, batch[chosen] @ errors.on_sheets)
        gradient = interruptibly(
            lambda: _pull(criteria, space.template, space.names, values, *rows, *drawn)
        )
        history.append(goal.vswr * float(np.exp(np.quantile(worst, quantile or 0.9))))
        state.update(values=values)
        return history[-1], np.asarray(gradient)

    def judged(values: np.ndarray) -> tuple[tuple[float, ...], str]:
        now = space.host_design(values)
        watch, errors = watch_points(evaluator, now), errors_of(now, frozen)
        vswr, excess = sample(criteria, now, watch, errors, _JUDGED, seed + 1)
        share, level = yield_of(excess)[0], quantile or 0.9
        under = np.quantile(vswr, level)
        text = f"a yield of {share:.1%} with {level:.0%} of the copies under VSWR {under:.3f}"
        return (0 if quantile else -share, float(np.quantile(excess, level))), text

    # The defaults follow the narrowest gap, so they are settled before the gaps move.
    frozen = default_tolerances(design) | dict(tolerances or {})
    try:
        with progress_bar(progress, "Robust design", steps) as update:
            optimizer = default_optimizer(steps, _RATE)
            descend(
                space,
                objective,
                start,
                optimizer,
                steps,
                lambda x: update(advance=1, note=f"{x:.3f}"),
            )
            update(note="comparing the start and the end")
            end = space.tidy(state["values"])
            (first, first_text), (last, last_text) = judged(start), judged(end)
        best = space.design(design, end if last < first else start)
        worst, before = find_worst(evaluator, best), find_worst(evaluator, design)
    except KeyboardInterrupt:
        note = "The robust search was cut short before it could be judged, so the design was kept."
        return Result(
            design, design, problem.bounds, goal, problem.model, "interrupted", notes=(note,)
        )
    note = f"The robust search led from {first_text}, to {last_text}."
    return Result(
        design=best,
        initial=design,
        bounds=problem.bounds,
        goal=goal,
        model=problem.model,
        status="met" if worst.meets_goal else "missed",
        worst=worst,
        before=before,
        history=tuple(history),
        notes=(note if last < first else f"{note} That is no better, so the design was kept.",),
        warnings=range_notes(best, goal, model),
    )
