"""The netlist for a bare board's electrical test, in the fixed columns of IPC-D-356."""

from collections.abc import Iterator, Sequence

from adljax.export.artwork import circles
from adljax.export.drills import Drills
from adljax.export.formats import MICROMETRE
from adljax.export.launches import Launches, Pad, Port

GROUND = "GND"
FARTHEST = 0.999999  # m; six digits of micrometres
_HOLE, _PAD, _UNPLATED = 317, 327, 367
_BOTTOM_MASK_COVERS, _NO_MASK_COVERS = "S2", "S0"


def _record(code: int, net: str, part: str, hole: str, layer: int, pad: Pad, mask: str) -> str:
    x, y, size = (round(length / MICROMETRE) for length in pad[:3])
    place = f"X{x:+07d}Y{y:+07d}X{min(size, 9999):04d}Y0000R000"
    return f"{code}{net:<14.14}   {part:<12}{hole:<6}A{layer:02d}{place} {mask}"


def _hole(diameter: float, is_plated: bool) -> str:
    return f"D{min(round(diameter / MICROMETRE), 9999):04d}{'P' if is_plated else 'U'}"


def _ports(
    ports: Sequence[Port], launches: Launches, layers: int, is_grounded: bool
) -> Iterator[str]:
    for number, port in enumerate(ports, 1):
        land = Pad(port.x, port.y, launches.land)
        for pin, pad in enumerate([land, *launches.ground_pads(port)], 1):
            net = GROUND if pin > 1 or is_grounded else port.name
            part = f"{'R' if port.is_loaded else 'J'}{number:<5}"[:6] + f"-{pin}"
            yield _record(_PAD, net, part, "", layers, pad, _NO_MASK_COVERS)


def netlist_text(
    ports: Sequence[Port],
    launches: Launches,
    drills: Sequence[Drills],
    tooling: Sequence[Pad],
    ends_on_via: bool,
) -> str:
    """Every pad and hole that the bottom shows. A feed that `ends_on_via` is a short at DC."""
    layers = drills[0].layers
    net_at = {(round(x.x / MICROMETRE), round(x.y / MICROMETRE)): x.name for x in ports}
    lines = ["C  Made by adljax. Patches float, and are not listed.", "P  JOB   board"]
    lines += ["P  UNITS CUST 1", "P  DIM   N"]
    lines += _ports(ports, launches, layers, ends_on_via)
    for span in (x for x in drills if x.last == layers):
        for (x, y), size in circles(span.squares, 1.0):
            signal = net_at.get((round(x / MICROMETRE), round(y / MICROMETRE)))
            net, via = GROUND if ends_on_via else signal or GROUND, Pad(x, y, size)
            mask = _NO_MASK_COVERS if signal else _BOTTOM_MASK_COVERS
            lines.append(_record(_HOLE, net, "VIA        M", _hole(size, True), layers, via, mask))
    for pad in tooling:
        hole = _hole(pad.diameter, False)
        lines.append(_record(_UNPLATED, "N/C", "", hole, 0, pad, _NO_MASK_COVERS))
    return "\n".join([*lines, "999", ""])
