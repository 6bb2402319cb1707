"""A design with its references filled in and its repeats written out. This is done once a call."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np

from adljax.constants import FREE_SPACE_IMPEDANCE
from adljax.design.antennas import ConnectedSlots
from adljax.design.assembly import Assembly, Path, parts
from adljax.design.etched import Etched
from adljax.design.feed import Element, Feed
from adljax.design.flat import Flat
from adljax.design.layers import Dielectric, Ground, Layer
from adljax.design.parameters import fill_shared, follow, on_host, substitute
from adljax.design.part import Clearance, Part, Record, Room
from adljax.design.rows import FlatLayers, LayerRows
from adljax.design.sources import Source
from adljax.design.strip import DrawnFeed
from adljax.errors import DesignError, suggest
from adljax.numerics.types import Reals, Scalar

S = TypeVar("S", bound=Source, covariant=True)
P = TypeVar("P", bound=Part)


class Placed(NamedTuple):
    """One plain layer in one repeat, with the label and the path that its repeats share."""

    layer: Layer
    label: str
    path: Path


@dataclass(frozen=True)
class Resolved(Generic[S]):
    """What checks, drawings and messages read. `sides` lists layers from the inner face outward.

    A stack alone has no `feed`. `within_slabs` are the clearances of slabs that have a height.
    """

    source: S
    feed: Feed | None
    sides: dict[str, list[Placed]]
    within_slabs: tuple[Clearance, ...] = ()

    @functools.cached_property
    def flat(self) -> Flat[S]:
        """What the solvers read."""
        sides = []
        for side, placed in self.sides.items():
            rows = LayerRows(self.source.has_slot_plane, self.source.face)
            layers = [x.layer for x in placed]
            if side == "below" and self.drawn_feed is not None:
                layers = self.drawn_feed.with_one_core(layers)
            for layer in layers:
                layer.add_to(rows)
            sides.append(rows.flat())
        feed = self.feed or _free_space()
        return Flat(self.source.unnamed(), feed.unnamed(), tuple(sides))

    def flat_side(self, side: str) -> FlatLayers:
        """The layers of the side with this name."""
        if side not in self.sides:
            raise DesignError(f"side = {side!r} is not in this design. {suggest(side, self.sides)}")
        return self.flat.sides[list(self.sides).index(side)]

    def sheets(self, side: str | None = None) -> list[Placed]:
        """The patterned layers of one side, or of all."""
        sides = self.sides.values() if side is None else [self.sides[side]]
        return [placed for layers in sides for placed in layers if placed.layer.pitch is not None]

    @property
    def elements(self) -> dict[str, Element]:
        """The feed's network, by label."""
        return dict(zip(self.feed.labels, self.feed.network, strict=True)) if self.feed else {}

    @property
    def drawn_feed(self) -> DrawnFeed | None:
        """The first of those, if it is drawn."""
        first = next(iter(self.elements.values()), None)
        return first if isinstance(first, DrawnFeed) else None

    def rooms(self, typical: "Resolved[Source]") -> Iterator[Room]:
        """The room around vias and feeds. It is linear while they lie as they do in `typical`."""
        yield from self.source.via_rooms(cast(S, typical.source))
        if self.drawn_feed is not None and typical.drawn_feed is not None:
            antenna, usual = (cast(ConnectedSlots, x.source) for x in (self, typical))
            label = next(iter(self.elements))
            yield from self.drawn_feed.rooms(label, antenna, (typical.drawn_feed, usual))

    def clearances(self) -> Iterator[Clearance]:
        """The geometric rules of the design's parts. Each is linear in its parameters."""
        yield from self.within_slabs
        yield from self.source.clearances("antenna")
        for label, element in self.elements.items():
            yield from element.clearances(label)
        for layers in self.sides.values():
            for placed in {placed.path: placed for placed in layers}.values():
                yield from placed.layer.clearances(placed.label)


@functools.cache
def _free_space() -> Feed:
    with jax.ensure_compile_time_eval():
        return on_host(Feed(FREE_SPACE_IMPEDANCE))


def resolve_source(design: object) -> Source:
    """What drives a design, if it is one."""
    if not isinstance(design, Assembly):
        raise DesignError(f"A {type(design).__name__} is no design. Give a Design or a Stack.")
    return design.source


def _with_fills(
    source: Source, sides: dict[str, list[Placed]], adhesives: set[Path]
) -> tuple[Source, dict[str, list[Placed]]]:
    """The parts, with the openings of thick metal filled by the adhesive beside it, if any."""
    filled: dict[tuple[int, int], Part] = {}  # so that a slab's repeats stay one object

    def fill(part: P, neighbours: Sequence[Placed]) -> P:
        beside = [placed.layer for placed in neighbours if placed.path in adhesives]
        if not (beside and isinstance(part, Etched) and part.lacks_fill):
            return part
        glue = cast(Dielectric, beside[0])
        key = (id(part), id(glue))
        return cast(P, filled.setdefault(key, part.filled(glue.eps_r, glue.tan_delta)))

    def of_side(layers: list[Placed]) -> list[Placed]:
        return [
            placed._replace(layer=fill(placed.layer, layers[max(index - 1, 0) : index + 2]))
            for index, placed in enumerate(layers)
        ]

    if not adhesives:
        return source, sides
    innermost = [placed for layers in sides.values() for placed in layers[:1]]
    return fill(source, innermost), {side: of_side(layers) for side, layers in sides.items()}


