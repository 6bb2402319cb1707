"""Figure 7.9: Table 7.2 with its bonds added, and the array of Tables 7.4 and 7.5 without walls.

Dashed: classic. Solid: variational. Circles: full wave. The tables' spacings are taken as foam,
with the films and adhesives of Section 7.3.2 on top of them. Across an ideal gap feed, the 3.8 mm
slot of Table 7.5 is too inductive to match, so the third panel takes the slot of Table 7.3.
"""

import dataclasses

import adljax
from adljax import Design, Dielectric, Patches, Slab
from experiments.thesis.arrays import plot_vswr, table_7_4
from experiments.thesis.common import STYLES, Drawing, panels

GLUE, FILM = Dielectric(38e-6, material="CuClad6250"), Dielectric(50e-6, material="LG4014")


def bonded() -> Design:
    """Tables 7.2 and 7.3, with the layers of the bundled table-7-4."""

    def on_foam(thickness: float, gap: float, repeat: int) -> Slab:
        foam = Dielectric(thickness, material="Rohacell")
        return Slab([foam, GLUE, Patches(gap, per_cell=5), FILM, GLUE], repeat)

    laminate, bond = Dielectric(127e-6, material="RO5880"), Dielectric(38e-6, material="CuClad6700")
    above = [GLUE, Dielectric(0.45e-3, material="Rohacell"), GLUE]
    above += [Slab([laminate, Patches(0.19e-3, per_cell=5), bond], 5)]
    above += [on_foam(0.5e-3, 0.2e-3, 1), on_foam(0.333e-3, 0.2e-3, 5)]
    above += [on_foam(0.33e-3, 0.4e-3, 1), on_foam(2e-3, 0.4e-3, 2)]
    return dataclasses.replace(adljax.load("table-7-2"), above=above, shared={})


def draw() -> Drawing:
    titles = ["Table 7.2 with bonds", "Tables 7.4 and 7.5", "The same, with a slot of 0.7 mm"]
    figure, grid = panels(titles, "Frequency (GHz)", "VSWR on 70 Ω")
    before = plot_vswr(grid[0], bonded(), ("variational",), (7e9, 14e9))
    after = plot_vswr(grid[1], table_7_4(walls=False), tuple(STYLES), (6.3e9, 14e9))
    narrow = table_7_4(walls=False, slot_width=0.7e-3)
    narrowed = plot_vswr(grid[2], narrow, ("variational",), (6.3e9, 14e9))
    return figure, [
        ("Table 7.2 with bonds, 7 to 14 GHz", "strongly degraded", before),
        ("Its height", "8.1 mm", f"{1e3 * adljax.height(bonded()):.2f} mm"),
        ("Table 7.4: VSWR under 2; the worst in that band", "6.3 to 14 GHz", after),
        ("The same, with the slot of Table 7.3", "", narrowed),
    ]
