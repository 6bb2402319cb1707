"""One run: a pulse goes into port 1, and the voltage of every port is recorded."""

from typing import NamedTuple

import numpy as np

from experiments.accuracy.timedomain import kernel
from experiments.accuracy.timedomain.grid import ABSORBER_STEPS, LIGHT_SPEED, Grid
from experiments.accuracy.timedomain.materials import Materials, make_materials, stable_time_step
from experiments.accuracy.timedomain.ports import PortEdges, bloch_phases, port_edges
from experiments.accuracy.timedomain.pulse import Pulse

FREE_SPACE_OHMS = 376.730313668
ABSORBER_LOSS = 2.4  # nepers in one step, at the absorber's far end
GHOSTS = ((0, 0), (1, 0), (1, 1), (1, 1))  # a plane under the ground, and nodes around each plane


class Waveforms(NamedTuple):
    """At each `time` (ns), the `source`'s open-circuit voltage and the `voltage` [time, port].

    One sample in every `stride` is enough to hold their spectra.
    """

    time: np.ndarray
    source: np.ndarray
    voltage: np.ndarray
    stride: int


def run(
    grid: Grid, pulse: Pulse, nanoseconds: float, wavevector: tuple[float, float] = (0.0, 0.0)
) -> Waveforms:
    """The response to a pulse, with the transverse `wavevector` (rad/mm) held at all frequencies.

    At broadside the fields are real. A scanned run needs complex ones, and twice the time.
    """
    edges = port_edges(grid)
    materials = make_materials(grid, edges)
    time_step = stable_time_step(materials)
    is_scanned = any(wavevector)

    e_factor = np.pad(time_step * materials.elastance, GHOSTS)
    h_factor = np.pad(time_step * materials.reluctance, GHOSTS)
    _, planes, height, width = e_factor.shape
    parts = 2 if is_scanned else 1
    absorbing_planes = ABSORBER_STEPS + 1
    counts = {
        "columns": width - 2,
        "rows": height - 2,
        "planes": planes,
        "parts": parts,
        "first_absorbing": planes - absorbing_planes,
        "ports": len(grid.cell.ports),
        "edges": len(edges.port),
    }
    arrays = {
        "e": np.zeros((3, planes, parts, height, width), np.float32),
        "h": np.zeros((3, planes, parts, height, width), np.float32),
        "e_factor": e_factor,
        "h_factor": h_factor,
        "absorber_memory": np.zeros((4, absorbing_planes, parts, height, width), np.float32),
        "seam_phase": np.exp(-1j * np.array(wavevector) * grid.cell.period),
        **_absorber_arrays(grid, time_step),
        **_port_arrays(grid, edges, materials, time_step, wavevector),
    }

    interval = time_step / LIGHT_SPEED
    time = (np.arange(int(nanoseconds / interval)) + 0.5) * interval
    source = pulse.voltage(time) if is_scanned else pulse.voltage(time).real
    voltage = kernel.advance(counts, arrays, source)
    stride = max(1, int(pulse.sample_interval / interval))
    return Waveforms(time, source, voltage, stride)


def _absorber_arrays(grid: Grid, time_step: float) -> dict[str, np.ndarray]:
    """A perfectly matched layer, whose loss grows with the cube of the depth in it."""
    start = grid.z[-1 - ABSORBER_STEPS]
    plane_z = np.r_[grid.z[0], grid.z]
    e_depth = np.clip((plane_z - start) / (grid.z[-1] - start), 0, 1)
    h_depth = (e_depth + np.r_[e_depth[1:], 1]) / 2
    nepers_per_mm = ABSORBER_LOSS / (grid.z[-1] - grid.z[-2])
    return {
        "e_decay": np.exp(-nepers_per_mm * e_depth**3 * time_step),
        "h_decay": np.exp(-nepers_per_mm * h_depth**3 * time_step),
    }


def _port_arrays(
    grid: Grid,
    edges: PortEdges,
    materials: Materials,
    time_step: float,
    wavevector: tuple[float, float],
) -> dict[str, np.ndarray]:
    """Each port is a sheet of even resistance, whose total is the feed's impedance."""
    squares_in_parallel = np.bincount(edges.port, edges.aspect * edges.voltage_share**2)
    conductance_share = edges.aspect / squares_in_parallel[edges.port]
    conductance = conductance_share * FREE_SPACE_OHMS / grid.cell.port_ohms
    elastance = materials.elastance[edges.axis, edges.level, edges.row, edges.column]
    field_pattern = edges.voltage_share * bloch_phases(grid, edges, wavevector)
    width_with_ghosts = len(grid.x) + 1
    return {
        "edge_port": edges.port,
        "edge_axis": edges.axis,
        "edge_plane": edges.level + 1,
        "edge_node": (edges.row + 1) * width_with_ghosts + edges.column + 1,
        "edge_damping": time_step * elastance * conductance / 2,
        "edge_drive": field_pattern * (edges.port == 0),
        "edge_sense": field_pattern.conj() * conductance_share,
        "edge_before": np.zeros(len(edges.port)),
    }
