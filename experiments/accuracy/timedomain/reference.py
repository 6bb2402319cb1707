"""From a design to its reflection coefficient, or to the rows of tests/data/boards."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import adljax
from experiments.accuracy.timedomain import kernel, limits, stepping
from experiments.accuracy.timedomain.grid import LIGHT_SPEED, make_grid
from experiments.accuracy.timedomain.limits import CannotSolve
from experiments.accuracy.timedomain.pulse import Pulse
from experiments.accuracy.timedomain.shapes import read_cell
from experiments.accuracy.timedomain.spectrum import scattering
from experiments.accuracy.timedomain.stepping import Waveforms

Row = dict[str, Any]

SHORTER_RECORD = 0.85  # a row's `tail` compares the whole record with this share of it
FEWEST_RINGING_SAMPLES = 6
SCANNED_FREQUENCIES = (1.0, 1.05, 1.1)  # over the scan's own


class Settings(NamedTuple):
    """How a cell is solved."""

    mesh: float  # mm: the step at the metal's edges
    nanoseconds: float  # the length of the record
    band: tuple[float, float]  # GHz: what a broadside pulse covers. Its top limits every step.
    lossless: bool = False  # whether to strip a design's losses, and not refuse them


class Scan(NamedTuple):
    """A beam's direction at one frequency. The angles are in degrees, and phi = 0 is along x."""

    ghz: float
    theta: float
    phi: float


def broadside_reflection(design: adljax.Design, ghz: ArrayLike, settings: Settings) -> np.ndarray:
    """Γ at port 1 against the feed's impedance, from one run, in the shape of `ghz`.

    The frequencies must lie in the band of `settings`. A second port is ended in its impedance.
    """
    ghz = np.asarray(ghz, float)
    low, high = settings.band
    if not np.all((ghz >= low) & (ghz <= high)):
        raise CannotSolve(f"Every frequency must lie in the band, from {low:g} to {high:g} GHz.")
    waveforms = _run_broadside(design, settings)
    return scattering(waveforms, ghz.ravel())[:, 0].reshape(ghz.shape)


def broadside_rows(design: adljax.Design, settings: Settings, points: int = 9) -> list[Row]:
    """Rows at even steps over the band, from one run."""
    if points < 1:
        raise CannotSolve(f"points = {points} must be at least 1.")
    waveforms = _run_broadside(design, settings)
    frequencies = np.linspace(*settings.band, points)
    return [_row(waveforms, Scan(ghz, 0.0, 0.0), settings.mesh) for ghz in frequencies]


def scanned_rows(design: adljax.Design, settings: Settings, scan: Scan) -> list[Row]:
    """Rows at `scan`, and 5% and 10% higher in frequency, from one run.

    A run holds the transverse wavenumber, so theta falls as the frequency rises.
    """
    if not (0 < scan.ghz < math.inf and 0 <= scan.theta < 90 and math.isfinite(scan.phi)):
        raise CannotSolve(f"{scan} needs a positive frequency, 0 ≤ theta < 90 and a finite phi.")
    sin_theta = math.sin(math.radians(scan.theta))
    wavenumber = 2 * math.pi * scan.ghz * sin_theta / LIGHT_SPEED
    phi = math.radians(scan.phi)
    wavevector = (wavenumber * math.cos(phi), wavenumber * math.sin(phi))
    waveforms = _run(design, settings, Pulse(0.75 * scan.ghz, 1.45 * scan.ghz), wavevector)

    rows = []
    for ratio in SCANNED_FREQUENCIES:
        theta = math.degrees(math.asin(sin_theta / ratio))
        rows.append(_row(waveforms, Scan(ratio * scan.ghz, theta, scan.phi), settings.mesh))
    return rows


def _run_broadside(design: adljax.Design, settings: Settings) -> Waveforms:
    low, high = settings.band
    return _run(design, settings, Pulse(0.7 * low, 1.15 * high), (0.0, 0.0))


def _run(
    design: adljax.Design, settings: Settings, pulse: Pulse, wavevector: tuple[float, float]
) -> Waveforms:
    geometry = adljax.geometry(design)
    if settings.lossless:
        geometry = limits.without_losses(geometry)
    limits.check(geometry)
    _check_settings(settings, pulse)
    kernel.require_gcc()

    grid = make_grid(read_cell(geometry), settings.mesh, highest_ghz=settings.band[1])
    return stepping.run(grid, pulse, settings.nanoseconds, wavevector)


def _check_settings(settings: Settings, pulse: Pulse) -> None:
    low, high = settings.band
    if not 0 < settings.mesh < math.inf:
        raise CannotSolve(f"mesh = {settings.mesh:g} must be a positive length in mm.")
    if not 0 < low <= high < math.inf:
        raise CannotSolve(f"band = {low:g} to {high:g} GHz must be positive, and must not fall.")
    ringing = FEWEST_RINGING_SAMPLES * pulse.sample_interval
    shortest = math.ceil(100 * (pulse.duration + ringing) / SHORTER_RECORD) / 100
    if not shortest <= settings.nanoseconds < math.inf:
        raise CannotSolve(
            f"nanoseconds = {settings.nanoseconds:g} must outlast the pulse. "
            f"Give at least {shortest:g}."
        )


def _row(waveforms: Waveforms, point: Scan, mesh: float) -> Row:
    ghz = np.array([point.ghz])
    (parameters,) = scattering(waveforms, ghz)
    (from_shorter,) = scattering(waveforms, ghz, SHORTER_RECORD)
    gamma = parameters[0]

    row = {
        "ghz": _rounded(point.ghz),
        "theta": _rounded(point.theta),
        "phi": _rounded(point.phi),
        "gamma": [_rounded(gamma.real), _rounded(gamma.imag)],
    }
    if len(parameters) > 1:
        row["coupling"] = _rounded(abs(parameters[1]))
    row["mesh_um"] = _rounded(mesh * 1e3)
    row["tail"] = _rounded(abs(parameters - from_shorter).max())
    return row


def _rounded(value: float) -> float:
    return round(float(value), 4)
