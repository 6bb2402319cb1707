"""A sheet that was given `per_cell` gets a `period` of its own as soon as that is named."""

from collections.abc import Collection
from typing import TypeVar

import equinox as eqx

from adljax.design.assembly import Assembly, Path, parts
from adljax.design.parameters import fill_shared, follow
from adljax.design.sheets import Patches

D = TypeVar("D", bound=Assembly)


def counted_sheets(design: Assembly) -> dict[str, Path]:
    """The path of each sheet that was given `per_cell`, by the name that its period would have."""
    sheets = (x for x in parts(design) if isinstance(x.part, Patches) and x.part.period is None)
    return {f"{label}.period": path for label, path, _ in sheets}


def with_own_periods(design: D, names: Collection[str]) -> D:
    """The same design, in which each of `names` that is such a period has become a parameter."""
    if not any(str(name).endswith(".period") for name in names):
        return design
    paths = [path for name, path in counted_sheets(design).items() if name in names]
    if not paths:
        return design
    cell = fill_shared(design).source.cell
    changed: D = eqx.tree_at(
        lambda tree: [follow(tree, path) for path in paths],
        design,
        replace_fn=lambda sheet: sheet.written_out(cell)[0][1],
    )
    return changed
