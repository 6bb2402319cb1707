"""How a board is made, and what a shop can make. Lengths are in metres."""

import dataclasses
import math
from collections.abc import Mapping

from adljax.design.materials import Material, builtin_material, find_material
from adljax.errors import DesignError, suggest


@dataclasses.dataclass(frozen=True)
class Process:
    """How a stack is made, as (material, thickness in m). The default is Syed 2015, Section 7.3.2.

    Air becomes `foam`. A sheet that lies on a laminate is etched there, and any other on `film`.
    A joint with foam on either side takes `adhesive`, and any other `laminate_adhesive`.
    `materials` gives (ε_r, tan δ) of any name that is not built in. Synthesis makes an array's
    backing, and the spacers of its closest sheets, of the laminate `core`. Each drilled span
    adds `plating` to the copper of its two faces.
    """

    foam: str = "Rohacell"
    film: tuple[str, float] = ("LG4014", 50e-6)
    adhesive: tuple[str, float] = ("CuClad6250", 38e-6)
    laminate_adhesive: tuple[str, float] = ("CuClad6700", 38e-6)
    materials: Mapping[str, tuple[float, float]] | None = dataclasses.field(
        default=None, hash=False
    )
    core: str = "RO5880"
    plating: float = 20e-6

    def own_material(self, name: str) -> Material | None:
        """The entry of `materials` of this name, in any of its spellings."""
        own = self.materials or {}
        key = find_material(name, own)
        return None if key is None else Material(*own[key])

    def material(self, name: str) -> Material:
        """One of its own materials, or a built-in one."""
        return self.own_material(name) or builtin_material(name)

    def bonds_with(self, material: str) -> bool:
        """Whether a material is one of its adhesives, and neither its film nor its foam."""
        if find_material(material, [self.film[0], self.foam]):
            return False
        return bool(find_material(material, [self.adhesive[0], self.laminate_adhesive[0]]))


_PREPREG = ("RO4450F prepreg", 0.102e-3)
PROCESSES = {
    "film-and-foam": Process(),
    "polyimide-and-foam": Process(
        foam="Rohacell 31 HF",
        film=("Pyralux AP", 50e-6),
        adhesive=("CuClad 6250 film", 38e-6),
        laminate_adhesive=("CuClad 6700 film", 38e-6),
        core="duroid 5880",
    ),
    "laminate": Process("RO4003C", ("RO4003C", 0.203e-3), _PREPREG, _PREPREG, core="RO4003C"),
}


def named_process(name: str, field: str = "process") -> Process:
    """One of `PROCESSES`. `field` names it in the error."""
    if name not in PROCESSES:
        raise DesignError(f"{field} = {name!r} is unknown. {suggest(name, PROCESSES)}")
    return PROCESSES[name]


@dataclasses.dataclass(frozen=True)
class ShopRules:
    """The limits of a board shop. The defaults are ones that shops commonly quote.

    Gaps and tracks are at least `min_gap`, and `gap_per_copper` times their metal's thickness.
    Drills are at least `min_drill`, at most `aspect_ratio` times as deep as wide, and
    `drill_spacing` apart, edge to edge. Each needs a `pad` of metal that much wider than itself.
    Foam is machined to at least `min_foam`, in steps of `foam_step`. A hole stays
    `drill_to_copper` from copper that it must not touch. The bond over a feed is `bond_cover`
    thicker than the feed's copper.
    """

    min_gap: float = 0.1e-3
    gap_per_copper: float = 2.6
    min_drill: float = 0.2e-3
    aspect_ratio: float = 10.0
    drill_spacing: float = 0.3e-3
    pad: float = 0.25e-3
    min_foam: float = 0.3e-3
    foam_step: float = 0.05e-3
    drill_to_copper: float = 0.2e-3
    bond_cover: float = 10e-6

    def __post_init__(self) -> None:
        for name, value in dataclasses.asdict(self).items():
            if not (isinstance(value, int | float) and 0 < value < math.inf):
                raise DesignError(f"shop.{name} = {value!r}: give a number greater than 0.")
