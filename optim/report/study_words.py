"""A tolerance study and a trade-off, in words and tables."""

from collections.abc import Sequence

import numpy as np

from adljax.design.quantities import show
from optim.report.words import Table
from optim.studies.tolerances import ToleranceStudy
from optim.studies.tradeoffs import AXES, TradeoffPoint


def tolerance_text(study: ToleranceStudy) -> str:
    """The outcome of a tolerance study."""
    low, high = study.yield_interval
    return (
        f"Yield {study.yield_:.1%} of {len(study.vswr)} copies (95% interval: {low:.1%} to "
        f"{high:.1%}). Worst VSWR: {study.nominal.vswr:.3f} nominal, "
        f"{np.quantile(study.vswr, 0.95):.3f} for 95% of the copies, "
        f"{study.corner_vswr:.3f} in the worst corner."
    )


def strongest(study: ToleranceStudy) -> list[str]:
    """The errors, by how far they move the worst VSWR."""
    return sorted(
        study.swings, key=lambda x: -np.abs(np.subtract(study.swings[x], study.nominal.vswr)).max()
    )


def errors_table(study: ToleranceStudy) -> Table:
    """What each error does."""
    rows = [
        [
            name,
            *(f"{x:.3f}" for x in study.swings[name] + study.sobol[name]),
            "+" if study.corner[name] > 0 else "-",
        ]
        for name in strongest(study)
    ]
    return ["Error", "VSWR at -", "VSWR at +", "Sobol first", "Sobol total", "Corner"], rows


def tradeoff_table(vary: str, points: Sequence[TradeoffPoint]) -> Table:
    """A trade-off curve."""
    rows = [[show(x.value, AXES[vary].dimension), x.failure or f"{x.vswr:.3f}"] for x in points]
    return [AXES[vary].title, "Worst VSWR"], rows
