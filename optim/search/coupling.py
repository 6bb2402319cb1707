"""The coupling between a dual array's ports, which every verdict on one states."""

import dataclasses

import numpy as np

from adljax.numerics.types import Reals
from optim.search.evaluator import Evaluator
from optim.search.preparing import Prepared
from optim.search.worst import Coupling, Worst

_FREQUENCIES, _AZIMUTHS = 8, 3  # in each band, and in a quadrant of its rim


def highest_couplings(evaluator: Evaluator, prepared: Prepared) -> tuple[Coupling, Reals] | None:
    """Those of a dual array, and the rows of frequency, theta and phi where they lie; else None."""
    if not evaluator.has_coupling:
        return None
    points, levels = [], []
    for domain in evaluator.domains:
        table = domain.at(domain.samples(_FREQUENCIES, 2, _AZIMUTHS))
        points.append(np.stack(table, axis=-1).reshape(-1, 3))
        levels.append(evaluator.coupling_db(prepared, *table).ravel())
    where, level = np.concatenate(points), np.concatenate(levels)
    is_central = np.abs(where[:, 1]) == np.abs(where[:, 1]).min()
    highest = [np.where(is_central, level, -np.inf).argmax(), level.argmax()]
    return Coupling(*level[highest].tolist()), where[highest]


def with_coupling(worst: Worst, evaluator: Evaluator, prepared: Prepared) -> Worst:
    """The worst figures of a design, with its coupling if it has any."""
    found = highest_couplings(evaluator, prepared)
    return worst if found is None else dataclasses.replace(worst, coupling=found[0])
