"""A single antenna over frequency: impedance, gain, front-to-back ratio and power budget."""

import warnings
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from adljax.constants import wavenumber
from adljax.design.designs import Design, require_slots
from adljax.design.parameters import resolve
from adljax.design.quantities import show
from adljax.design.values import as_count, is_concrete
from adljax.errors import RangeWarning
from adljax.lines.ladder import ladder
from adljax.network import squared_current, to_port
from adljax.points import as_points
from adljax.ranges import warn_outside_range
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.slots.reaction import reaction
from adljax.slots.solution import Prepared, Solution, solve

FLOOR_DB = -200.0
MAX_REFINE = 4
BUDGET_TOLERANCE = 0.01


class SlotResponse(NamedTuple):
    """One slot, or two fed in phase, at each frequency.

    `impedance` (Ω) is the active one at each port: `self_impedance` plus `mutual_impedance`,
    which is 0 for one slot.

    `front_to_back_db` compares the two broadside intensities, and `power_front_to_back_db` the
    powers radiated into the two half-spaces. Over a ground both are 200 dB.

    At broadside above, `directivity_dbi` refers to the radiated power, `gain_dbi` to the accepted
    power, and `realized_gain_dbi` to the available power, so only the last counts mismatch.

    `forward`, `backward`, `surface_wave` and `dissipated` are shares of the accepted power. Each
    is computed on its own, so their sum checks the integration. A lossy stack absorbs its surface
    waves in the end; `surface_wave` is what the slots' voltage would launch without the loss, up
    to all the power that cannot leave the stack. Parallel-plate waves over a ground count too.
    `dissipated` is the rest of the heat, in the stacks and in the feed network.
    `surface_wave_loss_db` is −10 log10(1 − `surface_wave`).
    """

    impedance: Any
    self_impedance: Any
    mutual_impedance: Any
    front_to_back_db: Any
    power_front_to_back_db: Any
    directivity_dbi: Any
    gain_dbi: Any
    realized_gain_dbi: Any
    surface_wave_loss_db: Any
    forward: Any
    backward: Any
    surface_wave: Any
    dissipated: Any


def decibels(ratio: Array) -> Array:
    """10 log10 of a ratio of powers, no lower than `FLOOR_DB`."""
    return 10 * jnp.log10(ratio + 10 ** (FLOOR_DB / 10))


def prepare(design: Design, model: Model = DEFAULT_MODEL, refine: int = 1) -> Prepared:
    """The work that does not depend on frequency."""
    plain: Any = resolve(design)
    above, below = (ladder(design, side, model) for side in ("above", "below"))
    slots = reaction(plain.antenna, refine)
    return Prepared(plain.antenna, plain.feed, above, below, slots, refine)


def response_of(prepared: Prepared, frequency: Array, solution: Solution) -> SlotResponse:
    """The response at the ports, from the slots' `solution`."""
    slot, _, flow = solution
    count = prepared.antenna.count
    voltage, current, scale = to_port(prepared.feed, frequency[:, None], slot, jnp.ones_like(slot))
    in_phase, opposed = (voltage / current)[:, 0], (voltage / current)[:, -1]

    # `flow` is for 1 A into each slot. These turn it into shares of the power at the ports.
    accepted = count * (voltage * current.conj())[:, 0].real
    of_accepted = jnp.ravel(scale) ** 2 / accepted
    of_available = squared_current(prepared.feed, frequency, slot[:, 0]) / count

    lost_in_feed = jnp.maximum(1 - count * slot[:, 0].real * of_accepted, 0.0)
    dissipated = flow.dissipated.sum(axis=0) * of_accepted + lost_in_feed
    guided = flow.guided.sum(axis=0) * of_accepted
    forward, backward = flow.radiated
    radiated = forward + backward
    peak, back = 4 * jnp.pi * flow.broadside
    return SlotResponse(
        impedance=in_phase,
        self_impedance=(in_phase + opposed) / 2,
        mutual_impedance=(in_phase - opposed) / 2,
        front_to_back_db=-decibels(back / peak),
        power_front_to_back_db=-decibels(backward / forward),
        directivity_dbi=decibels(peak / radiated),
        gain_dbi=decibels(peak * of_accepted),
        realized_gain_dbi=decibels(peak * of_available),
        surface_wave_loss_db=decibels(1 + guided / (radiated * of_accepted + dissipated)),
        forward=forward * of_accepted,
        backward=backward * of_accepted,
        surface_wave=guided,
        dissipated=dissipated,
    )


def respond(prepared: Prepared, frequency: Float[Array, " f"]) -> SlotResponse:
    """The response at a row of frequencies (Hz)."""
    return response_of(prepared, frequency, solve(prepared, wavenumber(frequency)))


@eqx.filter_jit
def _response(design: Design, frequency: Array, model: Model, refine: int) -> SlotResponse:
    return respond(prepare(design, model, refine), frequency)


def warn_unless_balanced(frequency: Array, response: SlotResponse) -> None:
    """Issue a `RangeWarning` if the shares of the power, where known, do not sum to 1."""
    if not is_concrete((frequency, response)) or not frequency.size:
        return
    shares = (response.forward, response.backward, response.surface_wave, response.dissipated)
    # Where little is radiated, a small error in the sum is a large one in the directivity.
    radiated = np.maximum(np.sum(shares[:2], axis=0), BUDGET_TOLERANCE)
    error = np.nan_to_num(np.abs(np.sum(shares, axis=0) - 1) / radiated, nan=np.inf)
    if error.max() > BUDGET_TOLERANCE:
        where = show(np.ravel(frequency)[error.argmax()], "frequency")
        warnings.warn(
            f"Coarse integration: at {where} the power budget is off by {error.max():.1%} of the "
            "radiated power. The antenna is many wavelengths long, or its stack resonates "
            f"sharply. Raise refine, up to {MAX_REFINE}.",
            RangeWarning,
            stacklevel=3,
        )


def slot_response(
    design: Design, frequency: Any, *, model: Model = DEFAULT_MODEL, refine: int = 1
) -> SlotResponse:
    """A single antenna in an infinite ground plane; each field is shaped like `frequency` (Hz).

    Galerkin's method with the Green's function of Syed 2015, Section 4.5, for slots much narrower
    than they are long. `refine` multiplies the functions along the slot and the nodes of every
    integral. Outside `jit`, it warns where the model is out of range.
    """
    require_slots(design, "slot_response")
    refine = as_count(refine, "refine", MAX_REFINE)
    frequency, theta, phi, shape = as_points(frequency)
    warn_outside_range(design, frequency, theta, phi, model)
    result = _response(design, frequency[:, 0], sheet_model(model), refine)
    warn_unless_balanced(frequency, result)
    return jax.tree.map(lambda x: x.reshape(shape), result)
