"""A designed lens: its cells, how well it focuses, and its artwork."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import PyTree
from numpy.typing import ArrayLike

from adljax import DesignError, Patches, Stack
from adljax.compiling.program import Program
from adljax.constants import wavenumber
from adljax.design.layers import Layer
from adljax.design.quantities import show
from adljax.design.resolved import flatten, resolve
from adljax.design.sweep import check_points
from adljax.display import Displayed, Summary
from adljax.export import Artwork, MetalLayer
from adljax.lines.lens_cells import phase_errors, rings, scatter_cells
from adljax.numerics.special import decibels
from adljax.sheets import Model, sheet_model

_scatter_cells: PyTree = Program(scatter_cells)


class LensResponse(NamedTuple):
    """A lens at each frequency.

    `phase_error` (rad) is the rms over the cells and both polarisations, and `reflection_db` the
    worst of them. `aperture_efficiency` is the gain over (πD/λ)², so it counts the feed's spillover
    and taper, and the lens's reflection, loss, phase error and cross-polarisation.
    """

    phase_error: np.ndarray
    reflection_db: np.ndarray
    aperture_efficiency: np.ndarray
    gain_dbi: np.ndarray


class LensPattern(NamedTuple):
    """Co- and cross-polar gain (Ludwig 3) of the field that passes the lens."""

    co_dbi: np.ndarray
    cross_dbi: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Lens(Displayed):
    """The result of `design_lens`. Lengths are in metres.

    Row i of `centres` holds x and y of cell i, and row i of `gaps` its gap on each sheet, from the
    feed's side outward. The feed has the field cos^q θ and is polarised along y; `edge_taper_db`
    is its level toward the rim.
    """

    stack: Stack
    period: float
    diameter: float
    focal_length: float
    band: tuple[float, float]
    centres: np.ndarray
    gaps: np.ndarray
    model: Model

    @property
    def incidence(self) -> np.ndarray:
        """The angle (rad) at which the ray from the focus meets each cell."""
        angles: np.ndarray = np.arctan(np.hypot(*self.centres.T) / self.focal_length)
        return angles

    def _summary(self) -> Summary:
        lengths = {"Diameter": self.diameter, "Focal length": self.focal_length}
        lengths |= {"Period": self.period, "Finest gap": self.gaps.min()}
        rows = [[name, show(length, "length")] for name, length in lengths.items()]
        band = " to ".join(show(edge, "frequency") for edge in self.band)
        title = f"Lens for {band}: {len(self.gaps)} cells of {self.gaps.shape[1]} sheets"
        return Summary(title, [(["", "Value"], rows)])

    def cell(self, index: int) -> Stack:
        """One cell as an endless stack, for `adljax.scattering` or full wave."""
        gaps = iter(self.gaps[index])

        def filled(layer: Layer) -> Layer:
            if isinstance(layer, Patches):
                return layer.replaced(gap=next(gaps), period=self.period, shift=0.0, name=None)
            return layer.replaced(material=None, name=None)

        layers = [filled(placed.layer) for placed in resolve(self.stack).sides["layers"]]
        return Stack(jax.tree.map(jnp.asarray, layers))

    def _cells(self, frequency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`scatter_cells` of every cell; those of one radius and the same gaps are solved once."""
        radii, ring = rings(self.centres, self.period)
        rows = np.column_stack([radii[ring], self.gaps])
        rows, index = np.unique(rows, axis=0, return_inverse=True)
        arrays = (rows[:, 1:], rows[:, 0], np.asarray(self.focal_length), frequency.ravel())
        reflection, passed = _scatter_cells(
            flatten(self.stack).above, *arrays, sheet_model(self.model)
        )
        return np.asarray(reflection)[index.ravel()], np.asarray(passed)[index.ravel()]

    def _aperture(self, passed: np.ndarray, k0: np.ndarray, edge_taper_db: float) -> np.ndarray:
        """Each cell's share of √gain at broadside. Axes: co and cross; frequency; cell."""
        if not -60 <= edge_taper_db <= 0:
            raise DesignError(f"edge_taper_db = {edge_taper_db}: give a level from -60 to 0 dB.")
        rim = math.cos(math.atan(self.diameter / 2 / self.focal_length))
        q, cosine = edge_taper_db / (20 * math.log10(rim)), np.cos(self.incidence)
        # The power that meets a cell at a slant leaves it along the axis, hence √cos θ.
        feed = math.sqrt(2 * (2 * q + 1)) * cosine ** (q + 1.5) / self.focal_length
        c, s = self.centres.T / np.hypot(*self.centres.T)
        te, tm = passed.transpose(1, 2, 0) * feed * k0.reshape(-1, 1) * self.period**2 / (2 * np.pi)
        return np.stack([te * c**2 + tm * s**2, (tm - te) * s * c])

    def response(
        self, frequency: ArrayLike | None = None, *, edge_taper_db: float = -10.0
    ) -> LensResponse:
        """The lens at `frequency` (Hz); by default at 21 points across its band."""
        frequency = np.linspace(*self.band, 21) if frequency is None else frequency
        check_points(frequency, 0.0, 0.0)
        frequency = np.asarray(frequency, dtype=float)
        k0, (reflection, passed) = wavenumber(frequency.ravel()), self._cells(frequency)
        errors = np.asarray(phase_errors(jnp.asarray(passed), jnp.ones(len(passed))))
        gain = np.abs(self._aperture(passed, k0, edge_taper_db)[0].sum(axis=-1)) ** 2
        values = (
            np.sqrt((errors**2).mean(axis=(0, 1))),
            decibels(np.abs(reflection).max(axis=(0, 1)) ** 2),
            gain / (k0 * self.diameter / 2) ** 2,
            decibels(gain),
        )
        return LensResponse(*(x.reshape(frequency.shape) for x in values))

    def pattern(
        self,
        frequency: ArrayLike,
        theta: ArrayLike,
        phi: ArrayLike = 0.0,
        *,
        edge_taper_db: float = -10.0,
    ) -> LensPattern:
        """The gain at `frequency` (Hz), toward `theta` and `phi` (rad).

        The shape is `frequency.shape + theta.shape`.
        Each cell radiates as a Huygens source. What spills past the rim is left out.
        """
        check_points(frequency, theta, phi)
        frequency = np.asarray(frequency, dtype=float)
        theta, phi = np.broadcast_arrays(theta, phi)
        k0 = wavenumber(frequency.ravel())
        aperture = self._aperture(self._cells(frequency)[1], k0, edge_taper_db)
        directions = (np.sin(theta) * np.array([np.cos(phi), np.sin(phi)])).reshape(2, -1)
        fields = np.empty((2, k0.size, theta.size), complex)
        for f, d in np.ndindex(k0.size, theta.size):
            k = k0[f] * directions[:, d]
            element = (
                np.sinc(k * self.period / (2 * np.pi)).prod() * (1 + np.cos(theta.flat[d])) / 2
            )
            fields[:, f, d] = element * aperture[:, f] @ np.exp(1j * (self.centres @ k))
        return LensPattern(
            *decibels(np.abs(fields) ** 2).reshape(2, *frequency.shape, *theta.shape)
        )

    def artwork(self) -> Artwork:
        """The patches of each sheet, the feed's side last, for the writers of `adljax.export`."""
        layers = []
        for number, gaps in enumerate(self.gaps.T, 1):
            half = (self.period - gaps[:, None]) / 2
            patches = np.hstack([self.centres - half, self.centres + half])
            layers.append(MetalLayer(f"sheet{number}", patches))
        edge = np.abs(self.centres).max() + self.period / 2
        return Artwork(layers[::-1], (-edge, -edge, edge, edge))
