"""The coupling between a dual array's ports, which every verdict on one states."""

import dataclasses

import numpy as np

from adljax.numerics.types import Reals
from optim.search.evaluator import Evaluator
from optim.search.preparing import Prepared
from optim.search.worst import Coupling, Worst

_FREQUENCIES, _AZIMUTHS = 8, 3  # in each band, and in a quadrant of its rim


def highest_couplings(evaluator: Evaluator, prepared: Prepared) -> tuple[Coupling, Reals] | None:
    """Those of a dual array, and where another model should look for its own; else None.

    The rows of frequency, theta and phi are every sample at broadside, and last the highest of all.
    """
    if not evaluator.has_coupling:
        return None
    points, levels = [], []
    for domain in evaluator.domains:
        whole_turn = domain._replace(azimuth=2 * np.pi)  # opposite directions may couple unalike
        table = whole_turn.at(whole_turn.samples(_FREQUENCIES, 2, _AZIMUTHS))
        points.append(np.stack(table, axis=-1).reshape(-1, 3))
        levels.append(evaluator.coupling_db(prepared, *table).ravel())
    where, level = np.concatenate(points), np.concatenate(levels)
    is_central = np.abs(where[:, 1]) == np.abs(where[:, 1]).min()
    rows = np.vstack([np.unique(where[is_central], axis=0), where[level.argmax()]])
    return Coupling(float(level[is_central].max()), float(level.max())), rows


def with_coupling(worst: Worst, evaluator: Evaluator, prepared: Prepared) -> Worst:
    """The worst figures of a design, with its coupling if it has any."""
    found = highest_couplings(evaluator, prepared)
    return worst if found is None else dataclasses.replace(worst, coupling=found[0])
