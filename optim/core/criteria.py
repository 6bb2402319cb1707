"""What a goal asks of each kind of design, as numbers that must not be positive.

Each limit gives an *excess* at every point of the band and cone. For the match it is
ln(VSWR / limit), which keeps its slope where |Γ| is flat. The goal is met if none is above 0.
"""

from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Complex, Float

from adljax import Goal, Slots, Stack
from adljax.arrays import beam, floquet
from adljax.design.goal import check_goal
from adljax.lines.ladder import ladder
from adljax.lines.scattering import scatter
from adljax.sheets import Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.slots import response
from adljax.special import magnitude

# Excess per unit over each limit; negative for a lower limit. One dB weighs about as much as
# 12% of VSWR, and a dB of surface-wave loss, which starts from 0, more.
WEIGHTS = {
    "cross_pol_db": 0.115,
    "efficiency": -4.0,
    "front_to_back_db": -0.115,
    "gain_dbi": -0.115,
    "surface_wave_loss_db": 0.5,
}
_NEARLY_ONE = 1 - 1e-6


class Figures(NamedTuple):
    """Γ of each port or polarisation, and the other figures that the goal limits."""

    reflection: Complex[Any, "... ports"]
    others: Float[Any, "... others"]


class Criteria(eqx.Module):
    """How a kind of design is measured against a goal. Only `limits` is a leaf."""

    limits: Float[np.ndarray, " limits"]
    kind: str = eqx.field(static=True)
    others: tuple[str, ...] = eqx.field(static=True)
    model: SheetModel
    one_ring: bool = eqx.field(static=True)

    @classmethod
    def of(cls, design: Any, goal: Goal, model: Model, one_ring: bool) -> "Criteria":
        """The criteria for a design. `one_ring` is the promise of `floquet.solve_slot`."""
        check_goal(goal, design)
        kind = "stack" if isinstance(design, Stack) else "array"
        kind = "single" if kind == "array" and isinstance(design.antenna, Slots) else kind
        limits = np.array(list(goal.limits.values()), dtype=float)
        return cls(limits, kind, tuple(goal.limits)[1:], sheet_model(model), one_ring)

    @property
    def ports(self) -> int:
        """How many reflections there are: TE and TM for a stack."""
        return 2 if self.kind == "stack" else 1

    @property
    def terms(self) -> int:
        """How many excesses each point has."""
        return self.ports + len(self.others)

    def prepare(self, design: Any) -> Any:
        """The work that is the same at every point."""
        if self.kind == "stack":
            return ladder(design, "layers", self.model)
        return (response.prepare if self.kind == "single" else floquet.unit_cell)(
            design, self.model
        )

    def figures(self, prepared: Any, frequency: Any, theta: Any, phi: Any) -> Figures:
        """The figures at a column of frequencies, each with its row of directions."""
        none = jnp.zeros((*theta.shape, 0))
        if self.kind == "stack":
            return Figures(jnp.moveaxis(scatter(prepared, frequency, theta)[0], 0, -1), none)
        result: Any
        if self.kind == "single":
            result = response.respond(prepared, frequency[:, 0])
        else:
            result = beam.respond(prepared, frequency, theta, phi, self.one_ring)
        impedance, source = result.impedance.reshape(*theta.shape, 1), prepared.feed.impedance
        others = [getattr(result, name).reshape(*theta.shape, 1) for name in self.others]
        return Figures(
            (impedance - source) / (impedance + source), jnp.concatenate([none, *others], -1)
        )

    def excess(self, figures: Figures) -> Any:
        """Every term's excess, on the last axis, in NumPy or JAX as the figures are."""
        on_host = isinstance(figures.reflection, np.ndarray)
        xp: Any = np if on_host else jnp
        size: Any = np.abs(figures.reflection) if on_host else magnitude(figures.reflection)
        # A corrected Γ can pass 1, so the curve goes on as a straight line.
        inside = xp.minimum(size, _NEARLY_ONE)
        match = xp.log((1 + inside) / (1 - inside) / self.limits[0]) + 100 * (size - inside)
        weights = np.array([WEIGHTS[name] for name in self.others])
        return xp.concatenate([match, (figures.others - self.limits[1:]) * weights], axis=-1)
