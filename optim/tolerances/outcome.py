"""What a tolerance study found, as figures and in words."""

from dataclasses import dataclass

import numpy as np

from adljax.display import Displayed, Summary, Table
from optim.search.worst import Worst

_SHOWN_ERRORS = 8


@dataclass(frozen=True, repr=False)
class ToleranceStudy(Displayed):
    """A design under its tolerances.

    `yield_` is the share of copies that meet the whole goal, and `yield_interval` its 95% Wilson
    interval. `vswr` is each copy's worst. `sensitivities` are the derivatives of the worst
    VSWR, per SI unit, for every parameter.

    The rest is by error. `swings` is the worst VSWR with that error alone at − and + its
    tolerance. `sobol` is its first-order and total share of the variance. `corner` is the sign of
    each error in the worst corner that was found, and `corner_vswr` the VSWR there.
    """

    nominal: Worst
    yield_: float
    yield_interval: tuple[float, float]
    vswr: np.ndarray
    sensitivities: dict[str, float]
    swings: dict[str, tuple[float, float]]
    sobol: dict[str, tuple[float, float]]
    corner: dict[str, int]
    corner_vswr: float

    def _summary(self) -> Summary:
        header, rows = errors_table(self)
        more = [f"These are the strongest of {len(rows)} errors."] * (len(rows) > _SHOWN_ERRORS)
        return Summary(tolerance_text(self), [(header, rows[:_SHOWN_ERRORS])], more)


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
