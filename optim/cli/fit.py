"""`adljax fit`: a Touchstone file over the model, and parameters fitted to it."""

import io
import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from optim.records import to_json

if TYPE_CHECKING:
    from adljax import DesignFile
    from adljax.design.designs import AnyDesign
    from optim.fitting import Fit

EXTRA_NAMES = typer.Argument(metavar="NAME", help="More names for --free.", show_default=False)


def _angle(text: str, field: str) -> float:
    """An angle with its unit; a bare 0 needs none."""
    from adljax.io.units import parse_quantity

    return 0.0 if text == "0" else parse_quantity(text, "angle", field)


def _reference(
    text: str | None, design: "AnyDesign", theta: float, polarization: str | None
) -> float | None:
    """The impedance (Ω) that --reference names."""
    from adljax import DesignError
    from adljax.io.units import parse_quantity
    from adljax.solvers.ports import wave_impedance
    from adljax.solvers.table import solver_for
    from optim.fitting.study import find_channel

    if text is None:
        return None
    if text != "wave":
        return parse_quantity(text, "impedance", "--reference")
    solver = solver_for(design)
    if len(solver.ports.channels) == 1:
        raise DesignError("--reference wave applies to a stack. Give the port's, as in 70ohm.")
    return wave_impedance(theta, find_channel(solver, polarization, theta))


def _record(source: "DesignFile", result: "Fit") -> dict[str, object]:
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
        "measured": result.data.measured.tolist(),
        "fitted": result.fitted.s,
    }


def _design_text(source: "DesignFile", result: "Fit") -> str:
    """The user's file with the fitted values. A bound that a value has left moves out to it."""
    from adljax.design.parameters import parameter_quantities
    from adljax.design.quantities import show
    from adljax.io.write import updated

    quantities = parameter_quantities(source.design)
    for name, value in result.values.items():
        low, high = source.bounds.get(name, (-math.inf, math.inf))
        if low <= value <= high:
            continue
        key, bound = ("min", low) if value < low else ("max", high)
        dimension = quantities[name].dimension
        result.warnings.append(
            f"{name} left its bounds, so its {key} is widened from {show(bound, dimension)} to "
            f"{show(value, dimension)} in design.toml. Check that before you optimise."
        )
    return updated(source, result.design, widen_bounds=True)


def _image(result: "Fit") -> bytes:
    from adljax.plot.data_overlay import plot_overlay

    curves = {"Start": result.initial, "Fit": result.fitted}
    image = io.BytesIO()
    figure = plot_overlay(result.data, curves if result.values else {"Model": result.initial})
    figure.savefig(image, format="png", dpi=130)
    return image.getvalue()


def _summarize(source: "DesignFile", result: "Fit") -> None:
    from adljax.design.parameters import parameter_quantities, parameters
    from adljax.design.quantities import show

    quantities, start, rows = parameter_quantities(source.design), parameters(source.design), []
    for name, value in result.values.items():
        dimension, error = quantities[name].dimension, result.standard_errors[name]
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
    from adljax.io.files import claim, write_files
    from adljax.io.touchstone import read_touchstone
    from optim.fitting import fit as fit_design

    if names and not free:
        raise adljax.DesignError(f"{names[0]!r} is unexpected. Put --free before the names to fit.")
    source = adljax.read(file)
    theta_rad, phi_rad = _angle(theta, "--theta"), _angle(phi, "--phi")
    ohms = _reference(reference, source.design, theta_rad, pol)
    outputs = ["overlay.png", "fit.json", *(["design.toml"] if free else [])]
    paths = [out / name for name in outputs] if out else []
    claim(paths, overwrite)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", adljax.RangeWarning)
        network = read_touchstone(data, ports=port, reference=ohms)
        print_warnings(network.notes)  # now, since they may explain why the fit is refused
        result = fit_design(
            source.design,
            network,
            [*(free or []), *(names or [])],
            theta=theta_rad,
            phi=phi_rad,
            polarization=pol,
            model=model,
            progress=True,
        )
    if out:
        design = [_design_text(source, result)] if free else []
        contents: list[str | bytes] = [_image(result), to_json(_record(source, result)), *design]
        write_files(dict(zip(paths, contents, strict=True)), overwrite)
    print_warnings(note for note in result.warnings if note not in network.notes)
    if json:
        print_json(_record(source, result))
        return
    _summarize(source, result)
    say(f"Wrote {', '.join(map(str, paths))}" if out else "Add --out DIR to save the overlay.")
