"""`adljax export`: files for other tools."""

from pathlib import Path
from typing import Annotated

import typer

from optim.cli.common import FileArgument, OverwriteOption, need_sweep, print_warnings, say


def _file(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="F", help=text)
    return option


def export(
    file: FileArgument,
    touchstone: Annotated[Path | None, _file("S-parameters: a name in .s1p or .s2p.")] = None,
    csv: Annotated[Path | None, _file("The results of the sweep, as a table.")] = None,
    stackup: Annotated[Path | None, _file("A CSV table of the layers, top down.")] = None,
    dxf: Annotated[Path | None, _file("The metal layers, as one DXF drawing.")] = None,
    gerber: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The metal layers, as Gerber files.")
    ] = None,
    gds: Annotated[Path | None, _file("The metal layers, as one GDSII library.")] = None,
    cells: Annotated[
        tuple[int, int] | None, typer.Option(metavar="N M", help="Cells to draw along x and y.")
    ] = None,
    whole_patches: Annotated[
        bool, typer.Option("--whole-patches", help="Leave out patches that the edge cuts.")
    ] = False,
    model: Annotated[
        str, typer.Option(metavar="M", help="classic, variational, fullwave or fem.")
    ] = "variational",
    overwrite: OverwriteOption = False,
    fab: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A shop's package: Gerber, drills and notes.")
    ] = None,
    step: Annotated[Path | None, _file("One cell in 3-D, as STEP.")] = None,
    aedt: Annotated[Path | None, _file("A PyAEDT script that builds one cell in HFSS.")] = None,
    rim: Annotated[
        int, typer.Option(metavar="N", help="Rings of loaded dummy cells, for --fab.")
    ] = 0,
    floquet: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The array, in the form of an imported one.")
    ] = None,
) -> None:
    """Write Touchstone, CSV, a stack-up table, artwork, a shop's package, or the cell in 3-D."""
    import adljax
    from adljax.design.resolved import resolve
    from adljax.export import draw, folders, formats, networks, tables
    from adljax.export.aedt import aedt_text
    from adljax.export.fab import fab_files
    from adljax.export.floquet import floquet_files
    from adljax.export.step import step_bytes
    from adljax.io.files import claim, write_files
    from adljax.solvers.evaluation import evaluate
    from adljax.solvers.interface import Needs, Work
    from adljax.solvers.table import solver_for
    from optim.analysis import analysis_record

    if not any((touchstone, csv, stackup, dxf, gerber, gds, fab, step, aedt, floquet)):
        raise adljax.DesignError(
            "Nothing to export. Give --touchstone, --csv, --stackup, --dxf, --gerber, --gds, "
            "--fab, --step, --aedt or --floquet."
        )
    if (whole_patches or (cells and not fab)) and not (dxf or gerber or gds):
        raise adljax.DesignError(
            "--cells and --whole-patches shape the artwork. Add --dxf, --gerber or --gds."
        )
    if rim and not fab:
        raise adljax.DesignError("--rim adds dummy cells to a shop's package. Add --fab.")
    if gerber and fab and gerber.resolve() == fab.resolve():
        raise adljax.DesignError(f"--gerber and --fab both name {fab}. Give each its own folder.")
    source = adljax.read(file)
    design, resolved = source.design, resolve(source.design)
    slant = source.goal.slant if source.goal else None
    solver = solver_for(design, model).specialised(Needs(slant=slant))
    files: list[tuple[Path, str | bytes]] = []
    if dxf or gerber or gds:
        artwork = draw(design, cells, whole_patches=whole_patches)
        files += [(dxf, formats.dxf_text(artwork))] if dxf else []
        files += formats.gerber_files(gerber, artwork).items() if gerber else []
        files += [(gds, formats.gds_bytes(artwork))] if gds else []
    files += [(stackup, tables.stackup_text(design))] if stackup else []
    of_the_file = source.shop, source.stock, rim, source.tolerances, Path(file).stem
    package = fab_files(fab, design, cells, *of_the_file) if fab else {}
    files += package.items()
    superseded = folders.superseded_files(package)
    files += [(step, step_bytes(design))] if step else []
    files += [(aedt, aedt_text(design, need_sweep(source)))] if aedt else []
    files += floquet_files(floquet, design, need_sweep(source), model).items() if floquet else []
    plan = {}
    if touchstone:
        plan = networks.touchstone_plan(touchstone, resolved.flat, need_sweep(source), solver)

    paths = [*(path for path, _ in files), *superseded, *plan, *([csv] if csv else [])]
    taken = {Path(file).resolve()} if Path(file).is_file() else set()
    for path in paths:
        if path.resolve() in taken:
            raise adljax.DesignError(f"{path} is named twice. Give each file its own name.")
        taken.add(path.resolve())
    claim(paths, overwrite)

    if csv or plan:
        sweep, work = (
            need_sweep(source),
            Work(progress=True, estimate_error=csv is not None, once=True),
        )
        evaluation = evaluate(resolved, sweep, solver, work)
        record = analysis_record(design, sweep, solver, evaluation)
        print_warnings(record["warnings"] if csv else evaluation.findings)
        files += [(csv, tables.sweep_text(record))] if csv else []
    if plan:
        response = evaluation.response
        files += networks.touchstone_files(
            plan, resolved.flat, sweep, solver, response, work
        ).items()
    write_files(dict(files), overwrite)
    folders.remove_superseded(superseded)
    for path, _ in files:
        say(f"Wrote {path}")
