"""Manufacturing errors: independent random variables, and the values that each one moves."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adljax.design.assembly import Assembly, Path
from adljax.design.designs import AnyDesign
from adljax.design.flat import Flat
from adljax.design.materials import data_sheet
from adljax.design.parameters import (
    fields,
    fill_shared,
    known_values,
    parameter_quantities,
    parameters,
    require_names,
)
from adljax.design.quantities import PERMITTIVITY
from adljax.design.resolved import flat_slopes, moved, resolve
from adljax.design.slab_heights import thicknesses
from adljax.design.sources import Source
from adljax.design.tolerances import KINDS, Tolerance
from adljax.errors import DesignError
from adljax.numerics.types import Reals
from optim.search.criteria import Figures

SIGMAS = 3.0  # a tolerance is this many standard deviations
_LEAST_SHARE = 0.05  # no positive value falls under this share of its nominal


def default_tolerances(design: AnyDesign) -> dict[str, Tolerance]:
    """Those of a good circuit-board process, tightened for features too fine for one."""
    periods = [float(sheet.layer.pitch or 0) for sheet in resolve(design).sheets()]
    sizes = defaultdict[str | None, list[float]](list)
    for entry in fields(fill_shared(design)):
        sizes[entry.quantity.tolerance] += [] if entry.quantity.is_signed else [float(entry.value)]
    where_used = {
        "metal_thickness": Tolerance(0.1, relative=True),
        "roughness": Tolerance(0.25, relative=True),
        "sheet_resistance": Tolerance(0.1, relative=True),
        "drilling": Tolerance(min([50e-6, *(0.15 * size for size in sizes.get("drilling", ()))])),
    }
    return {
        "etching": Tolerance(
            min([15e-6, *(0.15 * width for width in sizes["etching"])]), shared=True
        ),
        "thickness": Tolerance(0.05, relative=True),
        "eps_r": Tolerance(0.02, relative=True),
        "registration": Tolerance(min([50e-6, *(0.03 * period for period in periods)])),
        **{kind: tolerance for kind, tolerance in where_used.items() if kind in sizes},
    }


def _makers_tolerances(design: AnyDesign) -> Iterator[tuple[str, tuple[str, Tolerance]]]:
    """Each parameter whose material's data sheet has a tolerance, with its kind and that."""
    for label, layer, parameter, *_ in thicknesses(design):
        if not layer.material:
            continue
        sheet = data_sheet(layer.material)
        if sheet.eps_r_tolerance:
            yield f"{label}.eps_r", ("eps_r", Tolerance(sheet.eps_r_tolerance))
        if sheet.thickness_tolerance:
            yield parameter, ("thickness", Tolerance(sheet.thickness_tolerance, relative=True))


class Errors(NamedTuple):
    """Errors `names`, in units of their tolerance.

    An error adds its row of `on_values` to the design's parameters, down to the change `least`, and
    its row of `on_sheets`, in metres, to the positions of the sheets and of a drawn feed. Relative
    tolerances refer to the design as it was given.
    The parameters are sorted by name, since JAX reorders shared ones.
    """

    names: tuple[str, ...]
    on_values: Reals
    on_sheets: Reals
    least: Reals

    def changes(self, draws: Reals) -> Reals:
        """The change in each parameter, for each row of `draws`."""
        return np.maximum(draws @ self.on_values, self.least)


def _sheet_periods(design: AnyDesign) -> dict[str, float]:
    """Each sheet's period, under its label and its number among a slab's repeats.

    A drawn feed slips too, and comes last, with the period of its cell.
    """
    periods, seen, resolved = {}, Counter[Path](), resolve(design)
    for layer, label, path in resolved.sheets():
        seen[path] += 1
        is_in_slab = len(path) > 2
        periods[f"{label}#{seen[path]}" if is_in_slab else label] = float(layer.pitch or 0)
    if (feed := resolved.drawn_feed) is not None:
        periods[next(iter(resolved.elements))] = float(min(feed.place.antenna.cell))
    return periods


