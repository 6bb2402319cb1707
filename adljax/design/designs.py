"""Whole designs: an antenna between two stacks, or a stack alone."""

from collections.abc import Iterable, Mapping
from typing import cast

from numpy.typing import ArrayLike

from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.assembly import Assembly
from adljax.design.checks import check
from adljax.design.feed import Feed
from adljax.design.layers import Layer
from adljax.design.part import Part, as_parts
from adljax.design.resolved import Resolved, resolve
from adljax.design.sources import Antenna, PeriodicAntenna, PlaneWave, WaveOnRectangles
from adljax.design.values import as_number
from adljax.errors import DesignError
from adljax.numerics.types import Scalar


def _shared_table(shared: Mapping[str, ArrayLike] | None) -> dict[str, Scalar]:
    # A reference is let through here, so that `check` can say what is wrong with it.
    return {name: cast(Scalar, as_number(value, name)) for name, value in (shared or {}).items()}


def _check_crossed(antenna: PeriodicAntenna) -> None:
    """Raise unless the ports are crossed, as fixed weights take them to be."""
    first, second = antenna.port_polarizations
    if abs(first @ second) > 0.5:
        raise DesignError(
            "feed.polarization needs two ports with crossed, linear polarisations, and those of "
            "antenna.cells are not. Check antenna.ports, or remove the polarisation."
        )


class Design(Assembly):
    """An antenna in the slot plane, with `above` and `below` listed from that plane outward.

    `shared` names the numbers (SI) that several fields use, as `period="$d"` does.
    """

    antenna: Antenna
    feed: Feed
    above: tuple[Layer, ...]
    below: tuple[Layer, ...]
    shared: dict[str, Scalar]

    def __init__(
        self,
        antenna: Antenna,
        *,
        above: Iterable[Layer] = (),
        below: Iterable[Layer] = (),
        feed: Feed | None = None,
        shared: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        if not isinstance(antenna, Antenna):
            raise DesignError(
                f"antenna = {antenna!r} is no antenna. Use ConnectedSlots, Slots or Imported."
            )
        if not isinstance(feed, Feed | None):
            raise DesignError(f"feed = {feed!r} is no feed. Use Feed, as in Feed(70.0).")
        self.antenna = antenna
        self.feed = Feed(antenna.port_impedance) if feed is None else feed
        self.above = as_parts(above, "above", Layer, "layer")
        self.below = as_parts(below, "below", Layer, "layer")
        self.shared = _shared_table(shared)
        is_dual = isinstance(antenna, PeriodicAntenna) and antenna.dual
        if self.feed.polarization is not None and not is_dual:
            raise DesignError(
                f"feed.polarization = {self.feed.polarization} needs an array with two ports. Set "
                "antenna.dual = true, or import two feeds; or remove it."
            )
        if self.feed.polarization is not None:
            _check_crossed(cast(PeriodicAntenna, antenna))
        if self.below and not antenna.has_slot_plane:
            raise DesignError(
                "below: an imported array's files already hold all that lies under it. Remove "
                "these layers."
            )

    def __check_init__(self) -> None:
        check(self)

    @property
    def source(self) -> Antenna:
        return self.antenna

    @property
    def sides(self) -> dict[str, tuple[Layer, ...]]:
        return {"above": self.above, "below": self.below}

    @property
    def tables(self) -> dict[str, Part]:
        return {"antenna": self.antenna, "feed": self.feed}


class Stack(Assembly):
    """A stack alone in air, with its `layers` in the order that the wave meets them.

    `shared` names the numbers (SI) that several fields use.
    """

    layers: tuple[Layer, ...]
    shared: dict[str, Scalar]

    def __init__(
        self, layers: Iterable[Layer], *, shared: Mapping[str, ArrayLike] | None = None
    ) -> None:
        self.layers = as_parts(layers, "layers", Layer, "layer")
        self.shared = _shared_table(shared)

    def __check_init__(self) -> None:
        check(self)

    @property
    def source(self) -> PlaneWave:
        has_rectangles = any(layer.is_anisotropic for layer in self.layers)
        return WaveOnRectangles() if has_rectangles else PlaneWave()

    @property
    def sides(self) -> dict[str, tuple[Layer, ...]]:
        return {"layers": self.layers}


AnyDesign = Design | Stack


def resolve_antenna(design: object, purpose: str) -> Resolved[Antenna]:
    """The resolved design, if it has a slot plane. `purpose` names the caller in the error."""
    if not isinstance(design, Design):
        raise DesignError(
            f"{purpose} needs a Design with an antenna, and got a {type(design).__name__}."
        )
    if not design.antenna.has_slot_plane:
        raise DesignError(
            f"{purpose} needs a slot plane, which an imported array lacks. Use array_response, or "
            "study its layers as a stack alone."
        )
    return cast(Resolved[Antenna], resolve(design))


def resolve_periodic(design: object, purpose: str) -> Resolved[PeriodicAntenna]:
    """The resolved design, if it is an array of connected slots or an imported one."""
    if not (isinstance(design, Design) and isinstance(design.antenna, PeriodicAntenna)):
        raise DesignError(
            f'{purpose} needs an array: ConnectedSlots, or type = "connected-slots" in a file, or '
            "an imported one."
        )
    return cast(Resolved[PeriodicAntenna], resolve(design))


def resolve_array(design: object, purpose: str) -> Resolved[ConnectedSlots]:
    """The resolved design, if it is a connected-slot array."""
    if isinstance(design, Design) and design.antenna.listed_directions is not None:
        raise DesignError(
            f"{purpose} needs an array that can be scanned to any direction, and an imported one "
            "has only those of its files. Use array_response at those."
        )
    if not (isinstance(design, Design) and isinstance(design.antenna, ConnectedSlots)):
        raise DesignError(
            f'{purpose} needs an array: ConnectedSlots, or type = "connected-slots" in a file.'
        )
    return cast(Resolved[ConnectedSlots], resolve(design))


def resolve_single(design: object, purpose: str) -> Resolved[Slots]:
    """The resolved design, if it is a single antenna."""
    if not (isinstance(design, Design) and isinstance(design.antenna, Slots)):
        raise DesignError(f'{purpose} needs a single antenna: Slots, or type = "slots" in a file.')
    return cast(Resolved[Slots], resolve(design))


def resolve_stack(design: object, purpose: str) -> Resolved[PlaneWave]:
    """The resolved design, if it is a stack alone."""
    if not isinstance(design, Stack):
        raise DesignError(
            f"{purpose} needs a Stack, and got a {type(design).__name__}. "
            "Wrap the layers in Stack([...])."
        )
    return cast(Resolved[PlaneWave], resolve(design))
