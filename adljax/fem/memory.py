"""What a solve needs, in bytes, and how many solves the machine or the cluster can hold."""

import contextlib
import math
from pathlib import Path

import joblib
import psutil

from adljax.design.antennas import ConnectedSlots
from adljax.design.resolved import Resolved
from adljax.design.sources import Source
from adljax.errors import DesignError
from adljax.fem.box_cell import periods_of
from adljax.fem.mesh_lines import Fineness
from adljax.workers.pool import active_cluster

# Peak memory of second-degree elements, as an upper bound on the cases of tests/data.
_PROCESS_BYTES = 0.5e9
_BYTES_PER_BRICK, _GROWTH = 2.4e4, 1.35
_LEAST_BRICKS_PER_PATCH = 100
_MOST_BYTES = 40e9  # a larger matrix overflows the 32-bit counts of SciPy's sparse LU

_CONTAINER = Path("/sys/fs/cgroup")


def bytes_needed(bricks: float, degree: int) -> float:
    """The peak memory of one solve. The factors grow with the square of the unknowns on a face."""
    return float(_PROCESS_BYTES + _BYTES_PER_BRICK * bricks**_GROWTH * (degree / 2) ** 4.5)


def least_bricks(design: Resolved[Source], wavelength: float, fineness: Fineness) -> float:
    """A lower bound on the size of the mesh, for a cell too large even to be laid out."""
    periods = periods_of(design, wavelength)
    area, step = math.prod(periods), wavelength / fineness.per_wavelength
    patches = sum(area / float(placed.layer.pitch or 0.0) ** 2 for placed in design.sheets())
    height = sum(float(side.height) for side in design.flat.sides)
    for_the_wave = math.prod(max(1.0, length / step) for length in (*periods, height))
    return max(_LEAST_BRICKS_PER_PATCH * patches, for_the_wave)


def free_bytes() -> float:
    """What this machine has free, within the limits of the process and of its container."""
    limits = [psutil.virtual_memory().available]
    with contextlib.suppress(OSError, ValueError):  # no container, or one without a limit
        limits.append(int((_CONTAINER / "memory.max").read_text()))
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - process.memory_info().vms + _PROCESS_BYTES)
    return float(min(limits))


def _room(jobs: int) -> tuple[float, str]:
    """The memory for one solve, and whose it is."""
    client = active_cluster()
    if client is None or jobs == 1:
        return free_bytes(), "this machine has"
    workers = client.scheduler_info()["workers"].values()
    shares = [(x["memory_limit"] or math.inf) / x["nthreads"] for x in workers]
    return min(shares, default=math.inf), "each thread of the cluster's workers has"


def workers_that_fit(design: Resolved[Source], bricks: float, degree: int, jobs: int) -> int:
    """`jobs`, or fewer if memory is short. Raises `DesignError` if not even one solve fits."""
    needed = bytes_needed(bricks, degree)
    room, owner = _room(jobs)
    most, owner = min((room, owner), (_MOST_BYTES, "its sparse solver can use"))
    if needed > most:
        vias = len(design.source.posts) if isinstance(design.source, ConnectedSlots) else 0
        larger = "use a machine with more memory, " if needed < _MOST_BYTES else ""
        raise DesignError(
            f"model = 'fem' needs {needed / 1e9:.3g} GB or more for this cell, and {owner} "
            f"{most / 1e9:.3g} GB. Its mesh of {bricks:,.0f} elements follows the patches in a "
            f"cell, the sheets ({len(design.sheets())}), the vias ({vias}) and the highest "
            f"frequency. Lower one of those, {larger}or choose model = 'fullwave'."
        )
    if active_cluster() is not None:
        return jobs
    return min(int(joblib.effective_n_jobs(jobs)), int(room // needed))
