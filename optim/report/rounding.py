"""Rounding a design in the units of its file, before it is saved there.

The optimiser rounds in SI units, and 1.2116 mm is 47.7007874015748 mil.
"""

from adljax.design.checks import with_parameters
from adljax.design.designs import AnyDesign
from adljax.design.parameters import known_values, parameter_quantities
from adljax.design.quantities import CELL_PERIOD, PATCH_PERIOD
from adljax.design.resolved import flatten
from adljax.errors import DesignError
from adljax.io.read import DesignFile
from adljax.io.written_units import written_units
from optim.methods.space import DIGITS
from optim.report.words import shop_findings


def _rounded_values(file: DesignFile, design: AnyDesign) -> dict[str, float]:
    """Those of the free values that have moved, and that rounding would change."""
    before, values = known_values(file.design), known_values(design)
    units, quantities = written_units(file), parameter_quantities(design)
    rounded = {}
    for name, (low, high) in file.bounds.items():
        value, unit = values[name], units[name]
        is_period = quantities[name] in (CELL_PERIOD, PATCH_PERIOD)
        must_divide = is_period and design.source.cell is not None
        if unit.is_decimal or must_divide or value in (before[name], low, high):
            continue
        shorter = unit.to_si(f"{value / unit.size:.{DIGITS}g}")
        if shorter != value and low <= shorter <= high:
            rounded[name] = shorter
    return rounded


def _faults(file: DesignFile, design: AnyDesign) -> set[tuple[str, str | None]]:
    """The rules that a design breaks, each with the parameter at fault."""
    faults = {(finding.code, finding.parameter) for finding in shop_findings(design, file)}
    highest = file.goal.max_height if file.goal else None
    if highest is not None and float(flatten(design).above.height) > highest:
        faults.add(("too-high", None))
    return faults


def rounded_like(file: DesignFile, design: AnyDesign) -> AnyDesign:
    """The design with the values that `file` has in mil, inches or ounces rounded in that unit.

    A value stays exact if rounding would take it off a bound or off stock, or break another rule.
    """
    for name, value in _rounded_values(file, design).items():
        try:
            trial = with_parameters(design, {name: value})
        except DesignError:  # the design was on the edge of what can exist
            continue
        if _faults(file, trial) <= _faults(file, design):
            design = trial
    return design
