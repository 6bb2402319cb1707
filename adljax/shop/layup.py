"""Whether a stack holds together: a carrier under each plane of metal, and a bond in each joint."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adljax.design.assembly import Assembly
from adljax.design.board import plies
from adljax.design.parameters import follow
from adljax.design.resolved import resolve
from adljax.design.shop import Process
from adljax.design.strip import DrawnFeed
from adljax.errors import Finding
from adljax.shop.roles import CARRIERS, Role, is_air, role_of

FEED = "feed"  # the label of a drawn feed's copper
_BOND = "adljax bond adds films and adhesives."
_ETCHED = (Role.SHEET, Role.SLOT_PLANE)


class LaidPly(NamedTuple):
    """Air has no `role`."""

    label: str
    role: Role | None
    material: str | None = None


def from_the_top(design: Assembly) -> list[LaidPly]:
    """The plies, without those of no thickness or the air outside."""
    found = []
    for ply in plies(resolve(design)):
        if isinstance(ply.part, DrawnFeed):
            found.append(LaidPly(FEED, Role.SHEET))
        elif not ply.path:
            found.append(LaidPly("antenna", Role.SLOT_PLANE))
        elif (layer := follow(design, ply.path)).is_metal or ply.part.height:
            role = None if is_air(layer) else role_of(layer, design, Process())
            found.append(LaidPly(ply.label, role, layer.material_name))
    solid = [index for index, ply in enumerate(found) if ply.role is not None]
    return found[solid[0] : solid[-1] + 1] if solid else []


def _named(ply: LaidPly) -> str:
    return "the slot plane" if ply.role is Role.SLOT_PLANE else ply.label


def _held_joints(layers: Sequence[LaidPly]) -> set[int]:
    """The joints, each under the ply of that index, in which metal is clad to its carrier.

    Etched metal has one carrier. Between two, it is the one whose joint would otherwise be dry.
    """
    held = set()
    for index, ply in enumerate(layers):
        sides = [x for x in (index - 1, index + 1) if 0 <= x < len(layers)]
        carriers = [side for side in sides if layers[side].role in CARRIERS]
        if carriers and ply.role in (*_ETCHED, Role.GROUND):
            held.add(min(index, carriers[-1]))
    return held


def layup_findings(design: Assembly) -> Iterator[Finding]:
    """Each plane of metal without a carrier, each layer of air inside, and each dry joint."""
    layers = from_the_top(design)
    held = _held_joints(layers)
    for index, ply in enumerate(layers):
        if ply.role in _ETCHED and not {index - 1, index} & held:
            problem = f"No carrier: {_named(ply)} has no laminate or film to be etched on."
            yield Finding("no-carrier", problem, _BOND, ply.label)
        if ply.role is None:
            problem = f"No bond: {ply.label} is air, so nothing holds the layers beyond it."
            yield Finding("no-bond", problem, "adljax bond puts foam in its place.", ply.label)
    for index, (upper, lower) in enumerate(itertools.pairwise(layers)):
        if index not in held and not {upper.role, lower.role} & {Role.ADHESIVE, None}:
            problem = f"No bond: {_named(upper)} and {_named(lower)} have no adhesive between them."
            yield Finding("no-bond", problem, _BOND, upper.label)