def _with_plating(design: Resolved[Source]) -> Resolved[Source]:
    """The copper at its finished thickness. A drawn feed has that of the slot plane."""
    antenna, has_feed = design.source, design.drawn_feed is not None
    if not isinstance(antenna, ConnectedSlots) or (plating := antenna.plating) is None:
        return design
    if not (antenna.vias or has_feed):
        return dataclasses.replace(design, source=antenna.replaced(plating=None))
    *backing, ground = design.sides["below"]
    if cast(Ground, ground.layer).metal_thickness is not None:
        finished = ground.layer.height + (1 + has_feed) * plating
        ground = ground._replace(layer=ground.layer.replaced(metal_thickness=finished))
    antenna = antenna.replaced(metal_thickness=antenna.height + plating, plating=None)
    return dataclasses.replace(
        design, source=antenna, sides=design.sides | {"below": [*backing, ground]}
    )


def _with_feed_placed(design: Resolved[Source]) -> Resolved[Source]:
    """A drawn feed learns of the antenna and its backing, and the antenna of the feed's shield."""
    antenna, feed, drawn = design.source, design.feed, design.drawn_feed
    if feed is None or drawn is None or not isinstance(antenna, ConnectedSlots):
        return design
    layers = [x.layer for x in design.sides["below"] if isinstance(x.layer, Dielectric)]
    drawn = drawn.placed(antenna, layers)
    feed = feed.replaced(network=(drawn, *feed.network[1:]))
    return Resolved(drawn.feeding(antenna, feed.labels[0]), feed, design.sides, design.within_slabs)


def resolve(design: Assembly) -> Resolved[Source]:
    """The design written out. Values that are known come as NumPy arrays."""
    resolve_source(design)
    located = parts(design)
    labels = {path: label for label, path, _ in located}
    adhesives = {path for _, path, part in located if isinstance(part, Layer) and part.is_adhesive}
    design = fill_shared(on_host(design))
    sides: dict[str, list[Placed]] = {}
    within_slabs: list[Clearance] = []
    for side, entries in design.sides.items():
        sides[side] = []
        for index, entry in enumerate(entries):
            if entry.members():
                within_slabs += entry.clearances(labels[side, index])
            for member, layer in entry.written_out(design.source.cell):
                inner: Path = () if member is None else (str(entry.member_field), member)
                path = (side, index, *inner)
                sides[side].append(Placed(layer, labels[path], path))
    feed = design.tables.get("feed")
    source, sides = _with_fills(design.source, sides, adhesives)
    feed = feed if isinstance(feed, Feed) else None
    return _with_feed_placed(_with_plating(Resolved(source, feed, sides, tuple(within_slabs))))


def flatten(design: Assembly) -> Flat[Source]:
    """The design as the solvers read it."""
    return resolve(design).flat


def flat_slopes(
    design: Assembly, names: Sequence[str], form: Callable[[Assembly], Flat[Source]] = flatten
) -> Flat[Source]:
    """The derivative of each leaf of `form(design)` in each of `names`, on a new first axis.

    The flat form is linear, so these hold for any values.
    """
    zero = jax.tree.map(lambda _: np.zeros(()), design)
    origin = form(zero)
    # One pass does for all: each parameter is given its unit vector.
    units = form(substitute(zero, dict(zip(names, np.eye(len(names)), strict=True))))

    def slopes(at_origin: Reals, at_units: Reals) -> Reals:
        if np.ndim(at_units) == np.ndim(at_origin):
            return np.zeros((len(names), *np.shape(at_origin)))
        return np.moveaxis(at_units, -1, 0) - at_origin

    stacked: Flat[Source] = jax.tree.map(slopes, origin, units)
    return stacked


def moved(design: Flat[Source], slopes: Flat[Source], changes: Reals) -> Flat[Source]:
    """The design with `changes` in the parameters of `flat_slopes`. Their first axes are kept."""

    def leaf(value: Reals, slope: Reals) -> Reals:
        step: Reals = changes @ slope.reshape(len(slope), -1)
        return value + step.reshape(changes.shape[:-1] + value.shape)

    result: Flat[Source] = jax.tree.map(leaf, design, slopes)
    return result


def height(design: Assembly, side: str | None = None) -> Scalar:
    """Thickness in metres of one `side` of a design; by default `above`, or a stack's `layers`."""
    resolved = resolve(design)
    return jnp.asarray(resolved.flat_side(side or next(iter(resolved.sides))).height)


def geometry(design: Assembly) -> Record:
    """The `geometry` object of `adljax analyze --json`: SI values, with the repeats written out."""
    resolved = resolve(design)
    record: Record = {}
    if resolved.feed is not None:
        record |= {"antenna": resolved.source.record(), "feed": resolved.feed.record()}
    for side, layers in resolved.sides.items():
        record[side] = [
            layer.record()
            | {"name": layer.name or label, "material": follow(design, path).material_name}
            for layer, label, path in layers
        ]
    return record
