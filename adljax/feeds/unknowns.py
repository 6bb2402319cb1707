"""The unknowns of a drawn feed, from its outline.

Those of the `copper` come first. The round ones follow: the currents along the signal via, those of
the end via if there is one, and last the port's voltage.
"""

from typing import NamedTuple

import numpy as np

from adljax.design.feed import FeedOutline
from adljax.feeds.copper import CellCounts, PlanDensity, copper, crowded_nodes
from adljax.feeds.shapes import Array, Rings
from adljax.numerics.types import namespace


class FeedFineness(NamedTuple):
    """The copper's `cells`, and the pieces of the signal `via` and of the `port`'s ring.

    So many points stand for the `rim` of a circle.
    """

    cells: CellCounts
    via: int
    port: int
    rim: int


class Mesh(NamedTuple):
    """The copper's currents `along_x` and `along_y`, and their `divergence`, meet the TE waves.

    The TM waves meet the current that ends in the `charges`, and the round unknowns. Those have the
    plans of the `rings`, and the amplitudes `rounds`. What differs between the two divergences is a
    current without curl. It leads from a via's ring to the cells on its rim.
    """

    along_x: PlanDensity
    along_y: PlanDensity
    divergence: PlanDensity
    charges: PlanDensity
    rings: Rings
    rounds: Array

    @property
    def of_te(self) -> tuple[PlanDensity, PlanDensity, PlanDensity]:
        """The first three."""
        return self.along_x, self.along_y, self.divergence

    def transposed(self) -> "Mesh":
        """The mesh with x and y swapped."""
        along_y, along_x, divergence, charges = (
            PlanDensity(shapes.transposed(), amplitudes) for shapes, amplitudes in self[:4]
        )
        return Mesh(along_x, along_y, divergence, charges, self.rings.transposed(), self.rounds)

    def moved(self, x: Array, y: Array, sign: int = 1) -> "Mesh":
        """The mesh at (`x`, `y`) + `sign` r."""
        along_x, along_y, divergence, charges = (
            PlanDensity(shapes.moved(x, y, sign), factor * amplitudes)
            for (shapes, amplitudes), factor in zip(self[:4], (sign, sign, 1, 1), strict=True)
        )
        rings = self.rings.moved(x, y, sign)
        return Mesh(along_x, along_y, divergence, charges, rings, self.rounds)

    def twin(self, period: Array) -> "Mesh":
        """The feed of a dual array's second port; see `Footprint.twin`."""
        return self.transposed().moved(period / 2, period / 2, -1)


def _port_rings(outline: FeedOutline, count: int) -> tuple[Array, Array]:
    """The radii and the weights of the rings that make up the divergence of the port's field.

    Each annulus between the land and the hole holds an equal part of 1 V, as between two edges.
    """
    numpy = namespace(outline.land_radius)
    span = numpy.log(outline.hole_radius / outline.land_radius)
    places = (1 + crowded_nodes(count)) / 2
    flux = np.pad(2 * np.pi / (count * np.diff(places)), 1)
    return outline.land_radius * numpy.exp(span * places), np.diff(flux) / span


def _rings(outline: FeedOutline, fineness: FeedFineness) -> Rings:
    """The circles of the vias, and then those of the port.

    The signal via has a current for each node, and two dipoles that are even along it. An end via
    has an even current, one that grows along it, and two dipoles.
    """
    numpy = namespace(outline.land_radius)
    vias = [outline.signal_via, *([outline.end_via] if outline.end_via else [])]
    radii, port = _port_rings(outline, fineness.port)
    y = numpy.concatenate([numpy.stack([via.y for via in vias]), vias[0].y + 0 * radii])
    radius = numpy.concatenate([numpy.stack([via.radius for via in vias]), radii])

    circle, harmonic = [0] * (fineness.via + 3), [*[0] * (fineness.via + 1), 1, 2]
    if outline.end_via:
        circle, harmonic = [*circle, 1, 1, 1, 1], [*harmonic, 0, 0, 1, 2]
    of_vias = np.eye(len(y))[circle][:, :, None] * np.eye(3)[harmonic][:, None]
    of_port = numpy.concatenate([np.zeros(len(vias)), port])[None, :, None] * np.eye(3)[0]
    return Rings(0 * y, y, radius, numpy.concatenate([of_vias, of_port]), fineness.rim)


def port_as_disc(outline: FeedOutline, rings: Rings) -> Rings:
    """The rings with the port's potential in place of its divergence, which is k² times that.

    One circle then stands for the port, to the second order in k.
    """
    numpy, vias = namespace(rings.radius), 1 + (outline.end_via is not None)
    second, fourth = (rings.weights[-1, :, 0] @ rings.radius**power for power in (2, 4))
    radius = numpy.append(rings.radius[:vias], numpy.sqrt(fourth / (4 * second)))
    is_port = np.eye(len(rings.weights))[-1, :, None, None] * np.eye(3)[0]
    weights = numpy.concatenate([rings.weights[:, :vias], -second / 4 * is_port], axis=1)
    return Rings(rings.x[: vias + 1], rings.y[: vias + 1], radius, weights, rings.points)


def into_copper(outline: FeedOutline, fineness: FeedFineness) -> np.ndarray:
    """The current that each round unknown brings into the copper."""
    of_signal_via = np.append(np.zeros(fineness.via), [1.0, 1.0, 1.0])
    of_end_via = [-1.0, 0.0, -1.0, -1.0] if outline.end_via else []
    return np.concatenate([of_signal_via, of_end_via, [0.0]])


def kept_out(outline: FeedOutline, fineness: FeedFineness, mesh: Mesh) -> Array:
    """The inductance over μ0 (m) between the unknowns that the thin sheet has and the copper lacks.

    It is that of the signal via's flux, where the land is solid.
    """
    numpy, at_land = namespace(outline.land_radius), mesh.rounds[fineness.via]
    span = numpy.log(outline.tracks[0].half_width / outline.signal_via.radius)
    return outline.thickness * span / (2 * np.pi) * (at_land[:, None] * at_land)


def feed_mesh(outline: FeedOutline, fineness: FeedFineness) -> Mesh:
    """The mesh of port 1's feed, where it is drawn."""
    numpy = namespace(outline.land_radius)
    sheet, rings = copper(outline, fineness.cells), _rings(outline, fineness)

    on_vias = fineness.rim * (1 + (outline.end_via is not None))
    x, y, weights = (values[:on_vias] for values in rings.sampled())
    blur = numpy.stack([outline.signal_via.radius / 8]) ** 2
    shares = sheet.areas.blurred_at(x, y, blur)[0].T
    of_vias = -(shares / shares.sum(0)) @ (weights * into_copper(outline, fineness))
    charges = numpy.concatenate([sheet.divergence.amplitudes, of_vias], axis=1)

    planar, rounds = np.split(np.eye(charges.shape[1]), [-len(rings.weights)])
    along_x, along_y, divergence = (
        PlanDensity(shapes, size @ planar) for shapes, size in sheet[:3]
    )
    return Mesh(along_x, along_y, divergence, PlanDensity(sheet.charges, charges), rings, rounds)
