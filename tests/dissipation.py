"""The heat in a classic-model array, from the fields in each layer: Ohm's law, mode by mode."""

import numpy as np
from scipy import special

import adljax
from adljax.constants import FREE_SPACE_IMPEDANCE, wavenumber
from adljax.design.resolved import resolve
from adljax.lines.ladder import ladder
from adljax.sheets import sheet_model


def _side(design, side, k0, square):
    """TE and TM admittance of one side, and the heat of each kind for a unit voltage."""
    layers = adljax.geometry(design)[side]
    stack = ladder(resolve(design).flat_side(side), sheet_model("classic"))
    kz = -1j * np.sqrt(square - 1 + 0j)
    voltage, current = np.ones((2, *square.shape), complex), np.stack([kz, 1 / kz])
    heat = dict.fromkeys(("dielectric", "patches", "ground"), 0.0)
    # Nodes that crowd toward the inner face, where evanescent fields live.
    nodes, weights = np.polynomial.legendre.leggauss(24)
    nodes, weights = ((nodes + 1) / 2) ** 3, 1.5 * weights * ((nodes + 1) / 2) ** 2
    for layer in reversed(layers):
        if layer["type"] != "dielectric":
            surface = (1 + 1j) * np.sqrt(
                k0 / (2 * layer["conductivity_s_per_m"] * FREE_SPACE_IMPEDANCE)
            )
        if layer["type"] == "ground":
            voltage, current = surface * voltage, voltage
            heat["ground"] = surface.real * np.abs(current) ** 2
        elif layer["type"] == "patches":
            # The one sheet is a T: a face of its metal on each side, and a shunt between them.
            arm = surface * (1 - layer["gap_m"] / layer["period_m"]) ** 2
            (gaps,) = np.asarray(stack.loads.admittances(np.array(k0), square)[0])
            edges = np.asarray(stack.conduction.added_shunt(surface, k0, square))
            middle = voltage + arm * current
            inner = current + (gaps + edges) * middle
            on_faces = arm.real * (np.abs(current) ** 2 + np.abs(inner) ** 2)
            heat["patches"] = on_faces + edges.real * np.abs(middle) ** 2
            heat["dielectric"] = heat["dielectric"] + gaps.real * np.abs(middle) ** 2
            voltage, current = middle + arm * inner, inner
        else:
            eps, length = layer["eps_r"] * (1 - 1j * layer["tan_delta"]), k0 * layer["thickness_m"]
            kz = -1j * np.sqrt(square - eps)
            line, step = np.stack([kz, eps / kz]), np.exp(-1j * kz * length)
            forward, back = (voltage + current / line) / 2, (voltage - current / line) / 2 * step**2
            heat = {kind: x * np.abs(step) ** 2 for kind, x in heat.items()}
            for depth, weight in zip(nodes * length, weights * length, strict=True):
                outward = forward * np.exp(-1j * kz * depth)
                inward = (voltage - current / line) / 2 * np.exp(-1j * kz * (2 * length - depth))
                field = np.abs(outward + inward) ** 2
                field[1] += square * np.abs((outward - inward)[1] / kz) ** 2  # E_z of the TM wave
                heat["dielectric"] = heat["dielectric"] - eps.imag * weight * field
            voltage, current = forward + back, line * (forward - back)
    return current / voltage, {kind: x / np.abs(voltage) ** 2 for kind, x in heat.items()}


def array_heat(design, frequency, theta, phi):
    """Watts of each kind for 1 A rms in the feed of a square cell without walls."""
    antenna, k0 = adljax.geometry(design)["antenna"], wavenumber(frequency)
    step, m, n = (
        2 * np.pi / antenna["period_x_m"],
        np.arange(-12, 13)[:, None],
        np.arange(-150, 151),
    )
    kx = k0 * np.sin(theta) * np.cos(phi) + m * step
    ky = k0 * np.sin(theta) * np.sin(phi) + n * step
    window = special.erfc(8 * (np.abs(n) / n.max() - 0.55)) / 2
    shares = np.stack(np.broadcast_arrays(kx**2, ky**2)) / (kx**2 + ky**2)
    shares *= special.j0(ky * antenna["slot_width_m"] / 2) * window
    sides = [_side(design, side, k0, (kx**2 + ky**2) / k0**2) for side in ("above", "below")]
    rows = (shares * (sides[0][0] + sides[1][0])).sum(axis=(0, 2))
    voltage = np.sinc(kx[:, 0] * antenna["feed_gap_m"] / 2 / np.pi) / rows
    return {
        kind: FREE_SPACE_IMPEDANCE
        * np.abs(voltage) ** 2
        @ (shares * (x + sides[1][1][kind])).sum(axis=(0, 2))
        for kind, x in sides[0][1].items()
    }
