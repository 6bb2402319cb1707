"""A whole cell of a connected-slot array in the time domain, as a reference for the drawn feed.

    python -m experiments.accuracy.timedomain CELL.toml --mesh 0.025 --nanoseconds 0.7 --band 10 26

The method is finite integration on a graded grid, with perfect metal and no loss. It needs gcc.
It reads a design through `adljax.geometry`, and shares no physics with adljax.

Lengths are in mm, frequencies in GHz and times in ns, with exp(+jωt). Inside the solver c = 1, so
that a time step is a length, and impedances are in units of that of free space.

In the order of a run:

    limits      refuses what the solver cannot take
    shapes      turns the design into layers, boxes, cylinders and ports
    grid        places the nodes, with `spacing` and `edge_correction`
    materials   gives each edge its capacitance and each face its reluctance, with `coverage`
    ports       spreads each port over the grid's edges
    stepping    sends in a `pulse`, and runs the time loop of stepping.c
    spectrum    turns the ports' voltages into S-parameters
    reference   does all of that for a design
"""

from experiments.accuracy.timedomain.limits import CannotSolve
from experiments.accuracy.timedomain.reference import (
    Scan,
    Settings,
    broadside_reflection,
    broadside_rows,
    scanned_rows,
)

__all__ = [
    "CannotSolve",
    "Scan",
    "Settings",
    "broadside_reflection",
    "broadside_rows",
    "scanned_rows",
]
