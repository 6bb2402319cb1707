"""The cells of a lens, each taken as an endless stack under the ray that meets it."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from adljax.constants import wavenumber
from adljax.design.rows import FlatLayers
from adljax.lines.ladder import ladder_of
from adljax.lines.scattering import scatter
from adljax.numerics.types import Numeric
from adljax.sheets.model import SheetModel


def centres(diameter: float, period: float) -> np.ndarray:
    """Rows of x and y of the cells whose centres lie on the disc. Four cells meet on its axis."""
    half = int(np.ceil(diameter / period / 2))
    grid = (np.indices((2 * half, 2 * half)).reshape(2, -1).T - half + 0.5) * period
    inside: np.ndarray = grid[np.hypot(*grid.T) <= diameter / 2]
    return inside


def rings(cells: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """The distinct radii of these cells, rising, and the index of each cell's radius."""
    squares, ring = np.unique(np.rint((2 * cells / period) ** 2).sum(axis=1), return_inverse=True)
    return np.sqrt(squares) * period / 2, ring


def scatter_cells(
    layers: FlatLayers,
    gaps: Float[Array, "cells sheets"],
    radius: Numeric,
    focal_length: Array,
    frequency: Float[Array, " f"],
    model: SheetModel,
) -> tuple[Array, Array]:
    """Each cell's reflection, and its transmission times the phase of the path from the focus.

    Both have the axes cell; TE and TM; frequency.
    """
    template = layers.layout()

    def one(gap: Array, distance: Array) -> tuple[Array, Array]:
        cell = eqx.tree_at(lambda x: x.gap, template, gap)
        lines = ladder_of(cell, model, on_metal=False)
        reflection, transmission = scatter(lines, frequency, jnp.arctan(distance / focal_length))
        path = wavenumber(frequency) * jnp.hypot(distance, focal_length)
        return reflection, transmission * jnp.exp(-1j * path)

    return jax.vmap(one)(gaps, jnp.asarray(radius))


def phase_errors(field: Array, weight: Numeric) -> Array:
    """Each cell's phase (rad) about the aperture's mean, which is free at each frequency."""
    mean = (weight[:, None, None] * field / jnp.abs(field)).sum(axis=(0, 1))
    return jnp.angle(field * mean.conj())
