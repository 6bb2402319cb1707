"""How much work the searches spend, by what one point of the solver costs."""

import math
from typing import NamedTuple

from adljax.numerics.blocks import Block
from adljax.solvers.traits import Cost

# The longest time (s) for one point, in each class of solvers. They are the keys of every budget.
QUICK, SLOW, COSTLY = 5e-4, 1e-2, math.inf


class Effort(NamedTuple):
    """The sizes and counts of a search. The defaults suit a quick solver."""

    block: Block = Block(16, 25)  # the points of one call of a compiled program
    gradient_block: int = 16  # the same, with their gradients
    # The first grid has `frequency_step` frequencies for each `width_step` of relative bandwidth.
    frequency_step: int = 16
    width_step: float = 0.25
    angles: int = 7  # of the first grid, along theta and along phi
    most_peaks: int = 32  # that are climbed in each domain
    climbing_grid: tuple[int, int, int] = (3, 5, 5)
    climbing_rounds: tuple[int, int] = (3, 5)  # in the coarse search, and in the fine one
    strictness: float = 1e3  # of the fine search's interpolant
    probe_step: int = 4  # frequencies of the coarse probes, for each third of relative bandwidth
    slack: float = 1.0  # times the minimax search's tolerances
    patience: float = math.inf  # evaluations without a gain, after which a round of it ends
    stock_batches: int = 4  # groups in which values go onto their stock
    starts_warm: bool = False  # a search that follows another leaves out its coarse first round
    keeps_every_figure: bool = False  # they add little to a point, and spare the report a program


_EFFORTS = {
    QUICK: Effort(),
    SLOW: Effort(
        block=Block(8, 1),  # its directions share no work, so single points cost no more
        gradient_block=8,
        frequency_step=8,
        angles=5,
        most_peaks=16,
        climbing_grid=(3, 3, 3),
        strictness=10.0,
        slack=4.0,
        patience=3,
        stock_batches=2,
        starts_warm=True,
        keeps_every_figure=True,
    ),
    COSTLY: Effort(
        block=Block(4, 1),
        gradient_block=2,
        frequency_step=4,
        width_step=0.125,
        climbing_rounds=(1, 2),
        strictness=10.0,
        probe_step=2,
    ),
}


def effort_for(cost: Cost) -> Effort:
    """The effort that a solver of this cost can afford."""
    return cost.affords(_EFFORTS)
