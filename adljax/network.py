"""The feed network: from the slot's terminals to the port."""

from typing import Any, NamedTuple

import jax.numpy as jnp

from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, wavenumber
from adljax.design.antennas import Feed
from adljax.design.network import Element, Line, Microstrip, Series, Shunt
from adljax.special import damped_cosh_sinh, squared_magnitude


class Terminal(NamedTuple):
    """Voltage and current at one plane of the network, both times `scale`.

    The current flows toward the slot. `scale` is exp(−αl) of the lines so far, and keeps the two
    finite behind any loss.
    """

    voltage: Any
    current: Any
    scale: Any = 1.0


def microstrip_line(strip: Microstrip, frequency: Any) -> tuple[Any, Any]:
    """Characteristic impedance (Ω) and propagation constant (1/m) of a strip of no thickness.

    Hammerstad and Jensen's static formulas, good to 0.2% for widths of 0.01 to 100 substrates.
    They leave out dispersion, so the substrate should be thinner than about λ/50.
    """
    u, eps = strip.width / strip.thickness, strip.eps_r
    shape = 6 + (2 * jnp.pi - 6) * jnp.exp(-((30.666 / u) ** 0.7528))
    in_air = FREE_SPACE_IMPEDANCE / (2 * jnp.pi) * jnp.log(shape / u + jnp.sqrt(1 + 4 / u**2))
    a = 1 + jnp.log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49
    a += jnp.log(1 + (u / 18.1) ** 3) / 18.7
    b = 0.564 * ((eps - 0.9) / (eps + 3)) ** 0.053
    filling = (1 + (1 + 10 / u) ** (-a * b)) / 2
    effective = 1 + filling * (eps * (1 - 1j * strip.tan_delta) - 1)
    k0 = wavenumber(frequency)
    series, shunt = 1j * k0 * in_air, 1j * k0 * effective / in_air
    if strip.conductivity is not None:
        surface = jnp.sqrt(k0 * FREE_SPACE_IMPEDANCE / (2 * strip.conductivity))
        crowding = jnp.exp(-1.2 * (in_air / jnp.sqrt(effective.real) / FREE_SPACE_IMPEDANCE) ** 0.7)
        series += 2 * surface * crowding / strip.width
    impedance = jnp.sqrt(series / shunt)
    return impedance, impedance * shunt


def _line(line: Line | Microstrip, frequency: Any, load: Terminal) -> Terminal:
    if isinstance(line, Microstrip):
        impedance, rate = microstrip_line(line, frequency)
    else:
        loss = jnp.sqrt(1 - 1j * line.tan_delta)
        impedance = line.impedance / loss
        rate = 2j * jnp.pi * frequency / SPEED_OF_LIGHT * jnp.sqrt(line.eps_r) * loss
    nepers = rate.real * line.length
    cosh, sinh = damped_cosh_sinh(nepers, rate.imag * line.length)
    voltage, current, scale = load
    if line.stub is None:
        return Terminal(
            cosh * voltage + impedance * sinh * current,
            sinh / impedance * voltage + cosh * current,
            scale * jnp.exp(-nepers),
        )
    ratio = sinh / cosh if line.stub == "open" else cosh / sinh
    return Terminal(voltage, current + voltage * ratio / impedance, scale)


def _through(element: Element, frequency: Any, load: Terminal) -> Terminal:
    if isinstance(element, Line | Microstrip):
        return _line(element, frequency, load)
    jw, (voltage, current, scale) = 2j * jnp.pi * frequency, load
    direct, inverse = element.inductance, element.capacitance
    if isinstance(element, Shunt):
        direct, inverse = inverse, direct
    total = (0 if direct is None else jw * direct) + (0 if inverse is None else 1 / (jw * inverse))
    if isinstance(element, Series):
        return Terminal(voltage + total * current, current, scale)
    return Terminal(voltage, current + total * voltage, scale)


def to_port(feed: Feed, frequency: Any, voltage: Any, current: Any) -> Terminal:
    """The port's voltage and current, from the slot's. The map is linear."""
    if feed.series_capacitance is not None:
        voltage = voltage + current / (2j * jnp.pi * frequency * feed.series_capacitance)
    terminal = Terminal(voltage, current)
    for element in feed.network:
        terminal = _through(element, frequency, terminal)
    return terminal


def at_port(feed: Feed, frequency: Any, slot_impedance: Any) -> Any:
    """The impedance that the port sees, through the feed."""
    voltage, current, _ = to_port(feed, frequency, slot_impedance, 1.0)
    return voltage / current


def squared_current(feed: Feed, frequency: Any, slot_impedance: Any) -> Any:
    """|I|² (A², rms) into the slot, when the source has 1 W available."""
    voltage, current, scale = to_port(feed, frequency, slot_impedance, 1.0)
    source = voltage + feed.impedance * current
    return 4 * feed.impedance * scale**2 / squared_magnitude(source)
