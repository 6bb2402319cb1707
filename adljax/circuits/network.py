"""The cascade from the slot's terminals to the port. Frequencies are in Hz, impedances in Ω."""

from typing import cast

import jax.numpy as jnp
from jaxtyping import Array

from adljax.design.feed import Feed, Terminal
from adljax.numerics.special import squared_magnitude


def to_port(feed: Feed, frequency: Array, voltage: Array, current: Array | float) -> Terminal:
    """The port's voltage and current, from the slot's. The map is linear."""
    if feed.series_capacitance is not None:
        # In a padded design, a capacitance of 0 stands for no capacitor.
        is_there = feed.series_capacitance > 0
        elastance = is_there / (feed.series_capacitance + ~is_there)
        voltage = voltage + current * elastance / (2j * jnp.pi * frequency)
    terminal = Terminal(voltage, cast(Array, current))
    for element in feed.network:
        terminal = element.through(frequency, terminal)
    return terminal


def source_voltage(feed: Feed, port: Terminal) -> Array:
    """The voltage behind the port's own impedance, in the terminal's scale."""
    return port.voltage + feed.impedance * port.current


def at_port(feed: Feed, frequency: Array, slot_impedance: Array) -> Array:
    """The impedance that the port sees, through the feed."""
    port = to_port(feed, frequency, slot_impedance, 1.0)
    return port.voltage / port.current


def squared_current(feed: Feed, frequency: Array, slot_impedance: Array) -> Array:
    """|I|² (A², rms) into the slot, when the source has 1 W available."""
    port = to_port(feed, frequency, slot_impedance, 1.0)
    return 4 * feed.impedance * port.scale**2 / squared_magnitude(source_voltage(feed, port))
