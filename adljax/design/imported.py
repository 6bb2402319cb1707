"""An array that another solver has solved: its S-parameters in each scan direction. Units: SI."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import equinox as eqx
import numpy as np
from numpy.typing import ArrayLike

from adljax.design.layers import CellSize
from adljax.design.part import Record
from adljax.design.quantities import CELL_PERIOD, IMPEDANCE, show
from adljax.design.solids import Outline, Solid
from adljax.design.sources import Direction, PeriodicAntenna
from adljax.design.values import as_checked
from adljax.errors import DesignError
from adljax.numerics.types import Complexes, Numeric, Reals, as_floats, namespace

MAX_CELLS = 2000
SAME_FREQUENCY = 1e-6  # as a ratio; a file rounds its frequencies
SAME_DIRECTION = 1e-5  # in direction cosines
_SAME_IMPEDANCE = 0.02  # as a ratio; a wave port's own varies a little from run to run
_MOST_LISTED = 12


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ScanCell:
    """A unit cell scanned to `theta` and `phi` (rad): `s[frequency, to, from]` at `frequency` (Hz).

    Its ports are one feed or two, which refer to `impedance` (Ω), and then the TE and the TM
    Floquet wave in air, each normalised to its own wave impedance. The tangential E of those waves
    lies along (−sin φ, cos φ) and (cos φ, sin φ). `file` is the name that messages give it.
    """

    frequency: Reals
    s: Complexes
    theta: float
    phi: float
    impedance: float
    file: str
    digest: str

    def __init__(
        self,
        frequency: ArrayLike,
        s: ArrayLike,
        theta: float = 0.0,
        phi: float = 0.0,
        *,
        impedance: float = 50.0,
        file: str | None = None,
    ) -> None:
        hertz, matrices = np.array(frequency, float, ndmin=1), np.array(s, complex)
        if not (abs(theta) < math.pi / 2 and math.isfinite(phi)):
            raise DesignError(
                f"theta = {show(theta, 'angle')}, phi = {show(phi, 'angle')}: give a direction "
                "under 90 deg from broadside. Python takes radians."
            )
        if hertz.ndim > 1 or matrices.shape not in [(len(hertz), n, n) for n in (3, 4)]:
            raise DesignError(
                f"s has shape {matrices.shape} and frequency {hertz.shape}. Give a 3 × 3 or 4 × 4 "
                "matrix for each frequency: one feed or two, and then the TE and the TM wave."
            )
        is_rising = hertz.size and (np.diff(hertz, prepend=0.0) > 0).all()
        if not (is_rising and np.isfinite(hertz).all() and np.isfinite(matrices).all()):
            raise DesignError("Give finite S-parameters, at positive frequencies that rise.")
        impedance = as_checked(impedance, "impedance", IMPEDANCE)
        angles = "theta{:g}_phi{:g}".format(*(round(math.degrees(x), 6) for x in (theta, phi)))
        content = hertz.tobytes() + (matrices + 0.0).tobytes() + f"{angles}{impedance}".encode()
        hertz.flags.writeable = matrices.flags.writeable = False
        vars(self).update(frequency=hertz, s=matrices, theta=float(theta), phi=float(phi))
        vars(self).update(impedance=impedance, digest=hashlib.sha256(content).hexdigest())
        vars(self).update(file=file or f"{angles}.s{matrices.shape[-1]}p")

    @property
    def feeds(self) -> int:
        """How many of its ports are feeds."""
        return int(self.s.shape[-1]) - 2

    # Cells select a compiled program, so they go by their content, wherever their file lies.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, ScanCell) and other.digest == self.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"ScanCell({direction_text((self.theta, self.phi))}, data {self.digest[:24]})"


def direction_text(direction: Direction) -> str:
    """θ and φ in degrees, as a pair."""
    return "({:.6g}°, {:.6g}°)".format(*map(math.degrees, direction))


def directions_text(directions: Sequence[Direction]) -> str:
    """A list of them, cut short if it is long."""
    more = f" and {len(directions) - _MOST_LISTED} more" if directions[_MOST_LISTED:] else ""
    return ", ".join(map(direction_text, directions[:_MOST_LISTED])) + more


def distances(directions: Sequence[Direction], theta: Numeric, phi: Numeric) -> Numeric:
    """From each θ and φ (rad) to each of `directions`, on a new last axis, in direction cosines."""
    numpy, (listed_theta, listed_phi) = namespace(theta, phi), np.transpose(directions)
    wanted = numpy.sin(theta) * numpy.exp(1j * phi)
    apart: Numeric = abs(wanted[..., None] - np.sin(listed_theta) * np.exp(1j * listed_phi))
    return apart


def _band_text(band: Iterable[float]) -> str:
    return " to ".join(show(edge, "frequency", 7) for edge in band)


def _check_agreement(cells: Sequence[ScanCell]) -> None:
    first, seen = cells[0], dict[Direction, ScanCell]()
    for cell in cells:
        both = f"cells: {cell.file} and {first.file} disagree in their"
        if cell.feeds != first.feeds:
            raise DesignError(
                f"{both} ports: they have {cell.feeds} and {first.feeds} feeds. Export every "
                "direction with the same ports."
            )
        if abs(cell.impedance / first.impedance - 1) > _SAME_IMPEDANCE:
            raise DesignError(
                f"{both} ports: the feeds refer to {cell.impedance:g} and {first.impedance:g} ohm. "
                "Export every direction with the same reference."
            )
        own, usual = cell.frequency[[0, -1]], first.frequency[[0, -1]]
        if np.abs(own / usual - 1).max() > SAME_FREQUENCY:
            raise DesignError(
                f"{both} bands: {_band_text(own)}, against {_band_text(usual)}. Export every "
                "direction over the same band."
            )
        if (other := seen.get((cell.theta, cell.phi))) is not None:
            raise DesignError(
                f"cells: {other.file} and {cell.file} both have the direction "
                f"{direction_text((cell.theta, cell.phi))}. Give each direction once."
            )
        seen[cell.theta, cell.phi] = cell


class Imported(PeriodicAntenna):
    """An infinite array that is known by a `ScanCell` for each of some directions.

    Give `period` (m) for a square cell, or `period_x` and `period_y`. They describe the data, and
    so are no parameters. The layers `above` begin in the reference plane of the Floquet waves.
    """

    kind: ClassVar[str] = "imported"
    has_slot_plane: ClassVar[bool] = False

    cells: tuple[ScanCell, ...] = eqx.field(static=True)
    periods: tuple[float, float] = eqx.field(static=True)
    dual: bool = eqx.field(static=True)

    def __init__(
        self,
        cells: Iterable[ScanCell],
        *,
        period: float | None = None,
        period_x: float | None = None,
        period_y: float | None = None,
    ) -> None:
        given = {"period": period, "period_x": period_x, "period_y": period_y}
        lengths = {
            key: as_checked(x, key, CELL_PERIOD) for key, x in given.items() if x is not None
        }
        if list(lengths) not in (["period"], ["period_x", "period_y"]):
            raise DesignError("The cell takes period, or both period_x and period_y.")
        self.cells = tuple(cells)
        are_cells = all(isinstance(cell, ScanCell) for cell in self.cells)
        if not (are_cells and 0 < len(self.cells) <= MAX_CELLS):
            raise DesignError(f"cells: give from 1 to {MAX_CELLS}, one for each scan direction.")
        _check_agreement(self.cells)
        sides = list(lengths.values())
        self.periods, self.dual = (sides[0], sides[-1]), self.cells[0].feeds == 2

    @property
    def cell(self) -> CellSize:
        return as_floats(self.periods[0]), as_floats(self.periods[1])

    @property
    def span(self) -> tuple[float, float]:
        return float(self.cells[0].frequency[0]), float(self.cells[0].frequency[-1])

    @property
    def listed_directions(self) -> tuple[Direction, ...]:
        return tuple((cell.theta, cell.phi) for cell in self.cells)

    @property
    def port_impedance(self) -> float:
        return self.cells[0].impedance

    @property
    def port_polarizations(self) -> Reals:
        """They are read from the cell nearest broadside, in mid-band, to the nearest 45°."""
        cell = min(self.cells, key=lambda cell: abs(cell.theta))
        te, tm = cell.s[len(cell.s) // 2, -2:, : cell.feeds]
        cos, sin = math.cos(cell.phi), math.sin(cell.phi)
        x, y = tm * cos - te * sin, tm * sin + te * cos
        tilt = np.arctan2(2 * (x * y.conj()).real, abs(x) ** 2 - abs(y) ** 2) / 2
        tilt = np.pi / 4 * (np.round(tilt / (np.pi / 4)) % 4)
        vectors = np.column_stack([np.cos(tilt), np.sin(tilt)]).round(15)
        along = x * vectors[:, 0] + y * vectors[:, 1]
        signed: Reals = vectors * np.where((along * along[0].conj()).real < 0, -1, 1)[:, None]
        return signed

    def covers(self, frequency: Numeric) -> Numeric:
        """Whether the data reach each `frequency` (Hz)."""
        low, high = self.span
        return (frequency >= low * (1 - SAME_FREQUENCY)) & (
            frequency <= high * (1 + SAME_FREQUENCY)
        )

    def check_points(
        self, frequency: Numeric, theta: Numeric, phi: Numeric, field: str = ""
    ) -> None:
        for outside in np.ravel(frequency)[~np.ravel(self.covers(frequency))]:
            raise DesignError(
                f"{field or 'frequency'}: {show(outside, 'frequency', 7)} is outside the band of "
                f"the antenna's files, {_band_text(self.span)}. They are not extrapolated: stay "
                "inside it, or export a wider band."
            )
        theta, phi = (np.ravel(x) for x in np.broadcast_arrays(theta, phi))
        nearest = distances(self.listed_directions, theta, phi).min(axis=-1)
        for index in np.flatnonzero(nearest > SAME_DIRECTION):
            raise DesignError(
                f"direction {direction_text((theta[index], phi[index]))}: the antenna has no file "
                "for it, and directions are not interpolated. Add one to antenna.cells, or choose "
                f"from {directions_text(self.listed_directions)}."
            )

    def settings(self) -> dict[str, str]:
        along_x, along_y = (show(period, "length") for period in self.periods)
        shown = {"cell": f"{along_x} × {along_y}", "band": _band_text(self.span)}
        return shown | {"directions": str(len(self.cells)), "feeds": str(1 + self.dual)}

    def record(self) -> Record:
        cells = [
            {"file": x.file, "theta_deg": math.degrees(x.theta), "phi_deg": math.degrees(x.phi)}
            for x in self.cells
        ]
        periods = dict(zip(("period_x_m", "period_y_m"), self.periods, strict=True))
        return {"type": self.kind, **periods, "dual": self.dual, "cells": cells}

    def outline(self, periods: Sequence[float], cells: Sequence[int] | None) -> Outline:
        return Outline.of_cells(self.periods, cells or (1, 1))

    def solids(self, outline: Outline, depth: float) -> Iterator[Solid]:
        return iter(())
