"""A design over a sweep, and its model's findings over a goal, for any solver."""

from typing import NamedTuple

from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal
from adljax.design.resolved import Resolved, resolve
from adljax.design.sources import Source
from adljax.design.sweep import Sweep, points_of
from adljax.errors import Finding
from adljax.solvers.interface import AnySolver, Response, Work
from adljax.validity.failed_results import passivity_findings
from adljax.validity.imported_range import scan_findings


class Evaluation(NamedTuple):
    """The `response` of a design over a sweep, and the reasons to doubt it."""

    response: Response
    findings: list[Finding]


def evaluate(design: Resolved[Source], sweep: Sweep, solver: AnySolver, work: Work) -> Evaluation:
    """The design at every frequency and direction of the sweep."""
    solver.check(design.flat)
    points = points_of(sweep)
    design.source.check_points(*points[:3])
    findings = solver.validity.findings(design, points)
    response = solver.sweep(design.flat, points.frequency, points.theta, points.phi, work)
    findings = passivity_findings(points.frequency, *response) + findings
    of_sweep = solver.validity.findings_of_sweep(points.frequency, response)
    return Evaluation(response, findings + of_sweep)


def goal_findings(design: AnyDesign, goal: Goal, solver: AnySolver) -> list[Finding]:
    """The solver's findings over a goal's regions. Each comes once, for its highest band."""
    resolved, found = resolve(design), {}
    for zone in sorted(goal.zones, key=lambda zone: zone.band[1]):
        for finding in solver.validity.findings(
            resolved, points_of(zone.sweep_of(resolved.source))
        ):
            found[finding.code, finding.parameter] = finding
    return [*found.values(), *scan_findings(resolved.source, goal)]
