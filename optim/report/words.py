"""A goal and a shop's findings as text, for the reports and the terminal alike."""

from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.imported import directions_text
from adljax.design.quantities import show
from adljax.errors import Finding
from adljax.io.read import DesignFile
from adljax.shop import check as shop


def goal_text(goal: Goal) -> str:
    """The bands and scans."""
    return "; ".join(map(str, goal.zones))


def limits_text(goal: Goal, design: AnyDesign) -> str:
    """Each set of limits with the bands and scans that it holds over, and the height."""
    places: dict[str, list[str]] = {}
    for zone in goal.zones:
        places.setdefault(zone.limits_text, []).append(str(zone))
    clauses = [f"{limits} over {' and '.join(where)}" for limits, where in places.items()]
    if goal.slant is not None:
        clauses[-1] += f", for a linear wave at {show(goal.slant, 'angle')} from x"
    if goal.max_height is not None:
        side = " above the slot plane" if design.source.has_slot_plane else ""
        clauses.append(f"a height ≤ {show(goal.max_height, 'length', 4)}{side}")
    return f"{'; '.join(clauses)}. {judged_at(goal, design)}".rstrip()


def judged_at(goal: Goal, design: AnyDesign) -> str:
    """For an imported array, a sentence on the directions that count; else nothing."""
    if design.source.listed_directions is None:
        return ""
    directions = dict.fromkeys(x for zone in goal.zones for x in zone.directions_of(design.source))
    return (
        "It is judged only at the directions (θ, φ) of the imported files: "
        f"{directions_text(list(directions))}."
    )


def shop_findings(design: AnyDesign, file: DesignFile | None) -> list[Finding]:
    """What the shop of the design's file, or else the default one, cannot build."""
    return shop.check(design) if file is None else shop.check(design, file.shop, file.stock)


def buildable(design: AnyDesign, file: DesignFile | None) -> str:
    """Whether that shop can build the design."""
    findings = shop_findings(design, file)
    if not findings:
        return "A shop can build this design."
    count = "1 fault" if len(findings) == 1 else f"{len(findings)} faults"
    return f"A shop cannot build this design yet: adljax check finds {count}. {findings[0].problem}"
