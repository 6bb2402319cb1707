"""An imported array under its layers. Any solver of a stack alone can solve those."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple, Self, cast

from jaxtyping import Array, PyTree

from adljax.arrays.cascade import Lookup, cascade, look_up
from adljax.arrays.figures import response_of_cell
from adljax.design.feed import Feed
from adljax.design.flat import Flat
from adljax.design.imported import Imported
from adljax.design.resolved import Resolved
from adljax.design.sources import PlaneWave
from adljax.design.sweep import Points
from adljax.errors import Finding
from adljax.numerics.types import Numeric, namespace
from adljax.solvers.interface import AnySolver, Needs, Response, Solver, Work
from adljax.solvers.ports import jones_of
from adljax.solvers.traits import Cost, Symmetry, Validity
from adljax.validity.imported_range import imported_findings, imported_margins
from adljax.validity.margins import Margin, Reach


@dataclasses.dataclass(frozen=True)
class _Range(Validity[Imported]):
    """That of the files, and that of the model of the layers."""

    of_layers: Validity[Imported]

    def findings(self, design: Resolved[Imported], points: Points) -> list[Finding]:
        return [*imported_findings(design, points), *self.of_layers.findings(design, points)]

    def margins(
        self, design: Resolved[Imported], typical: Resolved[Imported], reach: Reach | None
    ) -> Iterator[Margin]:
        yield from imported_margins(design, typical, reach)
        yield from self.of_layers.margins(design, typical, reach)


class _Prepared(NamedTuple):
    antenna: Imported
    feed: Feed
    layers: PyTree


def _layers_alone(design: Flat[Imported]) -> Flat[PlaneWave]:
    return Flat(PlaneWave(), design.feed, (design.above,))


def _response(
    antenna: Imported, feed: Feed, points: list[Array], data: Lookup, of_layers: Response
) -> Response:
    """With two feeds, each is a channel."""
    slots = cascade(antenna, data, jones_of(of_layers), points[2])
    more = {name: x for name, x in of_layers.figures.items() if name == "error"}
    response = response_of_cell(antenna, feed, points, slots, **more)
    if not antenna.dual or feed.polarization is not None:
        return response
    return response._replace(reflection=response.figures["scattering"].diagonal(0, -2, -1))


class ImportedArray(Solver[Imported, _Prepared]):
    """It has the name and the cost of the solver of its `layers`."""

    layers: AnySolver

    @property
    def name(self) -> str:
        return self.layers.name

    def check(self, design: Flat[Imported]) -> None:
        self.layers.check(_layers_alone(design))

    def prepare(self, design: Flat[Imported]) -> _Prepared:
        return _Prepared(design.source, design.feed, self.layers.prepare(_layers_alone(design)))

    def respond(self, prepared: _Prepared, frequency: Array, theta: Array, phi: Array) -> Response:
        antenna, feed, layers = prepared
        data = look_up(antenna, frequency, theta, phi)
        of_layers = self.layers.respond(layers, frequency, data.theta, data.phi)
        return _response(antenna, feed, [frequency, theta, phi], data, of_layers)

    def sweep(
        self, design: Flat[Imported], frequency: Numeric, theta: Numeric, phi: Numeric, work: Work
    ) -> Response:
        if self.cost(design).is_compiled:
            return super().sweep(design, frequency, theta, phi, work)
        points = cast(list[Array], namespace(theta).broadcast_arrays(frequency, theta, phi))
        data = look_up(design.source, *points)
        of_layers = self.layers.sweep(_layers_alone(design), frequency, data.theta, data.phi, work)
        return _response(design.source, design.feed, points, data, of_layers)

    def symmetry(self, design: Flat[Imported]) -> Symmetry:
        """The files' directions are taken one by one, so no mirror is relied on."""
        return Symmetry(math.pi)

    @property
    def validity(self) -> Validity[Imported]:
        return _Range(self.layers.validity)

    def cost(self, design: Flat[Imported]) -> Cost:
        return self.layers.cost(_layers_alone(design))

    def specialised(self, needs: Needs) -> Self:
        return dataclasses.replace(self, layers=self.layers.specialised(Needs(jobs=needs.jobs)))
