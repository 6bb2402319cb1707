"""`adljax fit`: a Touchstone file over the model, and parameters fitted to it."""

import io
import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optim.cli.common import (
    FileArgument,
    JsonOption,
    ModelOption,
    OutOption,
    OverwriteOption,
    print_json,
    print_table,
    print_warnings,
    say,
)
from optim.plain import to_json

if TYPE_CHECKING:
    from adljax import DesignFile
    from optim.studies.fitting import Fit

EXTRA_NAMES = typer.Argument(metavar="NAME", help="More names for --free.", show_default=False)


def _angle(text: str, field: str) -> float:
    """An angle with its unit; a bare 0 needs none."""
    from adljax.io.units import parse_quantity

    return 0.0 if text == "0" else parse_quantity(text, "angle", field)


def _record(source: "DesignFile", result: "Fit") -> dict[str, Any]:
    import adljax

    start = adljax.parameters(source.design)
    return {
        "parameters": {
            name: {"start": start[name], "value": x, "standard_error": result.standard_errors[name]}
            for name, x in result.values.items()
        },
        "correlation": result.correlation,
        "initial_misfit": result.initial_misfit,
        "misfit": result.misfit,
        "warnings": result.warnings,
        "frequency_hz": result.data.frequency,
        "reference_ohm": result.data.reference,
        "data": result.data.s,
        "fitted": result.fitted.s,
    }


def _design_text(source: "DesignFile", result: "Fit") -> str:
    """The design file with the fitted values. Bounds that they leave cannot stay in it."""
    from adljax.io.write import dumps, updated

    bounds = dict(source.bounds)
    for name, value in result.values.items():
        if name in bounds and not bounds[name][0] <= value <= bounds[name][1]:
            del bounds[name]
            result.warnings.append(
                f"{name} left its bounds, so design.toml is written afresh with it fixed. "
                "Copy any comments, sweep, stock and tolerances from the original."
            )
    if bounds == source.bounds:
        return updated(source, result.design)
    return dumps(result.design, bounds, source.goal)


def _image(result: "Fit") -> bytes:
    from adljax.plot.overlay import plot_overlay

    curves = {"Start": result.initial, "Fit": result.fitted}
    image = io.BytesIO()
    figure = plot_overlay(result.data, curves if result.values else {"Model": result.initial})
    figure.savefig(image, format="png", dpi=130)
    return image.getvalue()


def _summarize(source: "DesignFile", result: "Fit") -> None:
    from adljax.design.parameters import parameter_kinds, parameters
    from adljax.design.quantities import QUANTITIES, show

    kinds, start, rows = parameter_kinds(source.design), parameters(source.design), []
    for name, value in result.values.items():
        dimension, error = QUANTITIES[kinds[name]].dimension, result.standard_errors[name]
        spread = show(error, dimension, 2) if math.isfinite(error) else "undetermined"
        rows.append([name, show(start[name], dimension), show(value, dimension), spread])
    if rows:
        print_table(["Parameter", "Start", "Fit", "Standard error"], rows)
    before = f"{result.initial_misfit:.3g} at the start, and now " if rows else ""
    say(f"RMS misfit in S over {len(result.data.s)} frequencies: {before}{result.misfit:.3g}")


def fit(
    file: FileArgument,
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A Touchstone file.")],
    names: Annotated[list[str] | None, EXTRA_NAMES] = None,
    free: Annotated[
        list[str] | None, typer.Option(metavar="NAME ...", help="The parameters to fit.")
    ] = None,
    theta: Annotated[str, typer.Option(metavar="ANGLE", help="Of the data, as in 45deg.")] = "0",
    phi: Annotated[str, typer.Option(metavar="ANGLE", help="The data's azimuth.")] = "0",
    pol: Annotated[str | None, typer.Option(metavar="P", help="te or tm, for a stack.")] = None,
    port: Annotated[
        list[int] | None, typer.Option(metavar="N", help="A port of DATA to use; repeat for two.")
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="Z", help="What DATA truly refers to: wave, or as in 70ohm."),
    ] = None,
    model: ModelOption = "variational",
    out: OutOption = None,
    json: JsonOption = False,
    overwrite: OverwriteOption = False,
) -> None:
    """Lay a Touchstone file over the model, and fit uncertain parameters to it."""
    import adljax
    from adljax.export.ports import wave_impedance
    from adljax.io.files import claim, write_files
    from adljax.io.touchstone import read_touchstone
    from adljax.io.units import parse_quantity
    from optim.studies.fitting import fit as fit_design

    if names and not free:
        raise adljax.DesignError(f"{names[0]!r} is unexpected. Put --free before the names to fit.")
    source = adljax.read(file)
    direction: dict[str, Any] = {"theta": _angle(theta, "--theta"), "phi": _angle(phi, "--phi")}
    ohms = None
    if reference == "wave" and isinstance(source.design, adljax.Stack):
        ohms = wave_impedance(direction["theta"], (pol or "te").lower())
    elif reference is not None:
        ohms = parse_quantity(reference, "impedance", "--reference")
    measured = read_touchstone(data, ports=port, reference=ohms)
    outputs = ["overlay.png", "fit.json", *(["design.toml"] if free else [])]
    paths = [out / name for name in outputs] if out else []
    claim(paths, overwrite)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", adljax.RangeWarning)
        chosen = [*(free or []), *(names or [])]
        result = fit_design(
            source.design, measured, chosen, polarization=pol, model=model, **direction
        )
    if out:
        design = [_design_text(source, result)] if free else []
        contents: list[str | bytes] = [_image(result), to_json(_record(source, result)), *design]
        write_files(dict(zip(paths, contents, strict=True)), overwrite)
    print_warnings(result.warnings)
    if json:
        print_json(_record(source, result))
        return
    _summarize(source, result)
    say(f"Wrote {', '.join(map(str, paths))}" if out else "Add --out DIR to save the overlay.")
