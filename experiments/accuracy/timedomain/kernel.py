"""Compiles stepping.c, and calls it."""

import ctypes
import functools
import platform
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from experiments.accuracy.timedomain.limits import CannotSolve

SOURCE = Path(__file__).with_name("stepping.c")

# The members of `State` in stepping.c, in its order, which also says what they hold.
COUNTS = ("columns", "rows", "planes", "parts", "first_absorbing", "ports", "edges")
ARRAYS = {
    "e": np.float32,
    "h": np.float32,
    "e_factor": np.float32,
    "h_factor": np.float32,
    "absorber_memory": np.float32,
    "e_decay": np.float32,
    "h_decay": np.float32,
    "seam_phase": np.complex64,
    "edge_port": np.intc,
    "edge_axis": np.intc,
    "edge_plane": np.intc,
    "edge_node": np.intc,
    "edge_damping": np.float32,
    "edge_drive": np.complex64,
    "edge_sense": np.complex64,
    "edge_before": np.complex64,
}


class _State(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int) for name in COUNTS),
        *((name, ctypes.c_void_p) for name in ARRAYS),
    )


def require_gcc() -> None:
    """Raises `CannotSolve` on a machine that lacks the compiler."""
    if shutil.which("gcc") is None:
        raise CannotSolve("The time-domain solver needs gcc on the PATH. Install it.")


def advance(
    counts: dict[str, int], arrays: dict[str, np.ndarray], source: np.ndarray
) -> np.ndarray:
    """Takes one time step for each voltage of `source`. Gives the voltages [step, port]."""
    typed = {name: np.ascontiguousarray(arrays[name], dtype) for name, dtype in ARRAYS.items()}
    state = _State(**counts, **{name: array.ctypes.data for name, array in typed.items()})
    source = np.ascontiguousarray(source, np.complex64)
    voltage = np.zeros((len(source), counts["ports"]), np.complex128)
    _library().advance(ctypes.byref(state), len(source), source.ctypes, voltage.ctypes)
    return voltage


@functools.cache
def _library() -> ctypes.CDLL:
    require_gcc()
    flags = ["-O3", "-shared", "-fPIC"]
    if platform.machine().lower() in ("x86_64", "amd64"):
        flags.append("-march=native")  # for its widest vector instructions
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        built = Path(folder, "stepping.so")
        subprocess.run(["gcc", *flags, SOURCE, "-o", built], check=True)
        library = ctypes.CDLL(str(built))
    library.advance.restype = None
    return library
