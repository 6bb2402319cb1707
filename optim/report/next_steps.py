"""The commands that take a design further, from where it stands to a shop's package."""

import shlex
from collections.abc import Sequence

from adljax.design.designs import AnyDesign
from adljax.design.resolved import resolve
from adljax.errors import DesignError, Finding
from adljax.solvers.table import reference_solver
from optim.report.page import Fact

_MENDED_BY_BONDING = {"no-carrier", "no-bond"}


def step(command: str, file: str, options: str, purpose: str) -> Fact:
    """A command of adljax on the design `file`, with what it is for."""
    return Fact("Next", purpose, f"adljax {command} {shlex.quote(file)} {options}".rstrip())


def fullwave_takes(design: AnyDesign) -> bool:
    """Whether `adljax verify` can check the design."""
    try:
        reference_solver(design)
    except DesignError:
        return False
    return True


def toward_a_board(
    design: AnyDesign, file: str, faults: Sequence[Finding], needs_verifying: bool
) -> Fact:
    """For a design that performs: mend the shop's `faults`, check it in full wave, export it.

    Mending changes the match, so it comes before the check.
    """
    if any(fault.code in _MENDED_BY_BONDING for fault in faults):
        purpose = "adds the films, adhesives and foam. They change the match, so optimise again"
        return step("bond", file, "> bonded.toml", purpose)
    if faults:
        return step("check", file, "", "lists each fault with its remedy")
    if needs_verifying and fullwave_takes(design):
        return step("verify", file, "", "checks the match in full wave")
    resolved = resolve(design)
    if not resolved.source.has_slot_plane and not resolved.sheets():
        return step("export", file, "--stackup stackup.csv", "writes the table of layers")
    return step("export", file, "--fab fab", "writes the package for a shop")
