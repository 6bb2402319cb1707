"""`adljax export`: files for other tools."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from optim.cli.common import FileArgument, OverwriteOption, need_sweep, print_warnings, say


def _file(text: str) -> typer.models.OptionInfo:
    return typer.Option(metavar="F", help=text)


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
        str, typer.Option(metavar="M", help="classic, variational or fullwave.")
    ] = "variational",
    overwrite: OverwriteOption = False,
) -> None:
    """Write Touchstone, CSV, a stack-up table, and artwork as DXF, Gerber or GDSII."""
    import adljax
    from adljax.export import draw, formats, networks, tables
    from adljax.io.files import claim, write_files
    from adljax.sheets import sheet_model
    from adljax.workers.progress import progress_bar
    from optim.analysis import analyze

    if not (touchstone or csv or stackup or dxf or gerber or gds):
        raise adljax.DesignError(
            "Nothing to export. Give --touchstone, --csv, --stackup, --dxf, --gerber or --gds."
        )
    if (cells or whole_patches) and not (dxf or gerber or gds):
        raise adljax.DesignError(
            "--cells and --whole-patches shape the artwork. Add --dxf, --gerber or --gds."
        )
    if model != "fullwave":
        sheet_model(model)
    source = adljax.read(file)
    design, notes = source.design, []
    files: list[tuple[Path, str | bytes]] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", adljax.RangeWarning)
        if dxf or gerber or gds:
            artwork = draw(design, cells, whole_patches=whole_patches)
            files += [(dxf, formats.dxf_text(artwork))] if dxf else []
            files += formats.gerber_files(gerber, artwork).items() if gerber else []
            files += [(gds, formats.gds_bytes(artwork))] if gds else []
        files += [(stackup, tables.stackup_text(design))] if stackup else []
        plan = (
            networks.touchstone_plan(touchstone, design, need_sweep(source)) if touchstone else {}
        )

        paths = [*(path for path, _ in files), *plan, *([csv] if csv else [])]
        taken = {Path(file).resolve()} if Path(file).is_file() else set()
        for path in paths:
            if path.resolve() in taken:
                raise adljax.DesignError(f"{path} is named twice. Give each file its own name.")
            taken.add(path.resolve())
        claim(paths, overwrite)

        results = {}
        one_port = any(path.suffix.lower() == ".s1p" for path in plan)
        if csv or (one_port and isinstance(design, adljax.Design)):
            results = analyze(design, need_sweep(source), model, progress=True)
            notes += results["warnings"]
        files += [(csv, tables.sweep_text(results))] if csv else []
        if plan:
            known = results.get("impedance_ohm")
            with progress_bar(True, "S-parameters", passing=True):
                texts = networks.touchstone_files(plan, design, need_sweep(source), model, known)
            files += texts.items()
    write_files(dict(files), overwrite)
    notes += [str(x.message) for x in caught if x.category is adljax.RangeWarning]
    print_warnings(dict.fromkeys(notes))
    for path, _ in files:
        say(f"Wrote {path}")
