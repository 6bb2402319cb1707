"""Any design as a network: a stack between two plane waves, an antenna at its port."""

import math
from typing import Any

import jax.numpy as jnp

from adljax.arrays.dual import dual_response
from adljax.arrays.impedance import active_impedance
from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.antennas import Slots
from adljax.design.designs import AnyDesign, Design, Stack
from adljax.design.layers import Ground, Layer, Patches, Slab
from adljax.design.parameters import resolve
from adljax.design.quantities import show
from adljax.errors import DesignError
from adljax.lines.scattering import scattering
from adljax.matching import reflection_coefficient
from adljax.sheets import Model
from adljax.slots.response import slot_response

POLARIZATIONS = ("te", "tm")


def port_count(design: AnyDesign) -> int:
    """Two for a stack that transmits and for crossed slots; otherwise one."""
    if isinstance(design, Design):
        return 2 if getattr(design.antenna, "dual", False) else 1
    return 1 if design.layers and isinstance(design.layers[-1], Ground) else 2


def wave_impedance(theta: float, polarization: str) -> float:
    """Tangential E over H (Ω) of a plane wave in air: η0/cos θ for TE, η0 cos θ for TM."""
    if polarization not in POLARIZATIONS:
        raise DesignError(f"polarization = {polarization!r}: give 'te' or 'tm'.")
    if not abs(theta) < math.pi / 2 - 1e-7:
        raise DesignError(
            f"theta = {show(theta, 'angle')}: a wave port needs an angle under 90 deg."
        )
    return FREE_SPACE_IMPEDANCE * math.cos(theta) ** (-1 if polarization == "te" else 1)


def _turned(layer: Layer) -> Layer:
    if not isinstance(layer, Slab):
        return layer
    members, stagger = list(layer.layers[::-1]), layer.stagger
    if stagger is not None and layer.repeat % 2 == 0:
        # The last repeat was a staggered one, and now comes first.
        for index, x in enumerate(members):
            if isinstance(x, Patches):
                members[index] = Patches(
                    x.gap, x.period, x.shift + stagger, conductivity=x.conductivity, name=x.name
                )
        stagger = -stagger
    return Slab(members, layer.repeat, stagger, name=layer.name)


def turned(stack: Stack) -> Stack:
    """The stack as a wave from behind meets it."""
    return Stack([_turned(layer) for layer in resolve(stack).layers[::-1]])


def _stack_matrices(
    stack: Stack, frequency: Any, theta: Any, phi: Any, model: Model, ports: int
) -> Any:
    def lit(side: Stack) -> Any:
        if model == "fullwave":
            from adljax import fullwave

            return fullwave.scattering(side, frequency, theta, phi, estimate_error=False)[:2]
        return scattering(side, frequency, theta, model=model)

    s11, s21 = lit(stack)
    if ports == 1:
        return jnp.array(s11)[..., None, None]
    s22, s12 = lit(turned(stack))
    return jnp.moveaxis(jnp.array([[s11, s12], [s21, s22]]), (0, 1), (-2, -1))


def _port_impedance(design: Design, frequency: Any, theta: Any, phi: Any, model: Model) -> Any:
    if isinstance(design.antenna, Slots):
        return slot_response(design, frequency, model=model).impedance[:, None]
    if model == "fullwave":
        from adljax import fullwave

        solved = fullwave.array_response(design, frequency, theta, phi, estimate_error=False)
        return solved.impedance
    return active_impedance(design, frequency, theta, phi, model=model)


def reference_impedance(design: AnyDesign, theta: float, polarization: str) -> Any:
    """What `matrices` refers to (Ω): the wave's impedance for a stack, and else the feed's."""
    if isinstance(design, Stack):
        return wave_impedance(theta, polarization)
    return resolve(design).feed.impedance


def matrices(
    design: AnyDesign, frequency: Any, theta: Any, phi: Any, model: Model, ports: int
) -> Any:
    """S of the first `ports`, indexed [TE or TM, frequency, direction, to, from].

    The first axis has length 1 for an antenna. The closed-form models can be differentiated.
    """
    if isinstance(design, Stack):
        return _stack_matrices(design, frequency, theta, phi, model, ports)
    if ports == 2:
        return dual_response(design, frequency, theta, phi, model=model).scattering[None]
    impedance = _port_impedance(design, frequency, theta, phi, model)
    return reflection_coefficient(impedance, resolve(design).feed.impedance)[None, ..., None, None]


def renormalized(s: Any, old: Any, new: Any) -> Any:
    """S[frequency, to, from], from the real reference `old` to `new[frequency, port]` (Ω)."""
    step = (new - old) / (new + old)
    scale, one = (1 - step**2) ** -0.5, jnp.eye(s.shape[-1])
    step = step[..., None] * one
    unscaled = jnp.linalg.solve((one - step @ s).mT, (s - step).mT).mT
    return scale[:, :, None] * unscaled / scale[:, None, :]
