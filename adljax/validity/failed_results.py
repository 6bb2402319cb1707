"""Results that must not pass for good ones: those that failed, and those that gain power."""

import math
from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, PyTree

from adljax.design.quantities import show
from adljax.errors import Finding
from adljax.numerics.types import Numeric, is_concrete

T = TypeVar("T")
R = TypeVar("R", bound=NamedTuple)

# The worst value of each figure that has one, by its name in a response.
_WORST = {
    "reflection": math.inf,
    "scattering": math.inf,
    "transmission": 0.0,
    "efficiency": 0.0,
    "cross_pol_db": math.inf,
    "coupling_db": math.inf,
    "front_to_back_db": -math.inf,
    "power_front_to_back_db": -math.inf,
    "directivity_dbi": -math.inf,
    "gain_dbi": -math.inf,
    "realized_gain_dbi": -math.inf,
    "surface_wave_loss_db": math.inf,
    "e_theta": 0.0,
    "e_phi": 0.0,
    "co_dbi": -math.inf,
    "cross_dbi": math.inf,
}
MOST_REFLECTION = 1.001  # |Γ|, with room for a solver's own error
_MOST_POWER = 1.02  # likewise, of the power that leaves over the power that arrives


def where_failed(values: T, substitute: float, is_possible: Array | bool = True) -> T:
    """`values`, with a `substitute` for each NaN, and for all of them if the design is impossible.

    On a CPU, XLA's `max` and `min` skip NaN in large arrays. So a NaN would pass for the best case.
    """

    def of_array(array: Array) -> Array:
        if is_concrete((array, is_possible)) and is_possible and not np.isnan(array).any():
            return array
        return jnp.where(is_possible & ~jnp.isnan(array), array, substitute)

    replaced: T = jax.tree.map(of_array, values)
    return replaced


def worst_where_failed(response: R, is_possible: Array | bool = True) -> R:
    """The response, with each figure at its worst where it failed; NaN if it has no worst."""
    figures: dict[str, PyTree] = {
        name: where_failed(values, _WORST.get(name, math.nan), is_possible)
        for name, values in response._asdict().items()
    }
    return response._replace(**figures)


def not_physical(evidence: str) -> Finding:
    """The finding for a result in which a passive design gains power."""
    return Finding(
        "not-physical",
        f"Not physical: {evidence}, which no passive design can give. The model has broken down, "
        "so none of its figures for this design can be trusted.",
        "Bring the design into the model's range, or check it with model = 'fem'.",
    )


def passivity_findings(
    frequency: Numeric, reflection: Numeric, figures: Mapping[str, Numeric]
) -> list[Finding]:
    """A finding if more power leaves than arrives, where the values are known.

    The arguments are those of a solver's `Response`, at a column of frequencies (Hz).
    """
    if not is_concrete((frequency, reflection, figures)) or not reflection.size:
        return []
    size = np.abs(np.asarray(reflection))
    if "reflected_power" in figures:  # one of two driven ports may well get back more than it gave
        size = np.sqrt(np.asarray(figures["reflected_power"]))[..., None]
    power = size**2 + np.abs(np.asarray(figures.get("transmission", 0.0))) ** 2
    power[..., 0] += np.asarray(figures.get("efficiency", 0.0))  # that of the first port
    for values, most, text in (
        (size, MOST_REFLECTION, "|Γ| is {:.4g}"),
        (power, _MOST_POWER, "{:.0%} of the incident power leaves again"),
    ):
        computed = np.where(np.isfinite(values), values, 0.0)
        if computed.max() > most:
            row = computed.max(axis=(1, 2)).argmax()
            where = show(np.ravel(frequency)[row], "frequency")
            return [not_physical(f"at {where} {text.format(computed.max())}")]
    return []
