"""The board of Syed 2015, Tables 7.4 and 7.5, under each reading of its slot. Nothing is fitted.

    python -m experiments.studies.thesis_board

The thesis gives no dimensions of its feed. The one drawn here is a 70 Ω line and via throughout.
"""

import dataclasses
import warnings

import jax
import numpy as np

import adljax

MM = 1e-3
FREQUENCY = np.linspace(6.3e9, 14e9, 32)
THETA, PHI = np.radians([0, 50, 50]), np.radians([0, 0, 90])
# The slot's width and the feed gap, in millimetres.
READINGS = {
    "As printed": (3.8, 1.8),
    "The two exchanged": (1.8, 3.8),
    "Narrowed to the slot of Table 7.3": (0.7, 1.8),
}


def in_copper(design: adljax.Design) -> adljax.Design:
    """The same with 18 µm of copper."""
    metal = (adljax.Patches, adljax.ConnectedSlots)

    def thick(part: object) -> object:
        if not isinstance(part, metal):
            return part
        return dataclasses.replace(part, metal_thickness=18e-6, conductivity=58e6)

    return jax.tree.map(thick, design, is_leaf=lambda part: isinstance(part, metal))


def with_drawn_feed(design: adljax.Design) -> adljax.Design:
    """A strip that ends on a via, and a fence in place of the walls (Section 7.4)."""
    antenna = design.antenna
    fence = adljax.Via(y=antenna.period / 2, diameter=0.5 * MM, count=6)
    strip = adljax.Strip(
        width=0.35 * MM,
        length=antenna.slot_width / 2 + 1.1 * MM,
        overhang=0.3 * MM,
        end_diameter=0.3 * MM,
        diameter=0.35 * MM,
        shield_radius=0.75 * MM,
        shield_diameter=0.4 * MM,
    )
    fenced = dataclasses.replace(antenna, walls=False, vias=[fence])
    return dataclasses.replace(design, antenna=fenced, feed=adljax.Feed(70.0, network=[strip]))


def worst(design: adljax.Design) -> str:
    """At broadside, and at 50° in the H- and the E-plane."""
    vswr = adljax.vswr(adljax.active_impedance(design, FREQUENCY, THETA, PHI), 70.0)
    return ", ".join(f"{x:.1f}" if x < 100 else "blind" for x in vswr.max(axis=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore", adljax.RangeWarning)
    print("| Slot | Thin metal | Copper | Copper and a drawn feed |\n|---|---|---|---|")
    for reading, (width, gap) in READINGS.items():
        sizes = {"antenna.slot_width": width * MM, "antenna.feed_gap": gap * MM}
        thin = adljax.with_parameters(adljax.load("table-7-4"), sizes)
        cells = [worst(x) for x in (thin, in_copper(thin), with_drawn_feed(in_copper(thin)))]
        print(f"| {reading}: {width} mm, gap {gap} mm | {' | '.join(cells)} |", flush=True)