def errors_of(design: AnyDesign, tolerances: Mapping[str, Tolerance] | None) -> Errors:
    """The errors under the defaults and these tolerances, by kind or by parameter."""
    given = dict(tolerances or {})
    require_names(design, [key for key in given if key not in KINDS])
    for key, tolerance in given.items():
        if not isinstance(tolerance, Tolerance):
            raise DesignError(f"tolerances[{key!r}] = {tolerance!r}: give an adljax.Tolerance.")
    of_makers = {name: x for name, (kind, x) in _makers_tolerances(design) if kind not in given}
    given = default_tolerances(design) | of_makers | given
    values, quantities = known_values(design), parameter_quantities(design)
    columns, sheets = (
        {name: index for index, name in enumerate(sorted(values))},
        _sheet_periods(design),
    )
    rows: dict[str, Reals] = {}

    def add(key: str, name: str, column: int, value: float, sign: float = 1.0) -> None:
        tolerance = given[key]
        if size := sign * tolerance.spread * (abs(value) if tolerance.relative else 1):
            row = rows.setdefault(
                key if tolerance.shared else name, np.zeros(len(values) + len(sheets))
            )
            row[column] = size

    least = np.full(len(values), -np.inf)
    for name, quantity in quantities.items():
        is_air = quantity is PERMITTIVITY and values[name] == 1
        if name in given:
            add(name, name, columns[name], values[name])
        elif quantity.tolerance is not None and not is_air:
            add(quantity.tolerance, name, columns[name], values[name], quantity.sign)
        if not quantity.is_signed:
            least[columns[name]] = (_LEAST_SHARE - 1) * values[name]
    for column, (label, period) in enumerate(sheets.items(), len(values)):
        add("registration", f"{label} registration", column, period)
    if not rows:
        raise DesignError("tolerances: all are 0, so nothing varies. Give one a spread.")
    on_values, on_sheets = np.split(np.array(list(rows.values())), [len(values)], axis=1)
    return Errors(tuple(rows), on_values, on_sheets, least)


class Copies(NamedTuple):
    """Manufactured copies, along each leaf's first axis: their values, and their sheets' slips."""

    designs: Flat[Source]
    slips: Reals


@dataclass(frozen=True)
class ToleranceSampler:
    """Makes copies of a `nominal` design, in the `form` that a solver's programs take.

    `slopes` are its `flat_slopes` in all its parameters. A `correction` gives, for rows of draws,
    what to add to those copies' figures.
    """

    form: Callable[[Assembly], Flat[Source]]
    nominal: Flat[Source]
    slopes: Flat[Source]
    errors: Errors
    correction: Callable[[Reals], Figures] | None = None

    @classmethod
    def of(
        cls,
        design: AnyDesign,
        tolerances: Mapping[str, Tolerance] | None,
        form: Callable[[Assembly], Flat[Source]],
    ) -> "ToleranceSampler":
        """The sampler with these tolerances, and the defaults for the rest."""
        slopes = flat_slopes(design, sorted(parameters(design)), form)
        return cls(form, form(design), slopes, errors_of(design, tolerances))

    def making(self, design: AnyDesign, tolerances: Mapping[str, Tolerance]) -> "ToleranceSampler":
        """The sampler for other values of the same design."""
        return ToleranceSampler(
            self.form, self.form(design), self.slopes, errors_of(design, tolerances)
        )

    def make(self, draws: Reals) -> Copies:
        """One copy for each row of `draws`, which are in units of the tolerances."""
        changes = self.errors.changes(draws)
        is_real = self.nominal.slipping
        slips = np.zeros((len(draws), len(is_real)))
        slips[:, is_real] = draws @ self.errors.on_sheets
        return Copies(moved(self.nominal, self.slopes, changes), slips)
