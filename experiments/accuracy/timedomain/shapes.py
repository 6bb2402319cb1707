"""A cell as dielectric layers, metal shapes and ports, in mm.

The first slot runs along x, and is fed at x = y = 0. The slot plane's lower face is z = 0.
"""

from typing import NamedTuple

import numpy as np

from experiments.accuracy.timedomain.limits import Geometry

MM_PER_M = 1e3


class Layer(NamedTuple):
    """A dielectric, from the layer under it up to z = `top`."""

    top: float
    eps_r: float


class Box(NamedTuple):
    """A rectangle of metal from z = `bottom` to `top`. The pairs hold x and y."""

    bottom: float
    top: float
    centre: tuple[float, float]
    half_size: tuple[float, float]


class Cylinder(NamedTuple):
    """A via from z = `bottom` to `top`."""

    bottom: float
    top: float
    centre: tuple[float, float]
    radius: float


class GapPort(NamedTuple):
    """The ideal feed: a resistive sheet across the slot, as long as the feed gap."""

    centre: tuple[float, float]
    half_length: float
    half_slot: float
    thickness: float


class RingPort(NamedTuple):
    """The ring between a via's land and its hole in the ground, over a magnetic wall."""

    centre: tuple[float, float]
    inner_radius: float
    outer_radius: float


Metal = Box | Cylinder
Port = GapPort | RingPort


class Cell(NamedTuple):
    """One square cell. Its `layers` run upward from z = `ground`, and air follows them."""

    period: float
    ground: float
    metal_thickness: float
    layers: list[Layer]
    metal: list[Metal]
    ports: list[Port]
    port_ohms: float


def offset(position: np.ndarray, centre: float, period: float) -> np.ndarray:
    """The signed distance to each `position` from the nearest periodic image of `centre`."""
    return (position - centre + period / 2) % period - period / 2


def read_cell(geometry: Geometry) -> Cell:
    """The cell of a record from `adljax.geometry` that has passed `limits.check`."""
    antenna = geometry["antenna"]
    period = _mm(antenna, "period_x")
    thickness = _mm(antenna, "metal_thickness")

    backing, ground = _backing(geometry["below"])
    cover, patches = _cover(geometry["above"], thickness, period)
    layers = [*backing, Layer(thickness, antenna["fill_eps_r"]), *cover]

    vias = [
        Cylinder(ground, 0.0, (_mm(via, "x"), _mm(via, "y")), _mm(via, "diameter") / 2)
        for via in antenna["vias"]
    ]
    feed_metal, ports = _feeds(geometry, ground)
    metal = [_slot_plane(antenna), *vias, *patches, *feed_metal]
    return Cell(period, ground, thickness, layers, metal, ports, geometry["feed"]["impedance_ohm"])


def _mm(part: Geometry, name: str) -> float:
    return part[f"{name}_m"] * MM_PER_M


def _backing(below: list[Geometry]) -> tuple[list[Layer], float]:
    """The layers under the slot plane from the ground upward, and the ground's z."""
    layers = []
    z = 0.0
    for layer in below:
        if layer["type"] == "dielectric":
            layers.insert(0, Layer(z, layer["eps_r"]))
            z -= _mm(layer, "thickness")
    return layers, z


def _cover(above: list[Geometry], z: float, period: float) -> tuple[list[Layer], list[Box]]:
    """The layers from `z` upward, and the patches in them."""
    layers = []
    patches = []
    for layer in above:
        if layer["type"] == "patches":
            top = z + _mm(layer, "metal_thickness")
            layers.append(Layer(top, layer["fill_eps_r"]))
            pitch = _mm(layer, "period")
            half_side = (pitch - _mm(layer, "gap")) / 2
            centres = (np.arange(round(period / pitch)) + layer["shift"]) * pitch
            patches += [Box(z, top, (x, y), (half_side,) * 2) for x in centres for y in centres]
        else:
            top = z + _mm(layer, "thickness")
            layers.append(Layer(top, layer["eps_r"]))
        z = top
    return layers, patches


def _slot_plane(antenna: Geometry) -> Box:
    """The metal between the slots. With one polarisation it has no end along x."""
    period = _mm(antenna, "period_x")
    half_y = (period - _mm(antenna, "slot_width")) / 2
    half_x = half_y if antenna["dual"] else period
    return Box(0.0, _mm(antenna, "metal_thickness"), (0.0, period / 2), (half_x, half_y))


def _feeds(geometry: Geometry, ground: float) -> tuple[list[Metal], list[Port]]:
    """The metal and the port of each polarisation's feed."""
    antenna = geometry["antenna"]
    network = geometry["feed"].get("network")
    if not network:
        gap = GapPort(
            centre=(0.0, 0.0),
            half_length=_mm(antenna, "feed_gap") / 2,
            half_slot=_mm(antenna, "slot_width") / 2,
            thickness=_mm(antenna, "metal_thickness"),
        )
        return [], [gap]

    strip = network[0]
    metal = _drawn_feed(strip, antenna, ground)
    ring = RingPort((0.0, -_mm(strip, "length")), _mm(strip, "land") / 2, _mm(strip, "hole") / 2)
    if not antenna["dual"]:
        return metal, [ring]
    period = _mm(antenna, "period_x")
    twins = [_mirrored(shape, period) for shape in metal]
    return metal + twins, [ring, _mirrored(ring, period)]


def _drawn_feed(strip: Geometry, antenna: Geometry, ground: float) -> list[Metal]:
    """From the port on: the via, its land, the strip, the slot's crossing, and the strip's end."""
    bottom = -_mm(strip, "depth")
    top = bottom + _mm(antenna, "metal_thickness")
    via_y = -_mm(strip, "length")
    land = _mm(strip, "land")
    diameter = _mm(strip, "diameter")
    reach = _mm(antenna, "slot_width") / 2 + _mm(strip, "overhang")

    def trace(width: float, start_y: float, end_y: float) -> Box:
        return Box(bottom, top, (0.0, (start_y + end_y) / 2), (width / 2, (end_y - start_y) / 2))

    metal = [
        Cylinder(ground, bottom, (0.0, via_y), diameter / 2),
        trace(land, via_y - land / 2, via_y + land / 2),
        trace(_mm(strip, "width"), via_y, -reach),
        trace(_mm(antenna, "feed_gap"), -reach, reach),
    ]
    if "pad_width_m" in strip:
        pad = trace(_mm(strip, "pad_width"), reach, reach + _mm(strip, "pad_length"))
        return [*metal, pad]

    end_diameter = _mm(strip, "end_diameter")
    end_land = end_diameter + land - diameter  # its rim is as wide as the signal via's
    end_via = Cylinder(bottom, 0.0, (0.0, reach), end_diameter / 2)
    return [*metal, trace(end_land, reach, reach + end_land / 2), end_via]


def _mirrored(shape: Metal | RingPort, period: float) -> Metal | RingPort:
    """The second polarisation's copy of a shape: its mirror image in x + y = period / 2."""
    x, y = shape.centre
    image = shape._replace(centre=(period / 2 - y, period / 2 - x))
    if isinstance(image, Box):
        return image._replace(half_size=image.half_size[::-1])
    return image
