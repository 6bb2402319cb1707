"""Figures of a single antenna: its cuts, its gain, its power budget and its modes."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections import PolarAxes
from numpy.typing import ArrayLike

from adljax.design.designs import Design
from adljax.design.quantities import show
from adljax.errors import DesignError
from adljax.lines.modes import Poles
from adljax.lines.polarization import Polarized
from adljax.numerics.special import FLOOR_DB, decibels
from adljax.plot.figure import Figure
from adljax.sheets import DEFAULT_MODEL, Model
from adljax.single.pattern import far_field
from adljax.single.response import SlotResponse

_PLANES = {"H-plane": 0.0, "D-plane": np.pi / 4, "E-plane": np.pi / 2}
_RANGE_DB = 40


def _frequency_axis(axes: Axes, frequency: ArrayLike) -> np.ndarray:
    """Label the axis, and return the frequencies in its unit."""
    frequency = np.ravel(frequency)
    scale, unit = (1e9, "GHz") if frequency.max() >= 1e9 else (1e6, "MHz")
    axes.set_xlabel(f"Frequency ({unit})")
    axes.grid(alpha=0.3)
    scaled: np.ndarray = frequency / scale
    return scaled


def _marker(frequency: np.ndarray) -> str:
    return "o" if frequency.size == 1 else ""


def plot_cuts(design: Design, frequency: float, *, model: Model = DEFAULT_MODEL) -> Figure:
    """Polar cuts of the directivity at one `frequency` (Hz), with the cross-polar D-plane."""
    if np.ndim(frequency) != 0:
        raise DesignError(f"frequency has shape {np.shape(frequency)}: give one frequency.")
    theta = np.radians(np.arange(-180.0, 181.0))
    phi = np.array(list(_PLANES.values()))[:, None]
    field = far_field(design, frequency, theta, phi, model=model)
    co, cross = (np.asarray(decibels(abs(x) ** 2)) for x in (field.co, field.cross))
    top = 5 * np.ceil(co.max() / 5)
    floor = top - _RANGE_DB

    figure = Figure(figsize=(5.6, 5.2), layout="constrained")
    axes = cast(PolarAxes, figure.add_subplot(projection="polar"))
    for name, cut in zip(_PLANES, co, strict=True):
        axes.plot(theta, np.maximum(cut, floor), label=name)
    axes.plot(theta, np.maximum(cross[1], floor), "C1--", label="D-plane, cross")
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    ticks = np.arange(0, 360, 30)
    axes.set_thetagrids(ticks, [f"{min(x, 360 - x)}°" for x in ticks])
    axes.set_rlim(floor, top)
    axes.set_rticks(np.arange(floor + 10, top + 1, 10))
    axes.set_rlabel_position(105)
    axes.set_title(f"Directivity (dBi) at {show(frequency, 'frequency')}")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")
    return figure


def plot_gain(frequency: ArrayLike, response: SlotResponse) -> Figure:
    """Front-to-back ratio and broadside gain, from `slot_response` at these frequencies (Hz)."""
    # Over a ground nothing goes backward, and there is no ratio to draw.
    two_sided = np.min(response.front_to_back_db) < -FLOOR_DB - 1
    panels = {
        "Front-to-back (dB)": {
            "at broadside": response.front_to_back_db,
            "of the powers": response.power_front_to_back_db,
        },
        "At broadside (dBi)": {
            "directivity": response.directivity_dbi,
            "gain": response.gain_dbi,
            "gain with mismatch": response.realized_gain_dbi,
        },
    }
    shown = list(panels.items())[0 if two_sided else 1 :]
    figure = Figure(figsize=(4.5 * len(shown), 3.4), layout="constrained")
    for axes, (label, curves) in zip(
        figure.subplots(1, len(shown), squeeze=False)[0], shown, strict=True
    ):
        x = _frequency_axis(axes, frequency)
        for name, values in curves.items():
            axes.plot(x, np.ravel(values), marker=_marker(x), label=name)
        axes.set_ylabel(label)
        axes.legend()
    return figure


def plot_power_budget(frequency: ArrayLike, response: SlotResponse) -> Figure:
    """Where the accepted power goes, from `slot_response` at these frequencies (Hz)."""
    names = ("forward", "backward", "surface_wave", "dissipated")
    shares = np.array([100 * np.ravel(getattr(response, name)) for name in names])
    figure = Figure(figsize=(6.0, 3.6), layout="constrained")
    axes = figure.add_subplot()
    x = _frequency_axis(axes, frequency)
    if x.size == 1:
        x, shares = x * np.array([0.99, 1.01]), shares.repeat(2, axis=1)
    order = np.argsort(x)
    axes.stackplot(x[order], shares[:, order], labels=[name.replace("_", " ") for name in names])
    axes.set(ylabel="Share of the accepted power (%)", ylim=(0, 102), xlim=(x.min(), x.max()))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def plot_dispersion(frequency: ArrayLike, poles: Polarized[Poles]) -> Figure:
    """β and α of each pole from `modes`: solid where it is bound, and dashed where it is not."""
    figure = Figure(figsize=(9.0, 3.6), layout="constrained")
    phase, leakage = figure.subplots(1, 2)
    x = _frequency_axis(phase, frequency)
    _frequency_axis(leakage, frequency)
    for colour, name, line in zip(("C0", "C3"), ("TE", "TM"), poles, strict=True):
        index, bound = (np.reshape(y, (x.size, -1)) for y in (line.index, line.bound))
        for axes, values in ((phase, index.real), (leakage, -index.imag)):
            axes.plot(x, values, "--", color=colour, linewidth=1, marker=_marker(x), mfc="none")
            axes.plot(x, np.where(bound, values, np.nan), color=colour, lw=2, marker=_marker(x))
        phase.plot([], [], color=colour, lw=2, label=f"{name}, bound")
        phase.plot([], [], "--", color=colour, lw=1, label=f"{name}, leaky or below cutoff")
    phase.axhline(1.0, color="0.5", linewidth=0.8)
    phase.set_ylabel("β / k0")
    leakage.set(ylabel="α / k0", ylim=(-0.05, min(2.0, max(0.1, leakage.get_ylim()[1]))))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure
