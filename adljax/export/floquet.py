"""One of our arrays in the form in which other solvers' arrays are imported."""

import functools
import os
from pathlib import Path

import numpy as np
import tomlkit

from adljax.arrays.floquet_ports import floquet_scattering
from adljax.design.designs import AnyDesign, Design, resolve_array
from adljax.design.imported import Imported, ScanCell
from adljax.design.sweep import Sweep, points_of
from adljax.errors import DesignError, warn
from adljax.io.files import write_files
from adljax.io.imported import antenna_table, cell_text
from adljax.io.schema import FORMAT
from adljax.numerics.blocks import block_by_block, even_block
from adljax.sheets import DEFAULT_MODEL
from adljax.solvers.table import solver_for

_MOST_POINTS = 64  # in a block


def floquet_files(
    folder: Path, design: AnyDesign, sweep: Sweep, model: str = DEFAULT_MODEL
) -> dict[Path, str]:
    """A Touchstone file for each direction of the sweep, and the design file that imports them."""
    resolved = resolve_array(design, "--floquet")
    if model != DEFAULT_MODEL:
        raise DesignError(
            f"model = {model!r} does not solve an array under a wave from above, which --floquet "
            f"needs. Choose {DEFAULT_MODEL!r}."
        )
    solver = solver_for(design, model)
    solver.check(resolved.flat)
    for finding in solver.validity.findings(resolved, points_of(sweep)):
        warn(finding)

    frequency = np.unique(sweep.frequency)
    directions = list(dict.fromkeys(zip(sweep.theta, sweep.phi, strict=True)))
    block = even_block(len(frequency), len(directions), _MOST_POINTS)
    solve = functools.partial(floquet_scattering, resolved.flat)
    s = block_by_block(solve, block, frequency[:, None], *np.transpose(directions))

    impedance = float(resolved.flat.feed.impedance)
    cells = [
        ScanCell(frequency, s[:, index], *direction, impedance=impedance)
        for index, direction in enumerate(directions)
    ]
    period_x, period_y = map(float, resolved.source.cell)
    antenna = Imported(cells, period_x=period_x, period_y=period_y)
    heading = "# An imported array. Its waves' reference plane lies on top of its own layers.\n"
    text = heading + tomlkit.dumps({"format": FORMAT, "antenna": antenna_table(antenna)})
    return {folder / "design.toml": text} | {folder / x.file: cell_text(x) for x in cells}


def write_floquet(
    folder: str | os.PathLike[str], design: Design, sweep: Sweep, *, overwrite: bool = False
) -> list[Path]:
    """Write an array with its layers as an imported one, in closed form; return the files' paths.

    Each direction of `sweep` takes a Touchstone file, with the ports and the two main Floquet
    waves. `design.toml` imports them.
    """
    files = floquet_files(Path(folder), design, sweep)
    write_files(files, overwrite)
    return list(files)
