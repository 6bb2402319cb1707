"""A design's figures over a sweep, for any kind of design and any model."""

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.polarization import as_slant
from adljax.design.resolved import geometry, resolve
from adljax.design.sweep import Sweep
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.solvers.evaluation import Evaluation, evaluate
from adljax.solvers.interface import AnySolver, Needs, Work
from adljax.solvers.table import solver_for
from optim.records import Json, explain_not_finite


def analysis_record(
    design: AnyDesign, sweep: Sweep, solver: AnySolver, evaluation: Evaluation
) -> Json:
    """What `adljax analyze --json` prints, with NumPy arrays as values."""
    figures = solver.ports.tabulate(evaluation.response)
    return {
        "model": solver.name,
        "frequency_hz": np.array(sweep.frequency),
        "theta_deg": np.degrees(sweep.theta).round(10),
        "phi_deg": np.degrees(sweep.phi).round(10),
        **figures,
        "warnings": [*map(str, evaluation.findings), *explain_not_finite(figures)],
        "geometry": geometry(design),
    }


def analyze(
    design: AnyDesign,
    sweep: Sweep,
    model: Model = DEFAULT_MODEL,
    *,
    jobs: int = -1,
    progress: bool = False,
    slant: float | None = None,
) -> Json:
    """What `adljax analyze --json` prints, with NumPy arrays [frequency, direction] as values.

    `model` may be "fullwave" or "fem", which use `jobs` processes. Range warnings are listed
    under `warnings`, not issued. With a `slant` (rad), a stack gives the axial ratio of that
    linear wave once it has passed.
    """
    incident = None if slant is None else as_slant(slant, "slant")
    solver = solver_for(design, model).specialised(Needs(slant=incident))
    evaluation = evaluate(resolve(design), sweep, solver, Work(jobs, progress))
    return analysis_record(design, sweep, solver, evaluation)
