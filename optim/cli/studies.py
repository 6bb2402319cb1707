"""Commands that study a design."""

import shutil
from typing import Annotated

import typer

from optim.cli import common
from optim.cli.common import (
    FileArgument,
    JobsOption,
    JsonOption,
    ModelOption,
    OutOption,
    OverwriteOption,
    SchedulerOption,
    SeedOption,
)
from optim.records import Json, explain_not_finite, to_json


def tolerance(
    file: FileArgument,
    samples: Annotated[int, typer.Option(metavar="N", help="Copies to evaluate.")] = 1024,
    json: JsonOption = False,
    out: OutOption = None,
    model: ModelOption = "variational",
    seed: SeedOption = 0,
    overwrite: OverwriteOption = False,
) -> None:
    """Give sensitivities and yield. With --out, write tolerance.json and tolerance.html."""
    import numpy as np

    import adljax
    from adljax.solvers.table import solver_for
    from optim.pipeline.result import range_notes
    from optim.tolerances import yield_study
    from optim.tolerances.outcome import errors_table, tolerance_text

    given = adljax.read(file)
    goal = common.need_goal(given)
    paths = common.claim_in(out, ("tolerance.json", "tolerance.html"), overwrite)
    study = yield_study.tolerance(
        given.design, goal, given.tolerances, samples=samples, seed=seed, model=model, progress=True
    )
    record: Json = {
        "model": model,
        "nominal_vswr": study.nominal.vswr,
        "yield": study.yield_,
        "yield_interval": study.yield_interval,
        "samples": samples,
        "vswr_quantiles": {str(x): np.quantile(study.vswr, x) for x in (0.05, 0.5, 0.95, 0.99)},
        "sensitivities": study.sensitivities,
        "swings": study.swings,
        "sobol": {name: {"first_order": x[0], "total": x[1]} for name, x in study.sobol.items()},
        "worst_corner": {"vswr": study.corner_vswr, "signs": study.corner},
    }
    record["warnings"] = (
        *range_notes(given.design, goal, solver_for(given.design, model), study.nominal),
        *explain_not_finite(record),
    )
    if paths:
        from optim.report.study_reports import tolerance_report

        page = tolerance_report(common.title(file), given, study, goal)
        common.write_all(paths, (to_json(record), page), overwrite)
    if json:
        common.print_json(record)
    else:
        header, rows = errors_table(study)
        common.print_table(header, rows[:15], f"The strongest of {len(rows)} errors")
        common.say(tolerance_text(study))
    common.print_warnings(record["warnings"])


def tradeoff(
    file: FileArgument,
    vary: Annotated[str, typer.Argument(help="height, sheets, scan or bandwidth (a ratio).")],
    values: Annotated[list[str], typer.Argument(help="Such as 4mm 6mm 8mm.")],
    json: JsonOption = False,
    out: OutOption = None,
    model: ModelOption = "variational",
    starts: Annotated[int, typer.Option(metavar="N", help="Starts for each value.")] = 2,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Trade VSWR against one limit. With --out, write tradeoff.json and a plot in tradeoff.html."""
    import adljax
    from adljax.errors import suggest
    from adljax.io.units import parse_quantity
    from adljax.io.write import dumps
    from optim import tradeoffs
    from optim.report.study_reports import tradeoff_report
    from optim.tradeoffs import tradeoff_table

    given = adljax.read(file)
    if vary not in tradeoffs.AXES:
        raise adljax.DesignError(f"{vary!r} cannot be varied. {suggest(vary, tradeoffs.AXES)}")
    numbers = [parse_quantity(x, tradeoffs.AXES[vary].dimension, vary) for x in values]
    paths = common.claim_in(out, ("tradeoff.json", "tradeoff.html"), overwrite)
    kept = out and out / common.CHECKPOINT
    with common.cluster(scheduler):
        points = tradeoffs.tradeoff(
            given.design,
            given.bounds,
            common.need_goal(given),
            vary,
            numbers,
            starts=starts,
            seed=seed,
            model=model,
            jobs=(-1 if scheduler else 1) if jobs is None else jobs,
            checkpoint=kept,
            progress=True,
            shop=given.shop,
            stock=given.stock,
            process=given.process,
        )
    record = {
        "model": model,
        "vary": vary,
        "values": numbers,
        "worst_vswr": [x.vswr for x in points],
        "failures": [x.failure for x in points],
        "design_toml": [x.design and dumps(x.design) for x in points],
    }
    unexplained = {"worst_vswr": [x.vswr for x in points if x.failure is None]}
    common.print_warnings(explain_not_finite(unexplained))
    if kept:
        common.write_all(
            paths, (to_json(record), tradeoff_report(common.title(file), vary, points)), overwrite
        )
        shutil.rmtree(kept, ignore_errors=True)
    if json:
        common.print_json(record)
    else:
        common.print_table(*tradeoff_table(vary, points))
