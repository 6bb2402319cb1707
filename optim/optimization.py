"""The public calls that optimise one design: for a goal or a loss, and for its yield."""

import dataclasses
import os
from collections.abc import Iterable, Mapping

import optax

from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.parameters import Bounds, known_values, parameter_quantities
from adljax.design.resolved import resolve
from adljax.design.shop import ShopRules
from adljax.design.tolerances import Tolerance
from adljax.design.wrong_units import doubt_value
from adljax.errors import DesignError, warn
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.shop.stock import Stock
from adljax.solvers.table import goal_solvers
from adljax.validity.closed_form_range import doubt_size
from optim.methods.loss import Loss
from optim.pipeline.driver import Callback, Driver
from optim.pipeline.problem import Problem, pose
from optim.pipeline.result import Result
from optim.pipeline.state import Stage
from optim.search.evaluator import Evaluator
from optim.search.peaks import find_worst
from optim.search.worst import Worst, unphysical
from optim.stages.local_search import Minimax, measure_start
from optim.stages.periods import snap_periods
from optim.stages.plans import Method, plan_for
from optim.stages.robust import RaiseYield
from optim.stages.snapping import SnapToStock, is_on_stock, stock_options
from optim.verification.verifier import Verifier


def _doubt_units(problem: Problem) -> None:
    if problem.goal is not None:
        doubt_size(resolve(problem.design), problem.goal.span[1])
    quantities, values = parameter_quantities(problem.design), known_values(problem.design)
    for name, (_, high) in problem.bounds.items():
        doubt_value(f"the upper bound of {name}", high, quantities[name].dimension, values[name])


def optimize(
    design: AnyDesign,
    bounds: Bounds,
    goal: Goal | None = None,
    *,
    loss: Loss | None = None,
    optimizer: optax.GradientTransformation | None = None,
    steps: int | None = None,
    polish: bool = True,
    starts: int | None = None,
    seed: int = 0,
    model: Model = DEFAULT_MODEL,
    keep: Iterable[str] = (),
    least_change: bool = False,
    stock: Stock | None = None,
    verify: bool = False,
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
    callback: Callback | None = None,
    shop: ShopRules | None = None,
    has_aux: bool = False,
    unlike_periods: bool = False,
) -> Result:
    """Vary the parameters named in `bounds`, each within (lowest, highest) in SI units.

    For a `goal`, an Optax `optimizer` (Adam by default) takes `steps` steps on a smooth worst case.
    A minimax search over all the goal's regions then finishes, unless `polish` is off. If neither
    `optimizer` nor `steps` is given, a start within 1.5 times the goal's VSWR goes straight to that
    search. A `loss`, any JAX function from a design to a number, is left to the optimiser alone.
    With `has_aux` it returns a pair, as in JAX, and the result's `aux` is the second of that pair.

    `starts` runs begin at the design and at seeded random values; by default up to three more are
    tried while the goal is missed. `keep` names layers or parameters to leave alone, and
    `least_change` stops as near the design as meets the goal. Values end on `stock`. The rules of a
    `shop` are kept, and its materials' stock; for thick metal, by default too.

    The free patch periods on one side end on one divisor of the cell, so that full wave can check
    the result. With `unlike_periods`, each ends on its own. A sheet that was given `per_cell` may
    have its `period` in `bounds`.

    `verify` goes on from the closed form's optimum to one of full wave. `model="fullwave"` goes
    there from the design as it is, with the patch periods held. A `loss` chooses its own model;
    give "fullwave" here too, so that the closed form's range does not bind it.

    `jobs` processes share the starts and full wave; by default full wave alone takes every core.
    Work that is finished is kept in the folder `checkpoint`, and not done again.

    `callback` is called with a `Result` for each improved design; of starts on other processes it
    sees only the ends. If it returns true, or on Ctrl-C, the best design so far is returned with
    the status "interrupted".
    """
    if callback is not None and not callable(callback):
        raise DesignError(f"callback = {callback!r}: give a function that takes a Result.")
    method = Method(optimizer, steps, polish, starts, seed, verify)
    problem = pose(
        design,
        bounds,
        goal,
        model=model,
        loss=loss,
        keep=keep,
        least_change=least_change,
        shop=shop,
        stock=stock,
        unlike_periods=unlike_periods,
        has_aux=has_aux,
    )
    _doubt_units(problem)
    return Driver(jobs, checkpoint, progress, callback).run(*plan_for(problem, method))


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
    shop: ShopRules | None = None,
    stock: Stock | None = None,
) -> Result:
    """Raise an optimised design's yield; or lower a `quantile` of its copies' worst VSWR.

    `bounds` (SI), `goal`, `shop` and `stock` are as for `optimize`, and `tolerances` as for
    `tolerance`. Adam takes `steps` steps on fresh quasi-random copies. A design that is on its
    stock is returned as it came, unless the new one is better on a common set of copies.
    """
    raise_yield = RaiseYield(quantile, steps, seed)
    problem = pose(design, bounds, goal, model=model, shop=shop, stock=stock, tolerances=tolerances)
    problem = snap_periods(dataclasses.replace(problem, ranged_by=problem.reference))[0]
    stages: list[Stage] = [measure_start]
    if not is_on_stock(problem, stock_options(problem)):
        mend = [Minimax(is_draft=True, follows=True)]
        stages.append(SnapToStock(between=mend, last=mend))
    return Driver(progress=progress).run(problem, [*stages, raise_yield])


def worst_case(design: AnyDesign, goal: Goal, *, model: Model = DEFAULT_MODEL) -> Worst:
    """The worst figures over all the goal's regions. In full wave they are those of `verify`."""
    solver, reference = goal_solvers(design, model)
    evaluator = Evaluator(design, goal, solver)
    if reference is None:
        worst = find_worst(evaluator, design)
    else:
        worst = Verifier(reference).check(evaluator, design).verification.worst
    for finding in unphysical(worst):
        warn(finding)
    return worst
