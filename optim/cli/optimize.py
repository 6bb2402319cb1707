"""Commands that make a design."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from optim.cli.folder import RunFolder
from optim.records import FILES

if TYPE_CHECKING:
    from adljax import DesignFile, Goal, ShopRules
    from adljax.design.designs import AnyDesign
    from adljax.design.shop import Process
    from optim.pipeline.result import Result


_NO_SCAN, _USUAL_VSWR = "0deg", 2.0


def _finish(
    result: "Result",
    folder: RunFolder,
    title: str,
    like: "DesignFile | None" = None,
    earlier: "AnyDesign | None" = None,
) -> None:
    from optim.report.rounding import rounded_like
    from optim.report.saving import result_texts, save_result

    if like is not None:
        result = dataclasses.replace(result, design=rounded_like(like, result.design))
    finished = result.status != "interrupted"
    with folder.saving(result_texts(result, like), finished) as overwrite:
        save_result(
            result, folder.path, like=like, earlier=earlier, title=title, overwrite=overwrite
        )

    from optim.pipeline.result import parameter_table, result_figures, verdict

    common.print_table(*parameter_table(result, like))
    if result.worst is not None:
        common.say()
        common.print_table(*result_figures(result))
    saved = f"Saved in {folder.path}: {', '.join(FILES)}."
    if result.status == "interrupted":
        saved += " Run the same command again to go on."
    for line in ("", *result.notes, verdict(result), saved):
        common.say(line)
    common.print_warnings(result.warnings)
    codes = {"missed": common.GOAL_MISSED, "interrupted": common.INTERRUPTED}
    raise typer.Exit(codes.get(result.status, 0))


def _earlier(source: str) -> "AnyDesign":
    import adljax
    from optim.pipeline.result_file import load_result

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
    unlike_periods: Annotated[
        bool,
        typer.Option(
            "--unlike-periods", help="Let a side's periods end apart; full wave cannot check that."
        ),
    ] = False,
) -> None:
    """Optimise the free values of a design. Writes design.toml, result.json and report.html."""
    import adljax
    from optim.changes import carry_over
    from optim.pipeline.driver import Driver
    from optim.pipeline.problem import pose
    from optim.stages.plans import Method, plan_for
    from optim.stages.robust import RaiseYield

    given = adljax.read(file)
    design, goal, notes = given.design, common.need_goal(given), list[str]()
    robust = robust or quantile is not None
    last_stages = [RaiseYield(quantile, seed=seed)] if robust else []
    if robust and least_change:
        raise adljax.DesignError(
            "--robust moves the design as far as its yield gains, and --least-change as little as "
            "meets the goal. Choose one."
        )
    method = Method(starts=starts, seed=seed, verify=verify)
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
        unlike_periods,
    )
    folder = RunFolder(out or Path(f"{Path(file).stem}-optimized"), repr(request), overwrite)
    earlier = None if start_from is None else _earlier(start_from)
    if earlier is not None:
        design, notes = carry_over(earlier, design, given.bounds, shop=given.shop)
        for note in notes:
            common.tell(note)
    problem = pose(
        design,
        given.bounds,
        goal,
        model=model,
        keep=keep or (),
        least_change=least_change,
        shop=given.shop,
        stock=given.stock,
        tolerances=given.tolerances,
        unlike_periods=unlike_periods,
    )
    plan = plan_for(problem, method)
    with common.cluster(scheduler):
        driver = Driver(
            -1 if scheduler and jobs is None else jobs, folder.checkpoint, progress=True
        )
        result = driver.run(plan.problem, [*plan.stages, *last_stages])
    result = dataclasses.replace(result, notes=(*notes, *result.notes))
    _finish(result, folder, common.title(file), given, earlier)


def _specification(
    file: str | None, band: tuple[str, str] | None, scan: str, vswr: float, max_height: str | None
) -> "Goal":
    """The goal of `synthesize`, from its options or from a file."""
    from adljax import DesignError, Goal
    from adljax.io.read import read_goal_alone
    from adljax.io.units import parse_quantity

    height = None if max_height is None else parse_quantity(max_height, "length", "--max-height")
    if file is not None:
        if (band, scan, vswr) != (None, _NO_SCAN, _USUAL_VSWR):
            raise DesignError(
                "--goal holds the bands, scans and limits. Leave out --band, --scan and --vswr."
            )
        goal = read_goal_alone(file)
        return goal if height is None else dataclasses.replace(goal, max_height=height)
    if band is None:
        raise DesignError(
            "--band is missing. Give it, as in --band 7GHz 14GHz, or give --goal FILE."
        )
    low, high = (parse_quantity(edge, "frequency", "--band") for edge in band)
    return Goal((low, high), parse_quantity(scan, "angle", "--scan"), vswr, height)


def _workshop(process: str | None) -> tuple["Process | None", "ShopRules | None"]:
    """A process by its name; or that of a file, with the file's [shop]."""
    from adljax.design.shop import named_process
    from adljax.io.read import read_workshop

    if process is None:
        return None, None
    if Path(process).is_file():
        return read_workshop(process)
    return named_process(process, "--process"), None


def synthesize(
    band: Annotated[
        tuple[str, str] | None, typer.Option(metavar="LOW HIGH", help="Such as 7GHz 14GHz.")
    ] = None,
    scan: Annotated[str, typer.Option(metavar="ANGLE", help="The cone, such as 50deg.")] = _NO_SCAN,
    vswr: Annotated[float, typer.Option(help="The highest VSWR.")] = _USUAL_VSWR,
    goal_file: Annotated[
        str | None,
        typer.Option("--goal", metavar="FILE", help="Take [goal], with its regions, from a file."),
    ] = None,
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
    dual: Annotated[bool, typer.Option("--dual", help="Two polarisations, as a board.")] = False,
    process: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"Make a board, in {common.PROCESS_NAMES}; or in the [process] of a file.",
        ),
    ] = None,
    cell: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Fix the cell's period.")
    ] = None,
    core: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Fix the thickness under the feed.")
    ] = None,
    fence: Annotated[
        int | None, typer.Option(metavar="N", help="Fix the vias of a fence, in each cell.")
    ] = None,
) -> None:
    """Design an array from its specification alone."""
    from adljax.io.units import parse_quantity
    from optim.report.words import goal_text
    from optim.synthesis import from_specification

    goal = _specification(goal_file, band, scan, vswr, max_height)
    made_in, shop = _workshop(process)
    request = (vars(goal), impedance, min_feature, max_sheets, verify, seed, dual, made_in, shop)
    folder = RunFolder(out or Path("synthesized"), repr((*request, cell, core, fence)), overwrite)
    with common.cluster(scheduler):
        result = from_specification.synthesize(
            goal,
            impedance=parse_quantity(impedance, "impedance", "--impedance"),
            min_feature=parse_quantity(min_feature, "length", "--min-feature"),
            max_sheets=max_sheets,
            verify=verify,
            seed=seed,
            jobs=-1 if scheduler and jobs is None else jobs,
            checkpoint=folder.checkpoint,
            progress=True,
            dual=dual,
            process=made_in,
            shop=shop,
            cell=None if cell is None else parse_quantity(cell, "length", "--cell"),
            core=None if core is None else parse_quantity(core, "length", "--core"),
            fence=fence,
        )
    _finish(result, folder, title=f"An array for {goal_text(goal)}")
