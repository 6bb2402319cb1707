"""The designs that may be tried: a box of bounds, cut by linear rules."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import linprog, nnls

from adljax import DesignError
from adljax.design.checks import check
from adljax.design.designs import AnyDesign
from adljax.design.parameters import (
    Bounds,
    known_values,
    on_host,
    parameter_quantities,
    require_names,
    substitute,
)
from adljax.shop.linear_rules import LinearRules

DIGITS = 6
_MARGIN = 1e-5  # of a rule's terms; rounding to DIGITS then cannot break it


def checked_bounds(design: AnyDesign, bounds: Bounds) -> dict[str, tuple[float, float]]:
    """The bounds as floats, if they name parameters and hold the design's values."""
    require_names(design, bounds)
    quantities, values, checked = parameter_quantities(design), known_values(design), {}
    for name, span in bounds.items():
        if name not in quantities:
            raise DesignError(f"bounds: no field uses the shared parameter {name!r}. Remove it.")
        if np.shape(span) != (2,):
            raise DesignError(f"bounds of {name} = {span!r}: give (lowest, highest).")
        low, high = checked[name] = float(span[0]), float(span[1])
        for edge in (low, high):
            quantities[name].check(f"A bound of {name}", edge)
        shown = [quantities[name].show(x) for x in (low, high, values[name])]
        if low > high:
            raise DesignError(
                f"bounds of {name} run from {shown[0]} down to {shown[1]}. Swap them."
            )
        slack = 1e-12 * abs(values[name])
        if not low - slack <= values[name] <= high + slack:
            raise DesignError(
                f"{name} = {shown[2]} is outside its bounds, {shown[0]} to {shown[1]}. "
                "Move the value or a bound."
            )
    return checked


