"""The double slots of chapters 5 and 6, with their sheets and without, in the classic model."""

import dataclasses
import functools

import jax
import numpy as np
from numpy.typing import ArrayLike

import adljax
from adljax import Design, Patches
from adljax.single.pattern import far_field
from experiments.thesis.common import decibels

MODEL = "classic"
CENTRES = {"xband": 10e9, "thz": 305e9}
KINDS = {"antenna": "with ADL", "bare": "without ADL"}
CUT = np.linspace(-180.0, 180.0, 721)


def sweep(family: str) -> np.ndarray:
    """Frequencies (Hz) around a family's centre."""
    return CENTRES[family] * np.linspace(0.8, 1.2, 81)


def working(family: str) -> np.ndarray:
    """Which of the `sweep` lie in the band that the thesis works in."""
    low, high = {"xband": (9.5e9, 10.5e9), "thz": (295e9, 320e9)}[family]
    return (sweep(family) > 0.9999 * low) & (sweep(family) < 1.0001 * high)


def with_metal(design: Design, conductivity: float) -> Design:
    """The design with patches of this conductivity (S/m)."""

    def lossy(x: object) -> object:
        return dataclasses.replace(x, conductivity=conductivity) if isinstance(x, Patches) else x

    return jax.tree.map(lossy, design, is_leaf=lambda x: isinstance(x, Patches))


@functools.cache
def response(family: str, kind: str, conductivity: float | None = None) -> adljax.SlotResponse:
    """A bundled antenna over its `sweep`."""
    design = adljax.load(f"{family}-{kind}")
    design = design if conductivity is None else with_metal(design, conductivity)
    return adljax.slot_response(design, sweep(family), model=MODEL)


def reflection(family: str, kind: str, impedance: ArrayLike) -> np.ndarray:
    """Γ of an impedance at that antenna's port."""
    port = adljax.load(f"{family}-{kind}").feed.impedance
    return np.asarray(adljax.reflection_coefficient(impedance, port))


@functools.cache
def cuts(family: str, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Co- and cross-polar directivity (dBi) at 95, 100 and 105% of the centre; H, D, E; `CUT`."""
    frequency = CENTRES[family] * np.array([0.95, 1.0, 1.05])
    planes = np.radians([[0.0], [45.0], [90.0]])
    field = far_field(
        adljax.load(f"{family}-{kind}"), frequency, np.radians(CUT), planes, model=MODEL
    )
    return decibels(field.co), decibels(field.cross)
