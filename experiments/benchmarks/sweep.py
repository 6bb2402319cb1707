"""The 45-point sweep of Table 7.2, against a plain NumPy sum of 81 × 401 Floquet modes."""

import dataclasses
import functools
import timeit

import jax
import numpy as np
from scipy.special import j0

import adljax
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.part import Record
from adljax.design.resolved import flatten, resolve
from experiments.benchmarks.timing import print_row, seconds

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


def written_out(design: adljax.Design) -> adljax.Design:
    """The same design, with every layer of every slab an entry of its own."""
    layers = [placed.layer.replaced(name=None) for placed in resolve(design).sides["above"]]
    return jax.tree.map(jax.numpy.asarray, dataclasses.replace(design, above=tuple(layers)))


def thickened(design: adljax.Design) -> adljax.Design:
    """The same design in 18 µm of copper, which changes no other value."""
    metal = (adljax.Patches, adljax.ConnectedSlots)

    def thick(part: object) -> object:
        return dataclasses.replace(part, metal_thickness=18e-6) if isinstance(part, metal) else part

    return jax.tree.map(thick, design, is_leaf=lambda part: isinstance(part, metal))


def main() -> None:
    """Print the rows. The two sides take turns, so that both see the same machine."""
    design = adljax.load("table-7-2")
    loads = adljax.Classic().loads(flatten(design).above.layout(), True)
    sheets = list(zip(*np.array([loads.capacitance, loads.flux]), strict=True))
    plain = (adljax.geometry(design), sheets)
    difference = np.abs(sweep(design, "classic") / direct_sum(*plain) - 1).max()
    assert difference < 2e-3, f"The direct sum is another problem: it differs by {difference:.2%}"

    values = jax.jit(functools.partial(sweep, model="variational"))
    gradient = jax.jit(jax.value_and_grad(lambda x: adljax.vswr(values(x), 70.0).sum()))
    rows = {
        "The sweep under `jax.jit`": (values, design, 700),
        "With all derivatives": (gradient, design, 200),
        "The sweep, each sheet written out": (values, written_out(design), 700),
        "The same, with all derivatives": (gradient, written_out(design), 200),
    }
    for work, (function, argument, target) in rows.items():
        turns = [
            (
                seconds(function, argument, budget=1.0),
                timeit.timeit(lambda: direct_sum(*plain), number=1),
            )
            for _ in range(3)
        ]
        leaves = f"{len(adljax.parameters(argument))} leaves"
        print_row(work, *np.median(turns, axis=0), target, leaves)
    designs = (thickened(design), design)
    turns = [[seconds(values, x, budget=1.0) for x in designs] for _ in range(3)]
    print_row("The sweep with thick metal, against thin", *np.median(turns, axis=0), 0.67)
