"""Plots. Each returns a matplotlib `Figure`, which a notebook shows. None needs a display."""

from adljax.plot.data_overlay import plot_overlay
from adljax.plot.finite_array import plot_blindness, plot_coupling, plot_elements, plot_gain_cuts
from adljax.plot.history import plot_history
from adljax.plot.one_call import plot_scan_map, plot_smith, plot_vswr
from adljax.plot.slots import plot_cuts, plot_dispersion, plot_gain, plot_power_budget
from adljax.plot.stackup import plot_stackup

__all__ = [
    "plot_blindness",
    "plot_coupling",
    "plot_cuts",
    "plot_dispersion",
    "plot_elements",
    "plot_gain",
    "plot_gain_cuts",
    "plot_history",
    "plot_overlay",
    "plot_power_budget",
    "plot_scan_map",
    "plot_smith",
    "plot_stackup",
    "plot_vswr",
]
