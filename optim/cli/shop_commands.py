"""Commands on materials, and on what a shop can build."""

from typing import TYPE_CHECKING

import typer

from optim.cli import common
from optim.cli.common import FileArgument, JsonOption

if TYPE_CHECKING:
    from adljax import Finding


def materials(json: JsonOption = False) -> None:
    """List the built-in materials."""
    from adljax.design.catalogue import CATALOGUE

    if json:
        records = {name: sheet._asdict() for name, sheet in CATALOGUE.items()}
        for record in records.values():
            record["stock_m"] = record.pop("stock")
        common.print_json(records)
        return
    cited = {name: (x.source, x.temperature_source) for name, x in CATALOGUE.items()}
    sources = [
        x for column in zip(*cited.values(), strict=True) for x in dict.fromkeys(column) if x
    ]
    rows = [
        [
            name,
            sheet.role,
            f"{sheet.eps_r:g}" + (f" ± {sheet.eps_r_tolerance:g}" if sheet.eps_r_tolerance else ""),
            "-" if sheet.tan_delta is None else f"{sheet.tan_delta:g}",
            " ".join(f"{1e3 * thickness:g}" for thickness in sheet.stock) or "-",
            f"{sheet.thickness_tolerance:.0%}" if sheet.thickness_tolerance else "-",
            "/".join(
                "-" if x is None else f"{x:g}" for x in (sheet.press_celsius, sheet.service_celsius)
            ),
            ",".join(str(1 + sources.index(x)) for x in cited[name] if x),
        ]
        for name, sheet in CATALOGUE.items()
    ]
    common.print_table(
        ["Name", "Role", "eps_r", "tan_delta", "Stock, mm", "±", "°C", "Source"], rows, left=8
    )
    common.say("\nA dash marks a missing figure. A material without a tan_delta is lossless.")
    common.say("°C gives the temperature of an adhesive's press, and the most that a layer stands.")
    for number, source in enumerate(sources, 1):
        common.say(f"{number}. {source}.")


def _findings(file: str) -> tuple[list["Finding"], list["Finding"]]:
    """What cannot be built, and the warnings."""
    import adljax
    from adljax.errors import CollisionError
    from adljax.shop.check import lossless_layers

    try:
        given = adljax.read(file)
    except CollisionError as error:
        return [error.finding], []
    return adljax.check(given.design, given.shop, given.stock), lossless_layers(given.design)


def check(file: FileArgument, json: JsonOption = False) -> None:
    """List what a shop could not build. The exit status is 3 if there is anything."""
    findings, warnings = _findings(file)
    if json:
        records = [{"code": x.code, "parameter": x.parameter, "message": str(x)} for x in findings]
        common.print_json({"findings": records, "warnings": [str(x) for x in warnings]})
    else:
        for finding in findings:
            common.say(str(finding))
        common.say(f"A shop {'cannot' if findings else 'can'} build this design.")
    common.print_warnings(warnings)
    raise typer.Exit(common.GOAL_MISSED if findings else 0)
