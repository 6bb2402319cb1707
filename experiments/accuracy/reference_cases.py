"""Each sheet model's worst error on the stored full-wave cases. Run it from a source checkout."""

import numpy as np

import adljax
from experiments.accuracy.compare import MODELS
from tests import reference


def stack_row(name: str, model: str) -> list[float]:
    """The worst error in reflection or transmission: normal, oblique TM and oblique TE."""
    frequency, theta, _ = reference.points(name)
    te = reference.column(name, "pol") == "te"
    result = np.array(adljax.scattering(reference.design(name), frequency, theta, model=model))
    rows = np.diagonal(result, axis1=-2, axis2=-1)
    exact = [reference.column(name, key) for key in ("reflection", "transmission")]
    error = np.abs(np.where(te, rows[:, 0], rows[:, 1]) - exact).max(axis=0)
    return [error[rows].max() for rows in (theta == 0, ~te & (theta > 0), te & (theta > 0))]


def array_row(name: str, model: str) -> list[float]:
    """The worst error in Γ against 70 Ω."""
    points = reference.points(name)
    z = np.diag(adljax.active_impedance(reference.design(name), *points, model=model))
    exact = reference.column(name, "impedance_ohm")
    return [np.abs((z - 70) / (z + 70) - (exact - 70) / (exact + 70)).max()]


if __name__ == "__main__":
    print(f"Columns: {', then '.join(MODELS)}")
    for names, row in ((reference.STACKS, stack_row), (reference.ARRAYS, array_row)):
        for name in names:
            errors = " | ".join(f"{x:.4f}" for model in MODELS for x in row(name, model))
            print(f"| `{name}` | {errors} |")
