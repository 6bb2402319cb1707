"""A stack's reflection, against scikit-rf and tmm. Needs the `benchmark` extra."""

import functools
import operator
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
import skrf
import tmm
from numpy.typing import ArrayLike
from skrf.media import DefinedGammaZ0

import adljax
from adljax.constants import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, wavenumber
from adljax.design.part import Record
from adljax.design.resolved import flatten
from experiments.benchmarks.timing import seconds

FREQUENCY, THETA = np.linspace(7e9, 14e9, 201), np.linspace(0, 1, 10)


def cascade(layers: list[Record], capacitances: np.ndarray) -> np.ndarray:
    """Reflection at normal incidence in scikit-rf, with the sheets' capacitances given."""
    band, sheets, parts = skrf.Frequency.from_f(FREQUENCY, unit="Hz"), iter(capacitances), []
    for layer in layers:
        index = np.sqrt(layer.get("eps_r", 1.0))
        options = {"z0": FREE_SPACE_IMPEDANCE / index, "gamma": 1j * wavenumber(FREQUENCY) * index}
        medium = DefinedGammaZ0(band, z0_port=FREE_SPACE_IMPEDANCE, **options)
        if layer["type"] == "patches":
            parts.append(
                medium.shunt_capacitor(next(sheets) / (SPEED_OF_LIGHT * FREE_SPACE_IMPEDANCE))
            )
        else:
            parts.append(medium.line(layer["thickness_m"], "m"))
    return functools.reduce(operator.pow, parts).s[:, 0, 0]


def compare(name: str, theirs: Callable[[], ArrayLike], ours: Callable[[], ArrayLike]) -> None:
    """Print the ratio of two calls' times, and how far their results differ."""
    slow, fast = seconds(theirs), seconds(ours)
    difference = np.abs(np.asarray(theirs()) - ours()).max()
    print(
        f"{name}: {slow * 1e3:.2f} ms against {fast * 1e3:.2f} ms, "
        f"ratio {slow / fast:.3g}, within {difference:.0e}"
    )


def main() -> None:
    """Print the times and their ratios."""
    array = adljax.geometry(adljax.load("table-7-2"))["above"]
    stack = adljax.Stack(
        adljax.Patches(x["gap_m"], x["period_m"])
        if "gap_m" in x
        else adljax.Dielectric(x["thickness_m"], x["eps_r"])
        for x in array
    )
    loads = adljax.Classic().loads(flatten(stack).above.layout(), False)
    capacitances = np.asarray(loads.capacitance).real
    sheets = jax.jit(lambda x: adljax.scattering(x, FREQUENCY, model="classic").reflection.te)
    compare(
        "scikit-rf, 14 sheets at 201 frequencies",
        lambda: cascade(array, capacitances),
        lambda: sheets(stack),
    )

    rng = np.random.default_rng(0)
    thickness, index = rng.uniform(1e-4, 3e-3, 20), np.array([1, *rng.uniform(1, 3, 20), 1])
    plain, wavelength = (
        adljax.Stack(map(adljax.Dielectric, thickness, index[1:-1] ** 2)),
        SPEED_OF_LIGHT / FREQUENCY,
    )
    ours = functools.partial(
        jax.jit(lambda x: abs(jnp.array(adljax.scattering(x, FREQUENCY, THETA).reflection)) ** 2),
        plain,
    )
    depths = [np.inf, *thickness, np.inf]

    def with_tmm() -> ArrayLike:
        return [
            [[tmm.coh_tmm(p, index, depths, t, w)["R"] for t in THETA] for w in wavelength]
            for p in "sp"
        ]

    compare("tmm, 20 layers at 2010 points", with_tmm, ours)
