"""All that a shop could not build of a design."""

from collections.abc import Iterator

from adljax.design.antennas import ConnectedSlots
from adljax.design.assembly import parts
from adljax.design.catalogue import OF_MAKERS
from adljax.design.designs import AnyDesign
from adljax.design.layers import Dielectric
from adljax.design.parameters import fill_shared
from adljax.design.quantities import show
from adljax.design.resolved import Resolved, resolve
from adljax.design.shop import ShopRules
from adljax.design.sources import Source
from adljax.errors import DesignError, Finding
from adljax.numerics.types import is_concrete
from adljax.shop.layup import layup_findings
from adljax.shop.length_limits import shop_limits
from adljax.shop.sequence import heat_findings
from adljax.shop.stock import Stock, stock_findings

_TITLES = {
    "fine-gap": "Too fine",
    "small-drill": "Small drill",
    "deep-drill": "Deep drill",
    "collision": "Collision",
    "drill-to-copper": "Hole near copper",
    "no-bond": "Thin bond",
}
_ROUNDING = 1e-9


def _limit_findings(design: Resolved[Source], rules: ShopRules) -> Iterator[Finding]:
    """Of several limits on one length, the one that asks most."""
    limits = sorted(shop_limits(design, design, rules), key=lambda x: float(x.least - x.value))
    for code, parameter, what, value, least, why, remedy in {x[:3]: x for x in limits}.values():
        if value < least * (1 - _ROUNDING):
            size, asked = show(value, "length", 3), show(least, "length", 3)
            if value <= 0 and code == "collision":
                size += " (they join)"
            otherwise = ", or give your shop's own limit under [shop]" if value > 0 else ""
            yield Finding(
                code,
                f"{_TITLES[code]}: {what} is {size}, and {why} asks for {asked}.",
                f"{remedy}{otherwise}.",
                parameter,
                float(value),
            )


def _of_walls_and_vias(design: Resolved[Source]) -> Iterator[Finding]:
    antenna = design.source
    if not isinstance(antenna, ConnectedSlots):
        return
    if antenna.dual and antenna.walls:
        problem = "Collision: the walls of a dual array would short its second family of slots."
        yield Finding("collision", problem, "Use fences of vias instead.", "antenna.walls")
    elif antenna.walls:
        yield Finding(
            "not-drawn",
            "Not drawn: antenna.walls are solid walls, which a board shop does not make. The "
            "shop's package lacks them, so its board would not be the one that was analysed.",
            "Use fences of vias instead, under [[antenna.vias]], and optimise again.",
            "antenna.walls",
        )
    for placed in design.sheets("below") if antenna.vias or antenna.walls else ():
        through = "vias" if antenna.vias else "walls"
        problem = f"Collision: the {through} pass through the patches of {placed.label}."
        yield Finding("collision", problem, "Remove the one or the other.", placed.label)


def check(
    design: AnyDesign, rules: ShopRules | None = None, stock: Stock | None = None
) -> list[Finding]:
    """What a shop could not build; nothing if it can build the design.

    Each finding has one of the codes "no-carrier", "no-bond", "too-hot", "not-stock", "fine-gap",
    "small-drill", "deep-drill", "drill-to-copper", "collision" and "not-drawn". `stock` gives the
    values (SI) on offer, by kind or by parameter, as a list or as a step. It overrules a material's
    thicknesses.
    """
    resolved, rules = resolve(design), rules or ShopRules()
    if not is_concrete(design):
        raise DesignError("check needs known values. Call it outside jit, grad and vmap.")
    findings = [
        *layup_findings(design),
        *heat_findings(design),
        *stock_findings(design, rules, stock or {}),
        *_limit_findings(resolved, rules),
        *_of_walls_and_vias(resolved),
    ]
    return list(dict.fromkeys(findings))  # a slab's repeats give the same ones


def lossless_layers(design: AnyDesign) -> list[Finding]:
    """A warning for each named material that has no loss, which no real board's has."""
    layers = [part for _, _, part in parts(fill_shared(design)) if isinstance(part, Dielectric)]
    names = [x.material for x in layers if x.material and x.eps_r > 1 and not x.tan_delta]
    return [
        Finding(
            "lossless-material",
            f"Lossless material: {name} has no loss tangent, so the efficiency comes out too high.",
            f"Add a tan_delta, or use a maker's entry such as {next(iter(OF_MAKERS))!r}; "
            "adljax materials lists them.",
            name,
        )
        for name in dict.fromkeys(names)
    ]
