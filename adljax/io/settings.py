"""The tables of a design file that say what to do with the design."""

from collections.abc import Collection

import numpy as np

from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal, default_sweep
from adljax.design.parameters import parameter_quantities
from adljax.design.sweep import MAX_SWEEP_POINTS, Sweep
from adljax.design.tolerances import KINDS, STOCK_KINDS, Tolerance
from adljax.errors import DesignError, suggest
from adljax.io import schema
from adljax.io.imported import cells_of
from adljax.io.schema import Keys, shown, validated
from adljax.io.units import is_percent, parse_quantity


def _frequencies(value: object) -> list[float]:
    field = "sweep.frequencies"
    if isinstance(value, list):
        return [parse_quantity(x, "frequency", f"{field}[{i}]") for i, x in enumerate(value)]
    if not isinstance(value, dict):
        return [parse_quantity(value, "frequency", field)]
    span = validated(schema.RangeTable, value, field)
    if not 1 <= span.count <= MAX_SWEEP_POINTS:
        raise DesignError(f"{field}.count = {span.count}: give from 1 to {MAX_SWEEP_POINTS}.")
    start = parse_quantity(span.start, "frequency", f"{field}.start")
    stop = parse_quantity(span.stop, "frequency", f"{field}.stop")
    frequencies: list[float] = np.linspace(start, stop, span.count).tolist()
    return frequencies


def read_sweep(table: Keys | None, goal: Goal | None, design: AnyDesign) -> Sweep | None:
    """[sweep]. What it leaves out follows the goal, or else an imported array's files."""
    usual = None if goal is None else default_sweep(goal, design.source)
    if usual is None and (cells := cells_of(design)):
        theta, phi = zip(*((cell.theta, cell.phi) for cell in cells), strict=True)
        usual = Sweep(tuple(cells[0].frequency), theta, phi)
    if table is None:
        return usual
    given = validated(schema.SweepTable, table, "sweep")
    if given.frequencies is not None:
        frequency = tuple(_frequencies(given.frequencies))
    elif usual is not None:
        frequency = usual.frequency
    else:
        raise DesignError("sweep.frequencies is missing. Add it, or a [goal] with a band.")
    if given.directions is None or not design.source.planes:
        return Sweep(frequency) if usual is None else Sweep(frequency, usual.theta, usual.phi)
    theta, phi = (
        tuple(
            parse_quantity(pair[k], "angle", f"sweep.directions[{i}]")
            for i, pair in enumerate(given.directions)
        )
        for k in (0, 1)
    )
    return Sweep(frequency, theta, phi)


def _flat(table: Keys, known: Collection[str], prefix: str = "") -> Keys:
    """A table with its dotted keys joined up again, so that `slab1.gap` needs no quotes."""
    flat = {}
    for key, value in table.items():
        name = prefix + key
        is_whole_name = name in known and not any(x.startswith(f"{name}.") for x in known)
        if not isinstance(value, dict) or is_whole_name or value.keys() & {"spread", "shared"}:
            flat[name] = value
        else:
            flat.update(_flat(value, known, f"{name}."))
    return flat


def _parameter_dimensions(design: AnyDesign) -> dict[str, str]:
    return {name: quantity.dimension for name, quantity in parameter_quantities(design).items()}


def _dimension(key: str, known: dict[str, str], table: str) -> str:
    if key not in known:
        raise DesignError(f"{table}.{key} is no kind and no parameter. {suggest(key, known)}")
    return known[key]


def read_tolerances(table: Keys, design: AnyDesign) -> dict[str, Tolerance]:
    """[tolerances], by kind or by parameter. An etching error is shared unless it says not."""
    tolerances = {}
    known = _parameter_dimensions(design) | KINDS
    for key, value in _flat(table, known).items():
        field = f"tolerances.{key}"
        dimension = _dimension(key, known, "tolerances")
        entry = value if isinstance(value, dict) else {"spread": value}
        given = validated(schema.ToleranceTable, entry, field)
        relative = is_percent(given.spread)
        spread_field = f"{field}.spread" if isinstance(value, dict) else field
        spread = parse_quantity(given.spread, "number" if relative else dimension, spread_field)
        shared = key == "etching" if given.shared is None else given.shared
        try:
            tolerances[key] = Tolerance(spread, relative, shared)
        except DesignError as error:
            raise DesignError(f"{field}: {error}") from None
    return tolerances


def read_stock(table: Keys, design: AnyDesign) -> dict[str, float | tuple[float, ...]]:
    """[stock], by kind or by parameter: a list of values on offer, or the step of a grid."""
    stock: dict[str, float | tuple[float, ...]] = {}
    known = _parameter_dimensions(design) | STOCK_KINDS
    for key, value in _flat(table, known).items():
        field = f"stock.{key}"
        dimension = _dimension(key, known, "stock")
        values = [
            parse_quantity(x, dimension, field)
            for x in (value if isinstance(value, list) else [value])
        ]
        if not values:
            raise DesignError(f"{field} is empty. List the values on offer, or give a step.")
        if min(values) <= 0:
            raise DesignError(f"{field} = {shown(value)}: give values greater than 0.")
        stock[key] = tuple(values) if isinstance(value, list) else values[0]
    return stock
