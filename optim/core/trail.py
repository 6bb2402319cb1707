"""What one start has found so far. It outlives an interruption."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Trail:
    """The `best` values by their true `merit`, and the figure of every step in `history`.

    `latest` are values that looked better on the sample points, and have not been searched yet.
    """

    best: np.ndarray
    merit: float = math.inf
    latest: np.ndarray | None = None
    history: list[float] = field(default_factory=list)
    on_step: Callable[[float], None] | None = None

    def step(self, figure: float) -> None:
        """Note one step."""
        self.history.append(float(figure))
        if self.on_step is not None:
            self.on_step(figure)

    def offer(self, values: np.ndarray, merit: float) -> None:
        """Keep the values if they are the best so far. NaN never is."""
        if merit < self.merit:
            self.best, self.merit = values.copy(), float(merit)
