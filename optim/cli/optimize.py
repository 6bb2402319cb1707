"""Commands that make a design."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optim.cli import common
from optim.cli.common import (
    FileArgument,
    JobsOption,
    ModelOption,
    OutOption,
    OverwriteOption,
    SchedulerOption,
    SeedOption,
)
from optim.cli.folder import FILES, RunFolder

if TYPE_CHECKING:
    from optim.result import Result


def _finish(result: "Result", folder: RunFolder, **options: Any) -> None:
    from optim.report.saving import save_result

    with folder.saving(finished=result.status != "interrupted"):
        save_result(result, folder.path, overwrite=folder.overwrite, **options)

    from optim.report import words

    common.print_table(*words.parameter_table(result))
    if result.worst is not None:
        common.say()
        common.print_table(*words.result_figures(result))
    saved = f"Saved in {folder.path}: {', '.join(FILES)}."
    if result.status == "interrupted":
        saved += " Run the same command again to go on."
    for line in ("", *result.notes, words.verdict(result), saved):
        common.say(line)
    common.print_warnings(result.warnings)
    codes = {"missed": common.GOAL_MISSED, "interrupted": common.INTERRUPTED}
    raise typer.Exit(codes.get(result.status, 0))


def _earlier(source: str) -> Any:
    import adljax
    from optim.result import load_result

    if source.endswith(".json"):
        return load_result(source).design
    inside = Path(source) / "design.toml"
    return adljax.load(inside if Path(source).is_dir() and inside.is_file() else source)


def optimize(
    file: FileArgument,
    model: ModelOption = "variational",
    out: OutOption = None,
    start_from: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Take the free values from this design, by name."),
    ] = None,
    verify: Annotated[
        bool, typer.Option("--verify", help="Refine with full wave in the loop.")
    ] = False,
    seed: SeedOption = 0,
    starts: Annotated[
        int | None,
        typer.Option(metavar="N", help="Starts; by default up to 4, until the goal is met."),
    ] = None,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Leave this layer or parameter alone.")
    ] = None,
    least_change: Annotated[
        bool, typer.Option("--least-change", help="Change as little as meets the goal.")
    ] = False,
    robust: Annotated[
        bool, typer.Option("--robust", help="Then raise the yield under the tolerances.")
    ] = False,
    quantile: Annotated[
        float | None,
        typer.Option(metavar="Q", help="As --robust, but lower this quantile of the VSWR."),
    ] = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Optimise the free values of a design. Writes design.toml, result.json and report.html."""
    import adljax
    from optim import optimizer
    from optim.studies.changes import carry_over
    from optim.studies.robust import check_quantile, optimize_robust

    given = adljax.read(file)
    design, goal, notes = given.design, common.need_goal(given), list[str]()
    robust = check_quantile(quantile) is not None or robust
    if robust and (verify or least_change or given.stock):
        raise adljax.DesignError(
            "--robust would undo --verify, --least-change or [stock]. Run it alone, and then "
            "check its design with adljax verify."
        )
    request = (
        given.text,
        model,
        start_from,
        verify,
        seed,
        starts,
        keep,
        least_change,
        robust,
        quantile,
    )
    folder = RunFolder(out or Path(f"{Path(file).stem}-optimized"), repr(request), overwrite)
    earlier = None if start_from is None else _earlier(start_from)
    if earlier is not None:
        design, notes = carry_over(earlier, design, given.bounds)
        for note in notes:
            common.tell(note)
    with common.cluster(scheduler):
        result = optimizer.optimize(
            design,
            given.bounds,
            goal,
            starts=starts,
            seed=seed,
            model=model,
            keep=keep or (),
            least_change=least_change,
            stock=given.stock,
            verify=verify,
            jobs=-1 if scheduler and jobs is None else jobs,
            checkpoint=folder.checkpoint,
            progress=True,
        )
    notes += result.notes
    if robust and result.status != "interrupted":
        options: Any = {"quantile": quantile, "seed": seed, "model": model, "progress": True}
        sturdy = optimize_robust(result.design, result.bounds, goal, given.tolerances, **options)
        notes += sturdy.notes
        if sturdy.status == "interrupted":
            sturdy = dataclasses.replace(result, status="interrupted")
        result = dataclasses.replace(
            sturdy, initial=design, before=result.before, bounds=result.bounds
        )
    comparable = type(getattr(earlier, "antenna", earlier)) is type(
        getattr(design, "antenna", design)
    )
    result = dataclasses.replace(result, notes=tuple(notes))
    options = {"like": given, "earlier": earlier if comparable else None}
    _finish(result, folder, title=common.title(file), **options)


def synthesize(
    band: Annotated[tuple[str, str], typer.Option(metavar="LOW HIGH", help="Such as 7GHz 14GHz.")],
    scan: Annotated[str, typer.Option(metavar="ANGLE", help="The cone, such as 50deg.")] = "0deg",
    vswr: Annotated[float, typer.Option(help="The highest VSWR.")] = 2.0,
    out: OutOption = None,
    impedance: Annotated[str, typer.Option(metavar="Z", help="The port's.")] = "50ohm",
    max_height: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Of the stack above.")
    ] = None,
    min_feature: Annotated[
        str, typer.Option(metavar="LENGTH", help="The finest gap and spacing.")
    ] = "0.1mm",
    max_sheets: Annotated[int, typer.Option(metavar="N")] = 8,
    verify: Annotated[bool, typer.Option(help="Whether the goal must hold in full wave.")] = True,
    seed: SeedOption = 0,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Design an array from its specification alone."""
    import adljax
    from adljax.io.units import parse_quantity
    from optim.report.words import goal_text
    from optim.studies import synthesis

    low, high = (parse_quantity(edge, "frequency", "--band") for edge in band)
    height = None if max_height is None else parse_quantity(max_height, "length", "--max-height")
    goal = adljax.Goal((low, high), parse_quantity(scan, "angle", "--scan"), vswr, height)
    request = (goal, impedance, min_feature, max_sheets, verify, seed)
    folder = RunFolder(out or Path("synthesized"), repr(request), overwrite)
    with common.cluster(scheduler):
        result = synthesis.synthesize(
            goal,
            impedance=parse_quantity(impedance, "impedance", "--impedance"),
            min_feature=parse_quantity(min_feature, "length", "--min-feature"),
            max_sheets=max_sheets,
            verify=verify,
            seed=seed,
            jobs=-1 if scheduler and jobs is None else jobs,
            checkpoint=folder.checkpoint,
            progress=True,
        )
    _finish(result, folder, title=f"An array for {goal_text(goal)}")
