"""The 45-point sweep of Table 7.2, against a plain NumPy sum of 81 × 401 Floquet modes."""

import functools

import jax
import numpy as np
from scipy.special import j0

import adljax
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.part import Record
from adljax.design.resolved import flatten
from experiments.benchmarks.timing import seconds

FREQUENCY = np.linspace(7e9, 14e9, 15)
THETA, PHI = np.radians([[0, 50, 50], [0, 0, 90]])


def admittance(
    layers: list[Record], sheets: list[tuple[complex, complex]], k0: float, square: np.ndarray
) -> np.ndarray:
    """TE and TM admittance of a stack, by the textbook recursion from its far end."""
    kz = -1j * np.sqrt(square - 1 + 0j)
    load = np.stack([kz, 1 / kz])
    for layer in reversed(layers):
        if layer["type"] == "ground":
            load = None
        elif layer["type"] == "patches":
            capacitance, flux = sheets.pop()
            load[0] += 1j * k0 * (capacitance - square * flux)
            load[1] += 1j * k0 * capacitance
        else:
            kz = -1j * np.sqrt(square - layer["eps_r"] + 0j)
            line, tan = (
                np.stack([kz, layer["eps_r"] / kz]),
                1j * np.tan(kz * k0 * layer["thickness_m"]),
            )
            load = line / tan if load is None else line * (load + line * tan) / (line + load * tan)
    return load


def direct_sum(shape: Record, sheets: list[tuple[complex, complex]]) -> np.ndarray:
    """Syed 2015, Eqs. 7.1 to 7.4, with the classic sheets' loads given."""
    antenna = shape["antenna"]
    step = 2 * np.pi / antenna["period_x_m"]
    impedance = np.empty((len(FREQUENCY), len(THETA)), complex)
    for i, j in np.ndindex(impedance.shape):
        k0 = wavenumber(FREQUENCY[i])
        kx = k0 * np.sin(THETA[j]) * np.cos(PHI[j]) + step * np.arange(-40, 41)[:, None] + 1e-6
        ky = k0 * np.sin(THETA[j]) * np.sin(PHI[j]) + step * np.arange(-200, 201)
        square = (kx**2 + ky**2) / k0**2
        te, tm = admittance(shape["above"], list(sheets), k0, square) + admittance(
            shape["below"], [], k0, square
        )
        green = (te * kx**2 + tm * ky**2) / (kx**2 + ky**2)
        rows = green @ j0(ky * antenna["slot_width_m"] / 2)
        feed = np.sinc(kx[:, 0] * antenna["feed_gap_m"] / (2 * np.pi))
        impedance[i, j] = FREE_SPACE_IMPEDANCE * (feed**2 / rows).sum()
    return impedance


def sweep(design: adljax.Design, model: str) -> jax.Array:
    """The fast sum."""
    return adljax.active_impedance(design, FREQUENCY, THETA, PHI, model=model)


def main() -> None:
    """Print the times and their ratios."""
    design = adljax.load("table-7-2")
    loads = adljax.Classic().loads(flatten(design).above.layout(), True)
    plain = (
        adljax.geometry(design),
        list(zip(*np.array([loads.capacitance, loads.flux]), strict=True)),
    )
    classic, default = (
        jax.jit(functools.partial(sweep, model=x)) for x in ("classic", "variational")
    )
    gradient = jax.jit(
        jax.value_and_grad(lambda x: adljax.vswr(sweep(x, "variational"), 70.0).sum())
    )
    difference = np.abs(classic(design) / direct_sum(*plain) - 1).max()
    print(f"classic against the direct sum: within {difference:.2%}")
    direct = seconds(direct_sum, *plain)
    print(f"NumPy direct sum: {direct * 1e3:.0f} ms")
    count = len(adljax.parameters(design))
    rows = {
        "classic": classic,
        "variational": default,
        f"variational, with {count} derivatives": gradient,
    }
    for name, function in rows.items():
        time = seconds(function, design)
        print(f"{name}: {time * 1e3:.2f} ms, {direct / time:.0f} times faster")
