"""Commands that evaluate a design."""

from typing import Annotated, Any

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
from optim.plain import explain_not_finite, to_json

_COLUMNS = {
    "vswr": ("VSWR", "{:.3f}"),
    "cross_pol_db": ("Cross-pol (dB)", "{:.1f}"),
    "efficiency": ("Efficiency", "{:.1%}"),
    "front_to_back_db": ("F/B (dB)", "{:.2f}"),
    "directivity_dbi": ("Directivity (dBi)", "{:.2f}"),
    "surface_wave_loss_db": ("Surface waves (dB)", "{:.2f}"),
}
_MOST_ROWS = 400


def _print_analysis(analysis: dict[str, Any]) -> None:
    import numpy as np

    frequency = analysis["frequency_hz"][:, None] / 1e9
    columns = {"GHz": (frequency, "{:.5g}")}
    if "directivity_dbi" not in analysis:
        columns |= {
            "theta": (analysis["theta_deg"], "{:.4g}"),
            "phi": (analysis["phi_deg"], "{:.4g}"),
        }
    if "reflection" in analysis:
        for key, letter in (("reflection", "R"), ("transmission", "T")):
            for name, values in analysis[key].items():
                columns[f"|{letter}| {name.upper()}"] = (np.abs(values), "{:.4f}")
    else:
        named = {"impedance_ohm": ("Z (ohm)", "{:.1f}"), **_COLUMNS}
        for key in (key for key in named if key in analysis):
            columns[named[key][0]] = (analysis[key].reshape(len(frequency), -1), named[key][1])
    tables = np.broadcast_arrays(*(values for values, _ in columns.values()))
    cells = [
        map(x[1].format, table.ravel()[:_MOST_ROWS])
        for x, table in zip(columns.values(), tables, strict=True)
    ]
    common.print_table(list(columns), [list(row) for row in zip(*cells, strict=True)])
    if tables[0].size > _MOST_ROWS:
        common.say(
            f"These are the first {_MOST_ROWS} of {tables[0].size} points; --json gives all."
        )
    if "worst_vswr" in analysis:
        common.say(f"Worst VSWR of the sweep ({analysis['model']}): {analysis['worst_vswr']:.3f}")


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
    from optim import analysis

    given = adljax.read(file)
    sweep = common.need_sweep(given)
    paths = common.claim_in(out, ("analysis.json", "analysis.html"), overwrite)
    with common.cluster(scheduler):
        record = analysis.analyze(
            given.design, sweep, model, jobs=-1 if jobs is None else jobs, progress=True
        )
    if paths:
        from optim.report.studies import analysis_report

        page = analysis_report(common.title(file), given.design, record, given.goal)
        common.write_all(paths, (to_json(record), page), overwrite)
    if json:
        common.print_json(record)
    else:
        _print_analysis(record)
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
    import numpy as np

    import adljax
    from optim.analysis import numpy_vswr
    from optim.optimizer import range_notes
    from optim.report import words
    from optim.report.studies import verification_report
    from optim.result import verification_record
    from optim.studies import verification

    given = adljax.read(file)
    goal = common.goal_or_sweep(given)
    paths = common.claim_in(out, ("verify.json", "verify.html"), overwrite)
    with common.cluster(scheduler):
        options: Any = {"density": density, "jobs": -1 if jobs is None else jobs, "progress": True}
        check = verification.verify(given.design, goal, model=model, **options)
    notes = range_notes(given.design, goal, model)
    record = {"model": model, **verification_record(check)}
    record["warnings"] = notes = (*notes, *explain_not_finite(record))
    if paths:
        page = verification_report(common.title(file), given.design, check, goal)
        common.write_all(paths, (to_json(record), page), overwrite)
    if json:
        common.print_json(record)
    else:
        both = [
            numpy_vswr(x).max(axis=-1) for x in (check.closed_form_reflection, check.reflection)
        ]
        rows = []
        for frequency in np.unique(check.frequency):
            here = np.flatnonzero(check.frequency == frequency)
            i = here[both[1][here].argmax()]
            where = (frequency / 1e9, *np.degrees([check.theta[i], check.phi[i]]))
            rows.append([*(f"{x:.4g}" for x in where), *(f"{x[i]:.3f}" for x in both)])
        header = ["GHz", "theta", "phi", "Closed form", "Full wave"]
        common.print_table(
            header, rows, "VSWR in the worst direction that was run at each frequency"
        )
        common.say()
        if given.goal is not None:
            common.print_table(
                *words.figures_table(
                    goal, {"Closed form": check.closed_form, "Full wave": check.worst}
                )
            )
        common.say(words.verification_text(check, judged=given.goal is not None))
    common.print_warnings(notes)
    if given.goal is not None and not check.meets_goal:
        raise typer.Exit(common.GOAL_MISSED)
