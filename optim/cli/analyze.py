"""Commands that evaluate a design."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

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
)
from optim.records import Json, explain_not_finite, to_json

if TYPE_CHECKING:
    from adljax import DesignFile, Goal
    from adljax.numerics.types import Reals
    from optim.verification.outcome import Verification

_COLUMNS = {
    "impedance_ohm": ("Z (ohm)", "{:.1f}"),
    "vswr": ("VSWR", "{:.3f}"),
    "cross_pol_db": ("Cross-pol (dB)", "{:.1f}"),
    "efficiency": ("Efficiency", "{:.1%}"),
    "coupling_db": ("Coupling (dB)", "{:.1f}"),
    "axial_ratio_db": ("Axial ratio (dB)", "{:.2f}"),
    "calibration_loss_db": ("Gain given up (dB)", "{:.2f}"),
    "front_to_back_db": ("F/B (dB)", "{:.2f}"),
    "directivity_dbi": ("Directivity (dBi)", "{:.2f}"),
    "surface_wave_loss_db": ("Surface waves (dB)", "{:.2f}"),
}
_WAVES = {"reflection": "|R|", "transmission": "|T|"}
_UNSEEN = 5e-5  # a wave that turns its polarisation by less has no column
_MOST_ROWS = 400


def _columns(record: Json, is_scanned: bool) -> Iterator[tuple[str, str, "Reals"]]:
    """The title, format and values [frequency, direction] of each column that the record has."""
    from adljax.lines.polarization import LINEAR_DB

    frequency = record["frequency_hz"][:, None]
    yield "GHz", "{:.5g}", frequency / 1e9
    if is_scanned:
        yield "theta", "{:.4g}", record["theta_deg"]
        yield "phi", "{:.4g}", record["phi_deg"]
    for key, symbol in _WAVES.items():
        for name, values in record.get(key, {}).items():
            if "_to_" not in name or abs(values).max() > _UNSEEN:
                yield f"{symbol} {name.replace('_to_', '→').upper()}", "{:.4f}", abs(values)
    for key, (title, form) in _COLUMNS.items():
        is_linear = key == "axial_ratio_db" and record.get(key, frequency)[:, 0].min() > LINEAR_DB
        if key in record and not is_linear:
            yield title, form, record[key].reshape(len(frequency), -1)


def _print_analysis(record: Json, is_scanned: bool) -> None:
    import numpy as np

    titles, forms, values = zip(*_columns(record, is_scanned), strict=True)
    tables = np.broadcast_arrays(*values)
    cells = [
        map(x.format, table.ravel()[:_MOST_ROWS]) for x, table in zip(forms, tables, strict=True)
    ]
    common.print_table(list(titles), [list(row) for row in zip(*cells, strict=True)])
    if tables[0].size > _MOST_ROWS:
        common.say(
            f"These are the first {_MOST_ROWS} of {tables[0].size} points; --json gives all."
        )
    if "worst_vswr" in record:
        common.say(f"Worst VSWR of the sweep ({record['model']}): {record['worst_vswr']:.3f}")
    if "coupling_db" in record:
        common.say(f"Highest coupling between the ports: {record['coupling_db'].max():.1f} dB")


def _print_verification(check: "Verification", file: "DesignFile", goal: "Goal") -> None:
    import numpy as np

    from adljax.solvers.table import solver_for
    from optim.search.worst import figures_table
    from optim.verification.outcome import judged_vswr, verification_text

    closed, full = judged_vswr(check, goal, solver_for(file.design))
    rows = []
    for frequency in np.unique(check.frequency):
        here = np.flatnonzero(check.frequency == frequency)
        worst = here[full[here].argmax()]
        where = (frequency / 1e9, *np.degrees([check.theta[worst], check.phi[worst]]))
        rows.append([*(f"{x:.4g}" for x in where), f"{closed[worst]:.3f}", f"{full[worst]:.3f}"])
    header = ["GHz", "theta", "phi", "Closed form", "Full wave"]
    common.print_table(header, rows, "VSWR in the worst direction that was run at each frequency")
    common.say()
    if file.goal is not None:
        both = {"Closed form": check.closed_form, "Full wave": check.worst}
        common.print_table(*figures_table(goal, both))
    common.say(verification_text(check, judged=file.goal is not None))


def analyze(
    file: FileArgument,
    model: ModelOption = "variational",
    json: JsonOption = False,
    out: OutOption = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Evaluate a design over its sweep. With --out, write analysis.json and analysis.html."""
    import adljax
    from adljax.design.resolved import resolve
    from adljax.solvers.evaluation import evaluate
    from adljax.solvers.interface import Needs, Work
    from adljax.solvers.table import solver_for
    from optim.analysis import analysis_record

    given = adljax.read(file)
    sweep, solver = common.need_sweep(given), solver_for(given.design, model)
    solver = solver.specialised(Needs(slant=given.goal.slant if given.goal else None))
    paths = common.claim_in(out, ("analysis.json", "analysis.html"), overwrite)
    with common.cluster(scheduler):
        work = Work(-1 if jobs is None else jobs, progress=True, once=True)
        evaluation = evaluate(resolve(given.design), sweep, solver, work)
    record = analysis_record(given.design, sweep, solver, evaluation)
    if paths:
        from optim.report.study_reports import analysis_report

        page = analysis_report(common.title(file), given, sweep, solver, evaluation, file)
        common.write_all(paths, (to_json(record), page), overwrite)
    if json:
        common.print_json(record)
    else:
        if given.goal is None and "reflection" in record:  # it may be meant to reflect
            del record["vswr"], record["worst_vswr"]
        _print_analysis(record, is_scanned=bool(given.design.source.planes))
    common.print_warnings(record["warnings"])


def verify(
    file: FileArgument,
    model: ModelOption = "variational",
    json: JsonOption = False,
    out: OutOption = None,
    density: Annotated[float, typer.Option(help="Scales the first full-wave grid.")] = 1.0,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Set the closed form beside full wave. With --out, write verify.json and verify.html."""
    import adljax
    import optim
    from adljax.solvers.table import solver_for
    from optim.pipeline.result import range_notes
    from optim.verification.outcome import verification_record

    given = adljax.read(file)
    goal = common.goal_or_sweep(given)
    paths = common.claim_in(out, ("verify.json", "verify.html"), overwrite)
    with common.cluster(scheduler):
        jobs = -1 if jobs is None else jobs
        check = optim.verify(
            given.design, goal, model=model, density=density, jobs=jobs, progress=True
        )
    highest = max(check.worst, check.closed_form, key=lambda worst: worst.vswr)
    notes = range_notes(given.design, goal, solver_for(given.design, model), highest)
    record = {"model": model, **verification_record(check)}
    record["warnings"] = notes = (*notes, *explain_not_finite(record))
    if paths:
        from optim.report.study_reports import verification_report

        page = verification_report(common.title(file), given, check, goal)
        common.write_all(paths, (to_json(record), page), overwrite)
    if json:
        common.print_json(record)
    else:
        _print_verification(check, given, goal)
    common.print_warnings(notes)
    if given.goal is not None and not check.meets_goal:
        raise typer.Exit(common.GOAL_MISSED)
