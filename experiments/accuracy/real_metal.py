"""Both models on real metal: against finite elements, and against each other on random cells.

Run it from a source checkout: python -m experiments.accuracy.real_metal
"""

import dataclasses
import functools
import warnings

import numpy as np

import adljax
from adljax import fullwave
from tests import hardware

CELLS = 12  # of each kind
FREQUENCY = np.array([5e9, 8e9, 11e9])
THETA, PHI = np.radians([0, 50, 50, 50]), np.radians([0, 0, 45, 90])
ALUMINIUM = 37e6

full_stack = functools.partial(fullwave.scattering, estimate_error=False, jobs=1)
full_array = functools.partial(fullwave.array_response, estimate_error=False, jobs=1)


def reference_rows() -> None:
    """The worst error on each stored case."""
    print("| Against finite elements | Closed form | Full wave |\n|---|---|---|")
    for name in hardware.STACKS:
        errors = (max(hardware.stack_errors(name, x)) for x in (adljax.scattering, full_stack))
        print("| `{}`, in S | {:.4f} | {:.4f} |".format(name, *errors))
    for name in hardware.ARRAYS:
        errors = (hardware.array_errors(name, x).max() for x in (adljax.array_response, full_array))
        print("| `{}`, in Z | {:.1%} | {:.1%} |".format(name, *errors))
    for name in ("copper-10-ghz", "copper-300-ghz"):
        errors = (hardware.loss_errors(name, x).max() for x in (adljax.scattering, full_stack))
        print("| `{}`, in absorbed power | {:.0%} | {:.0%} |".format(name, *errors))


def random_array(kind: str, rng: np.random.Generator) -> adljax.Design:
    """A cell of 9 mm between plain dielectrics, so that the sheets' model adds no error."""
    width = rng.uniform(0.3e-3, 1.6e-3)
    radius = rng.uniform(0.1e-3, 0.35e-3, 2)
    x, y = rng.uniform([-2.5e-3, 0.5e-3], [-0.5e-3, 2.5e-3]), width / 2 + radius
    y += rng.uniform(0.15e-3, 2e-3, 2)
    vias = [adljax.Via(x=x[i], y=(-1) ** i * y[i], diameter=2 * radius[i]) for i in range(2)]
    antenna = adljax.ConnectedSlots(
        period=9e-3,
        slot_width=width,
        feed_gap=rng.uniform(0.5e-3, 3.5e-3),
        metal_thickness=rng.uniform(0, 70e-6),
        fill=rng.uniform(1, 4),
        walls=kind == "cavity",
        cavity_width=rng.uniform(4e-3, 8e-3) if kind == "cavity" else None,
        dual="crossed" in kind,
        vias=vias if "vias" in kind else (),
    )

    def layer(thinnest: float, thickest: float, densest: float) -> adljax.Dielectric:
        return adljax.Dielectric(rng.uniform(thinnest, thickest), rng.uniform(1, densest))

    above = [layer(0.1e-3, 2e-3, 4), layer(1e-3, 3e-3, 2)]
    below = [layer(0.1e-3, 0.5e-3, 4), layer(1.5e-3, 3.5e-3, 2.2), adljax.Ground()]
    return adljax.Design(antenna, above=above, below=below)


def random_cells() -> None:
    """The closed form against full wave, at every point of each kind of cell."""
    print("\n| Closed form against full wave, in Z | Median | 95th percentile | Worst |")
    print("|---|---|---|---|")
    for kind in ("cavity", "vias", "crossed slots", "crossed slots and vias"):
        rng, errors = np.random.default_rng(0), []
        for design in (random_array(kind, rng) for _ in range(CELLS)):
            closed = adljax.array_response(design, FREQUENCY, THETA, PHI).impedance
            errors.append(abs(closed / full_array(design, FREQUENCY, THETA, PHI).impedance - 1))
        figures = np.quantile(errors, [0.5, 0.95, 1])
        print("| {} | {:.1%} | {:.1%} | {:.1%} |".format(kind.capitalize(), *figures), flush=True)


def terahertz_patches() -> None:
    """What 2 µm of aluminium on its patches costs the antenna of Syed 2015, Chapter 6."""
    design = adljax.load("thz-antenna")
    (slab,) = design.above
    for stagger in (None, 0.5):
        gains = []
        for conductivity in (None, ALUMINIUM):
            oxide, patches = slab.layers
            patches = dataclasses.replace(
                patches, metal_thickness=2e-6, fill="SiO2", conductivity=conductivity
            )
            above = [adljax.Slab([oxide, patches], slab.repeat, stagger)]
            response = adljax.slot_response(dataclasses.replace(design, above=above), 305e9)
            gains.append(float(response.gain_dbi))
        print(f"stagger {stagger}: the patches cost {gains[0] - gains[1]:.2f} dB of gain")


if __name__ == "__main__":
    warnings.simplefilter("ignore", adljax.RangeWarning)
    reference_rows()
    random_cells()
    terahertz_patches()