class Space:
    """The free parameters. Solvers move in a unit cube, which is logarithmic where it can be.

    A parameter with equal bounds keeps its place, so that fixing it compiles nothing anew.
    Of the `rules`, those that are not firm hold where the bounds let them.
    """

    def __init__(self, design: AnyDesign, bounds: Bounds, rules: LinearRules) -> None:
        self.template, self.names = on_host(design), tuple(bounds)
        self.low, self.high = np.array(list(bounds.values()), dtype=float).reshape(-1, 2).T
        self.free = self.high > self.low
        quantities = parameter_quantities(design)
        signed = np.array([quantities[name].is_signed for name in self.names], bool)
        self._log = (self.low > 0) & ~signed
        self._ratio = np.log(np.where(self._log, self.high, 1) / np.where(self._log, self.low, 1))
        self.matrix, self.limit = np.zeros((0, len(self.names))), np.zeros(0)
        self.centre = (self.low + self.high) / 2
        self.rules_dropped, self._texts = 0, list[str]()
        for rule, row in sorted(zip(*rules, strict=True), key=lambda x: not x[0].firm):
            if self._add(row, -float(rule.excess), rule.text):
                continue
            self.rules_dropped += 1
            if rule.firm:
                raise DesignError(
                    f"No design within the bounds is possible: {rule.text}. "
                    "Widen the bounds, or ease the limit."
                )
        if len(self.limit) and (deepest := self._deepest(self.matrix, self.limit)) is not None:
            self.centre = deepest

    def _add(self, row: np.ndarray, limit: float, text: str) -> bool:
        """Take the rule row·values ≤ limit, unless no design could then keep all the rules."""
        terms = np.array([row * self.low, row * self.high])
        if terms.max(axis=0).sum() <= limit:
            return True
        size = max(abs(limit), np.abs(terms).min(axis=0).sum(), 1e-3 * np.abs(terms).max())
        if not (row * self.free).any():
            return False
        for margin in (2 * _MARGIN, 0.0):
            matrix = np.vstack([self.matrix, row / size])
            limits = np.append(self.limit, limit / size - margin)
            # While the last point that was found keeps the rules, no other need be sought.
            is_kept = matrix[-1] @ self.centre <= limits[-1]
            if (centre := self.centre if is_kept else self._deepest(matrix, limits)) is not None:
                self.matrix, self.limit, self.centre = matrix, limits, centre
                self._texts.append(text)
                return True
        return False

    def _deepest(self, matrix: np.ndarray, limit: np.ndarray) -> np.ndarray | None:
        """The point furthest inside the rules."""
        span = self.high - self.low
        scaled = matrix * span
        depth = np.linalg.norm(scaled, axis=1, keepdims=True)
        cost = np.append(np.zeros(len(span)), -1)
        found = linprog(cost, np.hstack([scaled, depth]), limit - matrix @ self.low, bounds=(0, 1))
        return self.low + span * found.x[:-1] if found.success else None

    @property
    def start(self) -> np.ndarray:
        """The design's own values."""
        values = known_values(self.template)
        return np.clip([values[name] for name in self.names], self.low, self.high)

    def values(self, unit: np.ndarray) -> np.ndarray:
        """From the unit cube to SI values."""
        linear = self.low + (self.high - self.low) * unit
        values = np.where(self._log, self.low * np.exp(self._ratio * unit), linear)
        inside: np.ndarray = np.clip(values, self.low, self.high)
        return inside

    def slopes(self, unit: np.ndarray) -> np.ndarray:
        """The derivative of `values`."""
        slopes: np.ndarray = np.where(
            self._log, self.values(unit) * self._ratio, self.high - self.low
        )
        return slopes

    def unit(self, values: np.ndarray) -> np.ndarray:
        """From SI values to the unit cube."""
        ratio = np.where(self._log, values, 1) / np.where(self._log, self.low, 1)
        span = np.where(self._log, self._ratio, self.high - self.low)
        return np.where(self._log, np.log(ratio), values - self.low) / np.where(self.free, span, 1)

    def allows(self, values: np.ndarray) -> bool:
        """Whether values within the bounds keep the rules."""
        return bool(np.all(self.matrix @ values <= self.limit + 1e-12))

    def binding(self, values: np.ndarray) -> list[str]:
        """The rules that these values only just keep."""
        tight = self.matrix @ values > self.limit - 1e-3
        return list(dict.fromkeys(itertools.compress(self._texts, tight)))

    def retract(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values drawn toward the centre until they keep the rules, and that map's Jacobian."""
        if self.allows(values):
            return values, np.eye(len(values))
        ray = values - self.centre
        reach, room = self.matrix @ ray, np.maximum(self.limit - self.matrix @ self.centre, 0)
        rule = np.argmax(reach / (room + 1e-300))
        share = room[rule] / reach[rule]
        jacobian = share * (np.eye(len(ray)) - np.outer(ray, self.matrix[rule]) / reach[rule])
        return np.clip(self.centre + share * ray, self.low, self.high), jacobian

    def nearest(self, values: np.ndarray) -> np.ndarray:
        """The values that keep the rules with the least change: a least-distance problem."""
        if self.allows(values):
            return values
        scale, box = self.slopes(self.unit(values)), np.eye(len(values))[self.free]
        rows = np.vstack([self.matrix * scale, box, -box])
        edges = [
            (x / np.where(self.free, scale, 1))[self.free]
            for x in (self.high - values, values - self.low)
        ]
        system = -np.vstack([rows.T, np.concatenate([self.limit - self.matrix @ values, *edges])])
        target = np.append(np.zeros(len(values)), 1)
        residual = system @ nnls(system, target)[0] - target
        step = -residual[:-1] / min(residual[-1], -1e-300)
        return self.retract(np.clip(values + scale * step, self.low, self.high))[0]

    def tidy(self, values: np.ndarray) -> np.ndarray:
        """The values rounded for people to read, with those at a bound exactly on it."""
        rounded = np.array([float(f"{x:.{DIGITS}g}") for x in values])
        for edge in (self.low, self.high):
            rounded = np.where(
                np.abs(values - edge) <= 1e-7 * (self.high - self.low), edge, rounded
            )
        rounded = np.clip(rounded, self.low, self.high)
        moved = self.matrix @ (rounded - values)
        safe = (moved <= 0) | (self.matrix @ rounded <= self.limit + _MARGIN)
        return rounded if safe.all() and self._has_margin else values

    @property
    def _has_margin(self) -> bool:
        return bool(np.all(self.limit - self.matrix @ self.centre > _MARGIN))

    def host_design(self, values: np.ndarray) -> AnyDesign:
        """The design at these values, unchecked and quick."""
        return substitute(self.template, dict(zip(self.names, values, strict=True)))

    def design(self, original: AnyDesign, values: np.ndarray) -> AnyDesign:
        """`original` at these values, checked."""
        named = dict(zip(self.names, values, strict=True))
        built: AnyDesign = jax.tree.map(jnp.asarray, substitute(original, named))
        check(built)
        return built
