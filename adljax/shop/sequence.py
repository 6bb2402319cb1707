"""The order in which a board is made, and whether each layer stands the heat of every later step.

Each drilled span is laminated before it is drilled. The other joints follow, the hottest first.
Parts are soldered before any foam, or any adhesive that soldering would melt, is on the board.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adljax.design.antennas import ConnectedSlots
from adljax.design.assembly import Assembly
from adljax.design.catalogue import CATALOGUE, FOAM_CELSIUS
from adljax.design.materials import listed_name
from adljax.design.resolved import resolve
from adljax.errors import Finding
from adljax.shop.layup import FEED, LaidPly, from_the_top
from adljax.shop.roles import Role

REFLOW_CELSIUS = 245.0  # the usual peak for lead-free solder
_UNCERTAINTY = 10.0  # K; the temperatures are known no better
_PTFE = ("duroid", "RO5880", "RO3003", "TLY")


class Heating(NamedTuple):
    """A press or a reflow at `celsius`, which `cause` names, and the layers that go through it."""

    cause: str
    parameter: str
    celsius: float
    layers: Sequence[LaidPly]


class Step(NamedTuple):
    """One instruction to the shop."""

    text: str
    heatings: Sequence[Heating] = ()


def _press_celsius(ply: LaidPly) -> float | None:
    name = listed_name(ply.material or "")
    return None if name is None else CATALOGUE[name].press_celsius


def _service_celsius(ply: LaidPly) -> float | None:
    """A foam of the user's own is taken to stand what the built-in ones do."""
    if (name := listed_name(ply.material or "")) is not None:
        return CATALOGUE[name].service_celsius
    return FOAM_CELSIUS if ply.role is Role.FOAM else None


def _stands(ply: LaidPly, celsius: float) -> bool:
    limit = _service_celsius(ply)
    return limit is None or celsius <= limit + _UNCERTAINTY


class _Assembly:
    """The `plies` from the top down. Each adhesive is a joint, known by its index."""

    def __init__(self, plies: Sequence[LaidPly]) -> None:
        self.plies = plies
        self.open = {index for index, ply in enumerate(plies) if ply.role is Role.ADHESIVE}

    def piece(self, index: int) -> Sequence[LaidPly]:
        """The plies that hold together with this one, as far as the joints have been made."""
        breaks = self.open | {i for i, ply in enumerate(self.plies) if ply.role is None}
        top = max((i for i in breaks if i < index), default=-1)
        bottom = min((i for i in breaks if i > index), default=len(self.plies))
        return self.plies[top + 1 : bottom]

    def may_be_soldered(self, joint: int) -> bool:
        """Whether a joint, and all that it would join, stands a reflow."""
        return all(_stands(ply, REFLOW_CELSIUS) for ply in self.piece(joint))

    def pressed(self, joints: set[int], verb: str = "Laminate") -> Iterator[Step]:
        """Make these joints, with one press for each adhesive, the hottest first."""

        def adhesive(joint: int) -> tuple[float, str]:
            return _press_celsius(self.plies[joint]) or 0.0, self.plies[joint].material or ""

        hottest_first = sorted(sorted(joints), key=adhesive, reverse=True)
        for (celsius, material), group in itertools.groupby(hottest_first, adhesive):
            labels = {joint: self.plies[joint].label for joint in group}
            self.open -= labels.keys()
            heatings = [
                Heating(f"{label} is pressed", label, celsius, self.piece(joint))
                for joint, label in labels.items()
            ]
            heat = f"about {celsius:g} °C" if celsius else "its maker's temperature"
            names = ", ".join(dict.fromkeys(labels.values()))
            yield Step(f"{verb} with {material or 'the adhesive'} at {heat} ({names}).", heatings)


def _drilled(holes: str, layers: Sequence[LaidPly], copper: str) -> Iterator[Step]:
    has_ptfe = any((listed_name(ply.material or "") or "").startswith(_PTFE) for ply in layers)
    yield Step(f"Drill {holes}." + " Treat the PTFE for plating." * has_ptfe)
    yield Step(
        f"Plate the holes, and fill and cap those that the drill table marks. Etch {copper}."
    )


def build_steps(design: Assembly) -> list[Step]:
    """The steps from the bare laminates to the finished board."""
    resolved, plies = resolve(design), from_the_top(design)
    board, antenna, has_feed = _Assembly(plies), resolved.source, resolved.drawn_feed is not None
    steps = [Step("Etch each sheet of patches on its carrier.")] * bool(resolved.sheets())

    def laminated_under(label: str, role: Role) -> Iterator[Step]:
        face = plies.index(LaidPly(label, role))
        yield from board.pressed({joint for joint in board.open if joint > face})

    if has_feed:
        steps += laminated_under(FEED, Role.SHEET)
        steps += _drilled(
            "the signal vias through the core", board.piece(len(plies) - 1), "the feeds"
        )
    if isinstance(antenna, ConnectedSlots) and antenna.vias:
        steps += laminated_under("antenna", Role.SLOT_PLANE)
        backing = board.piece(len(plies) - 1)
        steps += _drilled("the vias from the slot plane", backing, "the slots and the ground")
    elif antenna.has_slot_plane:
        steps.append(Step("Etch the slots."))
    steps += board.pressed(set(filter(board.may_be_soldered, board.open)))
    if has_feed:
        reflow = Heating(
            "the ports are soldered", FEED, REFLOW_CELSIUS, board.piece(len(plies) - 1)
        )
        text = f"Apply the bottom mask and finish. Solder the ports at about {REFLOW_CELSIUS:g} °C."
        steps.append(Step(text, [reflow]))
    return [*steps, *board.pressed(set(board.open), "Align on the tooling pins, and bond last")]


def heat_findings(design: Assembly) -> Iterator[Finding]:
    """Each joint that is too hot for a layer already in it, and likewise the soldering."""
    for heating in (x for step in build_steps(design) for x in step.heatings):
        if not (hurt := [ply for ply in heating.layers if not _stands(ply, heating.celsius)]):
            continue
        remedy = (
            "Use only laminates, and adhesives such as CuClad 6700, under the slots."
            if heating.parameter == FEED
            else "Use a cooler adhesive there, such as CuClad 6250."
        )
        yield Finding(
            "too-hot",
            f"Too hot: {heating.cause} at about {heating.celsius:g} °C, and {hurt[0].label} "
            f"({hurt[0].material or 'foam'}) stands about {_service_celsius(hurt[0]):g} °C.",
            remedy,
            heating.parameter,
            heating.celsius,
        )
