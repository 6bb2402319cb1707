"""The files of the bundled `dipole-array`: an element that is not one of ours, in closed form.

    python -m experiments.studies.dipole_array

Strip dipoles along x lie a quarter of a wavelength over a ground, in air. Each carries one
sinusoidal current, and its impedance is a sum over the Floquet waves. A series inductor and the
port's impedance match it at broadside, in the middle of the band.
"""

from pathlib import Path

import numpy as np
from scipy import special

import adljax
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.io.imported import cell_text

FOLDER = Path(adljax.__file__).parent / "examples" / "dipole-array"
PERIOD, LENGTH, WIDTH, HEIGHT = 12e-3, 11.5e-3, 1.5e-3, 7.5e-3
CENTRE, FREQUENCIES = 10e9, np.linspace(9e9, 11e9, 11)
DIRECTIONS = [(0, 0), *((theta, phi) for theta in (30, 45, 60) for phi in (0, 45, 90))]  # degrees
_STEPS = 2 * np.pi / PERIOD * np.arange(-300, 301)


def current_spectrum(k0: float, kx: np.ndarray, ky: np.ndarray) -> np.ndarray:
    """The Fourier transform (m) of the dipole's current, for 1 A at its feed."""
    half = LENGTH / 2
    along = np.sinc((k0 + kx) * half / (2 * np.pi)) * np.sinc((k0 - kx) * half / (2 * np.pi))
    return k0 * half**2 / np.sin(k0 * half) * along * special.j0(ky * WIDTH / 2)


def active_impedance(frequency: float, theta: float, phi: float) -> complex:
    """That of the bare dipole (Ω), at `frequency` (Hz), `theta` and `phi` (rad)."""
    k0 = wavenumber(frequency)
    kx = k0 * np.sin(theta) * np.cos(phi) + _STEPS[:, None]
    ky = k0 * np.sin(theta) * np.sin(phi) + _STEPS
    kz = -1j * np.sqrt(kx**2 + ky**2 - k0**2 + 0j)
    with_image = 1 - np.exp(-2j * kz * HEIGHT)
    green = FREE_SPACE_IMPEDANCE * (k0**2 - kx**2) / (2 * k0 * kz) * with_image
    return complex((green * current_spectrum(k0, kx, ky) ** 2).sum() / PERIOD**2)


def scattering(frequency: float, theta: float, phi: float, at_centre: complex) -> np.ndarray:
    """S of the feed and of the TE and TM waves, whose reference plane is that of the dipoles."""
    k0, port = wavenumber(frequency), round(at_centre.real)
    inductor = -1j * at_centre.imag * frequency / CENTRE
    impedance = active_impedance(frequency, theta, phi) + inductor

    off_the_ground = -np.exp(-2j * k0 * np.cos(theta) * HEIGHT)
    wave_impedances = FREE_SPACE_IMPEDANCE * np.cos(theta) ** np.array([-1, 1])
    along_x = np.array([-np.sin(phi), np.cos(phi)])
    spectrum = current_spectrum(k0, *k0 * np.sin(theta) * np.array([np.cos(phi), np.sin(phi)]))
    # The open-circuit voltage for 1 √W in each wave; and twice the wave that 1 A sends out.
    coupling = -spectrum * along_x * (1 + off_the_ground) * np.sqrt(wave_impedances) / PERIOD

    current = np.append(2 * np.sqrt(port), -coupling) / (impedance + port)
    without_current = np.diag([1, off_the_ground, off_the_ground])
    return without_current + np.outer(np.append(-np.sqrt(port), coupling / 2), current)


def cells() -> list[adljax.ScanCell]:
    """The array in each of the `DIRECTIONS`."""
    at_centre, found = active_impedance(CENTRE, 0.0, 0.0), []
    for theta, phi in np.radians(DIRECTIONS):
        s = np.round([scattering(x, theta, phi, at_centre) for x in FREQUENCIES], 8)
        found.append(adljax.ScanCell(FREQUENCIES, s, theta, phi, impedance=round(at_centre.real)))
    return found


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for cell in cells():
        (FOLDER / cell.file).write_text(cell_text(cell), "utf-8")
