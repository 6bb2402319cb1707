"""The array's double Floquet sum, mode by mode in NumPy: the reference for the fast sums.

It takes the sheets' admittances from the model, and nothing else. Each stack is reduced by
nodal analysis, where the package cascades chain matrices.
"""

import itertools

import numpy as np
from scipy import special

import adljax
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.resolved import resolve
from adljax.lines.ladder import ladder
from adljax.sheets import sheet_model


def _line(eps, square):
    kz = -1j * np.sqrt(square - eps + 0j)
    return kz, np.stack([kz, eps / kz])


def _layer(eps, length, square):
    """Self and mutual admittance of one dielectric."""
    kz, line = _line(eps, square)
    step = np.exp(-1j * kz * length)
    return line * (1 + step**2) / (1 - step**2), -2 * line * step / (1 - step**2)


class Side:
    def __init__(self, design, side, model):
        self.layers = adljax.geometry(design)[side]
        self.loads = ladder(resolve(design).flat_side(side), sheet_model(model)).loads

    def runs(self):
        runs = [[]]
        for x in self.layers:
            if x["type"] == "patches":
                runs.append([])
            elif x["type"] == "dielectric":
                runs[-1].append((x["eps_r"] * (1 - 1j * x["tan_delta"]), x["thickness_m"]))
        return runs

    def admittance(self, k0, square):
        runs = self.runs()
        if self.loads is not None:
            shunts, bridges = map(np.asarray, self.loads.admittances(np.array(k0), square))
        grounded = bool(self.layers) and self.layers[-1]["type"] == "ground"
        load = None if grounded else _line(1.0, square)[1]
        for index in reversed(range(len(runs))):
            if runs[index]:
                ports = [_layer(eps, k0 * t, square) for eps, t in runs[index]]
                inner, mutual, outer = ports[0][0], ports[0][1], ports[0][0]
                for own, across in ports[1:]:
                    joint = outer + own
                    inner, outer = inner - mutual**2 / joint, own - across**2 / joint
                    mutual = -mutual * across / joint
                bridge = bridges[index - 1] if 0 < index < len(runs) - 1 else 0
                through = 0 if load is None else (mutual - bridge) ** 2 / (outer + bridge + load)
                load = inner + bridge - through
            if index:
                load = load + shunts[index - 1]
        return load


def _indices(half_width, period, least, reach):
    """Mode indices out to k half_width = `reach`."""
    count = max(least, int(reach * period / (2 * np.pi * half_width)))
    return np.arange(-count, count + 1)


def _window(index):
    """A smooth cut removes the oscillating tail of a sum.

    Galerkin leaves a 1/n tail too, which Richardson's rule removes: twice the full window less one
    of half the width.
    """
    reach = np.abs(index) / index.max()
    return special.erfc(8 * (reach - 0.55)) - special.erfc(8 * (2 * reach - 0.55)) / 2


EVEN, ODD = np.arange(5) < 3, np.arange(5) >= 3


def reaction(te, tm, kx, ky, half_width, wide, functions=EVEN | ODD):
    """Each mode's part of the matrix D, for T0 ŷ, U1 x̂, T2 ŷ, T1 ŷ and U0 x̂."""
    u = ky * half_width + 1e-30
    j0, j1, j2, zero = special.j0(u), special.j1(u), special.jv(2, u), 0 * kx * u
    radius = np.hypot(kx, ky)
    if not wide:
        return ((te * kx**2 + tm * ky**2) / radius**2 * j0)[None, None]
    kept = functions[:, None, None]
    ex = kept * np.array([zero, zero + j2 / u, zero, zero, zero + j1 / u])
    ey = kept * np.array([zero + j0, zero, zero + j2, zero + j1, zero])
    along, across = (ex * kx + ey * ky) / radius, (ex * ky - ey * kx) / radius
    return tm * along * along[:, None] + te * across * across[:, None]


def _summed_across(lines, k0, kx, ky, window, *slot):
    """One side's part of D at each k_x."""
    square = (kx**2 + ky**2) / k0**2
    # The inner modes are exact. Far ones, where the lines are smooth, read a fine table.
    grid = np.geomspace(400, square.max() * 1.01, 4000)
    table = lines.admittance(k0, grid)
    te, tm = (np.interp(np.log(square), np.log(grid), row) for row in table)
    inner = square < 400
    te[inner], tm[inner] = lines.admittance(k0, square[inner])
    blocks = itertools.pairwise(np.linspace(0, len(kx), 2 + square.size // 50_000).astype(int))
    parts = [reaction(te[a:b], tm[a:b], kx[a:b], ky, *slot) @ window for a, b in blocks]
    return np.concatenate(parts, axis=-1)


def impedance(design, frequency, theta, phi, model):
    """The slot's impedance, converged to about 3e-4."""
    antenna = adljax.geometry(design)["antenna"]
    dx, dy = antenna["period_x_m"], antenna["period_y_m"]
    half_width, half_gap = antenna["slot_width_m"] / 2, antenna["feed_gap_m"] / 2
    k0, wide = wavenumber(frequency), model == "variational"
    m = _indices(half_gap, dx, 16, 15)
    kx = (k0 * np.sin(theta) * np.cos(phi) + 2 * np.pi * m / dx + 1e-7)[:, None]
    n = _indices(half_width, dy, 100, max(90, 6 * kx.max() * half_width))

    def side(name, index, scan=0.0, functions=EVEN | ODD):
        lines, ky = Side(design, name, model), scan + 2 * np.pi * index / dy
        return _summed_across(lines, k0, kx, ky, _window(index), half_width, wide, functions)

    scan = k0 * np.sin(theta) * np.sin(phi)
    matrix = side("above", n, scan)
    if not antenna["walls"]:
        matrix += side("below", n, scan)
    else:
        # The walls' images of an even field are in phase, and those of an odd one alternate.
        matrix += side("below", n, functions=EVEN)
        if wide:
            matrix += side("below", n[1:] - 0.5, functions=ODD)
    inverse = np.linalg.inv(np.moveaxis(matrix, -1, 0))[:, 0, 0]
    terms = np.sinc(kx[:, 0] * half_gap / np.pi) ** 2 * inverse
    half = terms[np.abs(m) <= m.max() // 2].sum()
    return FREE_SPACE_IMPEDANCE * dy / dx * (terms.sum() + (terms.sum() - half) / 3)
