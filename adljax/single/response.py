"""A single antenna over frequency: impedance, gain, front-to-back ratio and power budget."""

from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.typing import ArrayLike

from adljax.circuits.network import squared_current, to_port
from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.antennas import Slots
from adljax.design.checks import is_possible
from adljax.design.designs import Design, resolve_single
from adljax.design.flat import Flat
from adljax.design.quantities import show
from adljax.design.sweep import as_points
from adljax.design.values import as_count
from adljax.errors import Finding, warn
from adljax.lines.ladder import antenna_ladders, padded_for
from adljax.numerics.special import decibels
from adljax.numerics.types import Numeric, is_concrete
from adljax.sheets import DEFAULT_MODEL, Model, sheet_model
from adljax.sheets.model import SheetModel
from adljax.single.reaction import reaction
from adljax.single.solution import PreparedSlots, Solution, solve
from adljax.validity.closed_form_range import warn_outside_range
from adljax.validity.failed_results import worst_where_failed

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

    impedance: Array
    self_impedance: Array
    mutual_impedance: Array
    front_to_back_db: Array
    power_front_to_back_db: Array
    directivity_dbi: Array
    gain_dbi: Array
    realized_gain_dbi: Array
    surface_wave_loss_db: Array
    forward: Array
    backward: Array
    surface_wave: Array
    dissipated: Array


def prepare(single: Flat[Slots], model: SheetModel, refine: int = 1) -> PreparedSlots:
    """The work that does not depend on frequency."""
    above, below = antenna_ladders(single, model)
    slots = reaction(single.source, refine)
    return PreparedSlots(single.source, single.feed, above, below, slots, refine)


def response_of(prepared: PreparedSlots, frequency: Array, solution: Solution) -> SlotResponse:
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


def respond(prepared: PreparedSlots, frequency: Float[Array, " f"]) -> SlotResponse:
    """The response at a row of frequencies (Hz)."""
    return response_of(prepared, frequency, solve(prepared, wavenumber(frequency)))


@Program
def _response(
    single: Flat[Slots], frequency: Array, model: SheetModel, refine: int
) -> SlotResponse:
    return respond(prepare(single, model, refine), frequency)


def budget_findings(frequency: Numeric, figures: Mapping[str, Array]) -> list[Finding]:
    """A finding if the shares of the power, where they are known, do not sum to 1."""
    shares = [figures[name] for name in ("forward", "backward", "surface_wave", "dissipated")]
    if not is_concrete((frequency, shares)) or not frequency.size:
        return []
    # Where little is radiated, a small error in the sum is a large one in the directivity.
    radiated = np.maximum(np.sum(shares[:2], axis=0), BUDGET_TOLERANCE)
    error = np.nan_to_num(np.abs(np.sum(shares, axis=0) - 1) / radiated, nan=np.inf)
    if error.max() <= BUDGET_TOLERANCE:
        return []
    where = show(np.ravel(frequency)[error.argmax()], "frequency")
    problem = (
        f"Coarse integration: at {where} the power budget is off by {error.max():.1%} of the "
        "radiated power. The antenna is many wavelengths long, or its stack resonates sharply."
    )
    remedy = f"Raise refine, up to {MAX_REFINE}."
    return [Finding("coarse-integration", problem, remedy, "refine")]


def slot_response(
    design: Design, frequency: ArrayLike, *, model: Model = DEFAULT_MODEL, refine: int = 1
) -> SlotResponse:
    """A single antenna in an infinite ground plane; each field is shaped like `frequency` (Hz).

    Galerkin's method with the Green's function of Syed 2015, Section 4.5, for slots much narrower
    than they are long. `refine` multiplies the functions along the slot and the nodes of every
    integral. Outside `jit`, it warns where the model is out of range.
    """
    single, model = resolve_single(design, "slot_response"), sheet_model(model)
    refine, points = as_count(refine, "refine", MAX_REFINE), as_points(frequency)
    warn_outside_range(single, points, model)
    response = _response(padded_for(model, single.flat), points.frequency[:, 0], model, refine)
    for finding in budget_findings(points.frequency, response._asdict()):
        warn(finding)
    return points.shaped(worst_where_failed(response, is_possible(design)))
