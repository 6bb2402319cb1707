"""A small board with a drawn feed, as the text of a design file."""

import adljax
from adljax.io.read import parse

ON_A_VIA = 'end_diameter = "0.2 mm"'
ON_A_PAD = 'pad_width = "1.2 mm"\npad_length = "1 mm"'

_TEXT = """
above = [
  {{ name = "laminate", thickness = "0.102 mm", material = "RO4450F prepreg" }},
  {{ name = "spacer", thickness = "1.524 mm", material = "RO4003C" }},
  {{ name = "sheet", gap = "0.2 mm", per_cell = 3, metal_thickness = "18 um" }},
]
below = [
  {{ name = "carrier", thickness = "0.127 mm", material = "duroid 5880" }},
  {{ name = "bond", thickness = "0.038 mm", material = "CuClad 6700 film" }},
  {{ name = "core", thickness = "1.575 mm", material = "duroid 5880" }},
  {{ ground = true, metal_thickness = "18 um" }},
]
goal = {{ band = ["10 GHz", "14 GHz"] }}

[antenna]
type = "connected-slots"
period = "7.5 mm"
slot_width = "0.5 mm"
feed_gap = "0.6 mm"
metal_thickness = "18 um"
dual = {dual}
vias = [{{ name = "post", x = "2.4 mm", y = "5.6 mm", diameter = "0.5 mm", twin = {dual} }}]

[feed]
impedance = "50 ohm"

[[feed.network]]
type = "strip"
name = "strip"
width = "0.3 mm"
length = "1.3 mm"
overhang = "0.25 mm"
diameter = "0.2 mm"
shield_radius = "0.7 mm"
shield_diameter = "0.4 mm"
{end}
"""


def board_text(end=ON_A_VIA, dual=False):
    return _TEXT.format(end=end, dual=str(dual).lower())


def board(end=ON_A_VIA, dual=False):
    return parse(board_text(end, dual)).design


def lossless(design):
    names = [name for name in adljax.parameters(design) if "tan_delta" in name]
    return adljax.with_parameters(design, dict.fromkeys(names, 0.0))
