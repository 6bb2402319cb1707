"""The `Result` of a state: at the end of a run, or on the way."""

import dataclasses
import math
from collections.abc import Iterator

from adljax.design.designs import AnyDesign
from adljax.design.parameters import parameter_quantities
from adljax.design.quantities import PATCH_PERIOD, show
from adljax.design.resolved import resolve
from adljax.design.sweep import points_of
from adljax.solvers.table import model_of
from optim.pipeline import advice
from optim.pipeline.problem import Problem
from optim.pipeline.result import Result, Status, range_notes
from optim.pipeline.state import State
from optim.records import explain_not_finite
from optim.search.worst import Worst

_NO_GRADIENT = (
    "The loss has no slope at the start, so a descent cannot leave it. Check that it depends "
    "smoothly on the free values, or start elsewhere."
)


def _unlike_periods(asked: Problem, design: AnyDesign) -> Iterator[str]:
    """What it costs that free periods have ended apart."""
    quantities, resolved = parameter_quantities(design), resolve(design)
    if not any(quantities[name] is PATCH_PERIOD for name in asked.bounds):
        return
    for side in resolved.sides:
        periods = sorted({float(x.layer.pitch or 0) for x in resolved.sheets(side)})
        if periods and not math.isclose(periods[0], periods[-1], rel_tol=1e-6):
            yield (
                f"Unlike periods: the sheets of {side} have periods from "
                f"{show(periods[0], 'length')} to {show(periods[-1], 'length')}. Full wave takes "
                "one period on a side, so verify cannot check this design, and the closed form "
                "drops the near field between unlike sheets. For a design that can be checked, "
                "free all these periods within common bounds, and do not ask for unlike periods."
            )


def _result(state: State, status: Status, worst: Worst | None, loss: float | None) -> Result:
    asked, design = state.asked, state.design()
    binding = [f"A rule binds: {text}." for text in state.problem.space.binding(state.values)]
    figures = {
        "the loss": loss,
        "the VSWR before": state.before and state.before.vswr,
        "the VSWR": worst and worst.vswr,
    }
    model = asked.reference or asked.solver
    doubts = range_notes(design, asked.goal, model, state.check.worst if state.check else worst)
    if asked.goal is None and (sweep := asked.known_sweep) is not None:
        doubts = tuple(map(str, model.validity.findings(resolve(design), points_of(sweep))))
    # A loss that has not been traced here has run only on workers, and nothing is to wait for it.
    has_aux = asked.has_aux and loss is not None and "loss_at" in vars(asked)
    return Result(
        design=design,
        initial=asked.design,
        bounds=asked.bounds,
        goal=asked.goal,
        model=model_of(model),
        status=status,
        worst=worst,
        before=state.before,
        loss=loss,
        fullwave=state.check,
        history=state.history,
        notes=(*binding, *state.notes),
        warnings=(*doubts, *_unlike_periods(asked, design), *explain_not_finite(figures)),
        sweep=asked.known_sweep,
        aux=asked.loss_at.aux(state.values) if has_aux else None,
    )


def so_far(state: State, status: Status) -> Result:
    """The result with the figures that the search has found. Nothing more is solved."""
    has_loss = state.asked.loss is not None and state.log.merit < math.inf
    return _result(state, status, state.log.worst, state.log.merit if has_loss else None)


def stopped(state: State) -> Result:
    """The result at which a callback ended the run, with its true figures."""
    asked = state.asked
    worst = None if asked.goal is None else state.worst()
    loss = None if asked.loss is None else asked.loss_at(state.values)[0]
    return _result(state.noted("The callback stopped the run."), "interrupted", worst, loss)


def finished(state: State) -> Result:
    """The result of a run that went to its end. A miss of the goal is explained."""
    asked, problem, loss = state.asked, state.problem, None
    if asked.loss is not None:
        loss = asked.loss_at(state.values)[0]
        if not asked.loss_at(asked.space.start)[1].any():
            state = state.noted(_NO_GRADIENT)
    if asked.goal is None:
        asked.loss_at.look_for_points(asked.design)
        return _result(state, "done", None, loss)
    deciding = state.deciding_worst()
    if deciding.meets_goal:
        return _result(state, "met", state.worst(), loss)
    if loss is None:
        causes = advice.explain_miss(problem.evaluator, problem.space, state.values, deciding)
        state = dataclasses.replace(state, notes=(*causes, *state.notes))
    return _result(state, "missed", state.worst(), loss)
