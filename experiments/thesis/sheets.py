"""The two kinds of plot that chapters 3 and 4 repeat: gap voltages, and a stack's scattering."""

import numpy as np
from matplotlib.axes import Axes

import adljax
from adljax import Dielectric, Patches, Slab, Stack, fullwave, gap_voltages
from experiments.thesis.common import F0, STYLES, curve

POSITION = np.linspace(-0.5, 0.5, 201)
FREQUENCY = np.linspace(0.1, 1.0, 46)
FOUR_SHEETS = Stack([Slab([Patches(0.03, 0.15), Dielectric(0.012)], 3), Patches(0.03, 0.15)])


def voltages(stack: Stack, theta: float, phi: float, wave: str) -> dict[str, np.ndarray]:
    """Each model's voltages over full wave's largest, by gap, sheet and position. In degrees."""
    point = (F0, np.radians(theta), np.radians(phi))
    found = {
        model: np.array(getattr(gap_voltages(stack, *point, position=POSITION, model=model), wave))
        for model in STYLES
    }
    return {model: x / np.abs(found["fullwave"]).max() for model, x in found.items()}


def plot_voltage(axes: Axes, found: dict[str, np.ndarray], gap: int, sheet: int = 0) -> None:
    """The real and imaginary parts along one gap."""
    for model, values in found.items():
        shown = slice(None, None, 8 if model == "fullwave" else 1)
        curve(axes, POSITION[shown], values[gap, sheet, shown].real, model, 0, f"Re, {model}")
        curve(axes, POSITION[shown], values[gap, sheet, shown].imag, model, 1, f"Im, {model}")


def voltage_error(found: dict[str, np.ndarray], gap_ratio: float) -> str:
    """The closed forms' largest errors outside the crossing, in words."""
    outside = np.abs(POSITION) > gap_ratio / 2
    errors = {x: np.abs(found[x] - found["fullwave"])[..., outside].max() for x in STYLES}
    return f"{errors['classic']:.1%} classic, {errors['variational']:.1%} variational"


def scatter(
    stack: Stack, theta: float, model: adljax.SheetModel | str
) -> tuple[np.ndarray, np.ndarray]:
    """f/f0, and S by reflection or transmission, TE or TM, and frequency. `theta` in degrees."""
    if model == "fullwave":
        ratio = FREQUENCY[::5]
        return ratio, np.array(
            fullwave.scattering(stack, F0 * ratio, np.radians(theta), jobs=1)[:2]
        )
    return FREQUENCY, np.array(
        adljax.scattering(stack, F0 * FREQUENCY, np.radians(theta), model=model)
    )


def plot_scattering(magnitude: Axes, phase: Axes, theta: float, line: int) -> str:
    """S of the four sheets on one `line` (0: TE, 1: TM). Returns the closed forms' errors."""
    found = {model: scatter(FOUR_SHEETS, theta, model) for model in STYLES}
    for model, (ratio, s) in found.items():
        for colour, name in enumerate("ΓT"):
            curve(magnitude, ratio, np.abs(s[colour, line]), model, colour, f"{name}, {model}")
            curve(phase, ratio, np.degrees(np.unwrap(np.angle(s[colour, line]))), model, colour)
    exact = found.pop("fullwave")[1][:, line]
    errors = {x: np.abs(s[:, line, ::5] - exact).max() for x, (_, s) in found.items()}
    return ", ".join(f"{error:.4f} {model}" for model, error in errors.items())
