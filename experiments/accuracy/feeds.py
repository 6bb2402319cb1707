"""Cells with a drawn feed that finite elements can hold: one polarisation, and no sheets."""

# A strip of one width, in metal of no thickness.
PAD = """\
above = [{ thickness = "2 mm", eps_r = 2.2 }]
below = [
  { thickness = "0.15 mm", eps_r = 2.2 },
  { thickness = "1.3 mm", eps_r = 2.2 },
  { ground = true },
]

[antenna]
type = "connected-slots"
period = "3.6 mm"
slot_width = "0.32 mm"
feed_gap = "0.45 mm"

[[feed.network]]
type = "strip"
width = "0.45 mm"
length = "1.11 mm"
overhang = "0.12 mm"
pad_width = "0.45 mm"
pad_length = "0.9 mm"
diameter = "0.2 mm"
shield_radius = "0.63 mm"
shield_diameter = "0.31 mm"
"""

VIA = """\
above = [{ thickness = "2 mm", eps_r = 2.2 }]
below = [
  { thickness = "0.15 mm", eps_r = 2.2 },
  { thickness = "1.3 mm", eps_r = 2.2 },
  { ground = true },
]

[antenna]
type = "connected-slots"
period = "3.6 mm"
slot_width = "0.32 mm"
feed_gap = "0.45 mm"
metal_thickness = "18 um"

[[feed.network]]
type = "strip"
width = "0.3 mm"
length = "1.2 mm"
overhang = "0.25 mm"
end_diameter = "0.2 mm"
diameter = "0.2 mm"
shield_radius = "0.63 mm"
shield_diameter = "0.31 mm"
"""

# The feed of a board for 14 to 31 GHz. With so few vias, its backing resonates near 29 GHz.
RESONANT = """\
above = [{ thickness = "2.2 mm", eps_r = 2 }, { thickness = "2.2 mm", eps_r = 1.8 }]
below = [
  { thickness = "0.127 mm", eps_r = 2.2 },
  { thickness = "0.038 mm", eps_r = 2.35 },
  { thickness = "1.575 mm", eps_r = 2.2 },
  { ground = true },
]

[antenna]
type = "connected-slots"
period = "4.35 mm"
slot_width = "0.32 mm"
feed_gap = "0.15 mm"
metal_thickness = "18 um"
fill = 2.32
vias = [{ y = "2.2 mm", diameter = "0.4 mm", count = 2 }]

[[feed.network]]
type = "strip"
width = "0.15 mm"
length = "1.11 mm"
overhang = "0.12 mm"
pad_width = "0.69 mm"
pad_length = "1.04 mm"
diameter = "0.2 mm"
shield_radius = "0.63 mm"
shield_diameter = "0.31 mm"
"""

# Its pad and its strip are wide enough to carry currents along the slot.
WIDE_PAD = """\
above = [{ thickness = "4 mm", eps_r = 5 }]
below = [
  { thickness = "0.15 mm", eps_r = 2.2 },
  { thickness = "3.175 mm", eps_r = 2.2 },
  { ground = true },
]

[antenna]
type = "connected-slots"
period = "8.69 mm"
slot_width = "0.86 mm"
feed_gap = "1.7 mm"
vias = [{ y = "3.2 mm", diameter = "0.8 mm", count = 2, mirror = true }]

[[feed.network]]
type = "strip"
width = "0.1 mm"
length = "2.8 mm"
overhang = "0.08 mm"
pad_width = "3.4 mm"
pad_length = "2.2 mm"
diameter = "0.35 mm"
shield_radius = "0.78 mm"
shield_diameter = "0.4 mm"
"""

# The underside of `octave-board`, to 0.01 mm, with a dielectric in place of its sheets.
OCTAVE = """\
above = [{ thickness = "0.7 mm", eps_r = 1.1 }, { thickness = "3 mm", eps_r = 5 }]
below = [
  { thickness = "0.127 mm", eps_r = 2.2 },
  { thickness = "0.038 mm", eps_r = 2.35 },
  { thickness = "3.175 mm", eps_r = 2.2 },
  { ground = true },
]

[antenna]
type = "connected-slots"
period = "8.69 mm"
slot_width = "0.66 mm"
feed_gap = "0.1 mm"
metal_thickness = "18 um"
vias = [{ y = "2.15 mm", diameter = "1 mm", count = 4, mirror = true }]

[[feed.network]]
type = "strip"
width = "0.1 mm"
length = "1.04 mm"
overhang = "0.08 mm"
pad_width = "1.39 mm"
pad_length = "1.24 mm"
diameter = "0.35 mm"
shield_radius = "0.81 mm"
shield_diameter = "0.35 mm"
"""

# One feed of `kuka-board` likewise. Its two vias are mirrored, in place of the second port's.
KUKA = """\
above = [{ thickness = "0.55 mm", eps_r = 1.1 }, { thickness = "1 mm", eps_r = 3 }]
below = [
  { thickness = "0.127 mm", eps_r = 2.2 },
  { thickness = "0.038 mm", eps_r = 2.35 },
  { thickness = "1.575 mm", eps_r = 2.2 },
  { ground = true },
]

[antenna]
type = "connected-slots"
period = "4.35 mm"
slot_width = "0.45 mm"
feed_gap = "0.12 mm"
metal_thickness = "18 um"
vias = [
  { y = "3.75 mm", diameter = "0.5 mm", count = 2, pitch = "3.14 mm" },
  { y = "0.48 mm", diameter = "0.25 mm", count = 2, pitch = "2.62 mm" },
]

[[feed.network]]
type = "strip"
width = "0.1 mm"
length = "1.2 mm"
overhang = "0.08 mm"
pad_width = "0.65 mm"
pad_length = "0.37 mm"
diameter = "0.3 mm"
shield_radius = "0.63 mm"
shield_diameter = "0.2 mm"
"""
