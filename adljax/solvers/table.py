"""Which solver serves a design and a model. Every call that takes a solver's name comes here."""

import dataclasses
from typing import NamedTuple, cast

from adljax.design.antennas import ConnectedSlots
from adljax.design.designs import AnyDesign, Design
from adljax.design.imported import Imported
from adljax.design.resolved import flatten, resolve_source
from adljax.design.sources import PlaneWave, Source
from adljax.errors import DesignError, suggest
from adljax.sheets import DEFAULT_MODEL, MODELS, Model
from adljax.sheets.model import SheetModel
from adljax.solvers.closed_form import ClosedForm, closed_forms
from adljax.solvers.finite_elements import FINITE_ELEMENTS
from adljax.solvers.full_wave import FULL_WAVE
from adljax.solvers.imported import ImportedArray
from adljax.solvers.interface import AnySolver
from adljax.solvers.ports import DualPorts, Ports

REFERENCE_MODEL = "fullwave"  # a design must satisfy it in the end
# By the model's name, and then by the `family` of the design's source.
SOLVERS: dict[str, dict[str, AnySolver]] = {
    **{name: closed_forms(sheets) for name, sheets in MODELS.items()},
    REFERENCE_MODEL: FULL_WAVE,
    "fem": FINITE_ELEMENTS,
}
_OF_CELLS = {"fullwave": "full wave takes", "fem": "finite elements take"}


def _refusal(name: str, source: Source) -> DesignError:
    taken = [family.replace("-", " ") for family in SOLVERS[name]]
    others = " or ".join(repr(other) for other in SOLVERS if source.family in SOLVERS[other])
    if name in _OF_CELLS:
        return DesignError(
            f"antenna.type = {source.kind!r}: {_OF_CELLS[name]} stacks and arrays. For a single "
            f"antenna choose model = {others}, or check its layers as a stack alone."
        )
    return DesignError(
        f"model = {name!r} takes only: {', '.join(taken)}. For this design choose {others}."
    )


def no_gradients(solver: AnySolver) -> DesignError:
    """The error for a solver that is asked for where gradients are needed."""
    return DesignError(
        f"model = {solver.name!r} cannot be differentiated or compiled. Choose 'variational', "
        "'classic' or 'fullwave' here, or evaluate it outside jit, grad and vmap, as analyze does."
    )


def listed_solver(source: Source, model: Model) -> AnySolver:
    """The entry for `model`, which is a name in `SOLVERS` or a `SheetModel`. It matches port 1."""
    if isinstance(source, Imported):
        ports = DualPorts("solved") if source.dual else Ports()
        return ImportedArray(listed_solver(PlaneWave(), model), ports=ports)
    if isinstance(model, SheetModel):
        return closed_forms(model)[source.family]
    if not isinstance(model, str) or model not in SOLVERS:
        raise DesignError(f"model = {model!r} is unknown. {suggest(str(model), SOLVERS)}")
    if source.family not in SOLVERS[model]:
        raise _refusal(model, source)
    return SOLVERS[model][source.family]


def model_of(solver: AnySolver) -> Model:
    """What `solver_for` takes to give this solver."""
    if isinstance(solver, ImportedArray):
        return model_of(solver.layers)
    return solver.sheets if isinstance(solver, ClosedForm) else solver.name


def _with_ports(solver: AnySolver, ports: Ports) -> AnySolver:
    return dataclasses.replace(solver, ports=ports)


def solver_for(design: AnyDesign, model: Model = DEFAULT_MODEL) -> AnySolver:
    """The solver of `model` for this design. A via without a twin makes two ports differ."""
    source = resolve_source(design)
    solver = listed_solver(source, model)
    if isinstance(design, Design) and design.feed.polarization is not None:
        return _with_ports(solver, DualPorts("driven"))
    if not (isinstance(source, ConnectedSlots) and source.dual):
        return solver
    are_alike = all(via.twin for via in source.vias)
    return _with_ports(solver, DualPorts("mirrored" if are_alike else "solved"))


def differentiable_solver(design: AnyDesign, model: Model) -> AnySolver:
    """`solver_for`, where gradients are needed. Raises if it cannot take the design."""
    solver, flat = solver_for(design, model), flatten(design)
    if not solver.cost(flat).has_gradients:
        raise no_gradients(solver)
    solver.check(flat)
    return solver


def has_reference(design: AnyDesign) -> bool:
    """Whether the reference takes this family of designs."""
    return isinstance(design.source, Imported) or design.source.family in SOLVERS[REFERENCE_MODEL]


def reference_solver(design: AnyDesign, model: Model = REFERENCE_MODEL) -> AnySolver:
    """The solver that has the last word on a goal. Raises if it cannot take the design.

    With an odd count of patches in a cell, one port lies under the patches and one under the gaps.
    """
    solver, flat = differentiable_solver(design, model), flatten(design)
    if solver.ports != DualPorts("mirrored"):
        return solver
    cell = cast(ConnectedSlots, flat.source).cell[0]
    counts = [round(float(cell / x)) for side in flat.sides for x in side.period]
    is_odd = any(count % 2 for count in counts)
    return _with_ports(solver, DualPorts("solved")) if is_odd else solver


def with_channels_of(solver: AnySolver, reference: AnySolver) -> AnySolver:
    """The solver with as many channels as the `reference`, which is to correct it."""
    if len(reference.ports.channels) == len(solver.ports.channels):
        return solver
    is_one_channel = len(reference.ports.channels) == 1
    return _with_ports(solver, DualPorts("mirrored" if is_one_channel else "repeated"))


def stand_in_for(design: AnyDesign, solver: AnySolver) -> AnySolver | None:
    """The solver to search or to plot in place of one that is too slow for that; else None."""
    model = solver.cost(flatten(design)).stand_in
    return None if model is None else differentiable_solver(design, model)


class GoalSolvers(NamedTuple):
    """The solver that a goal is `searched` with, and the `reference` that corrects it, if any."""

    searched: AnySolver
    reference: AnySolver | None


def goal_solvers(design: AnyDesign, model: Model) -> GoalSolvers:
    """Those of `model`: itself alone, or its stand-in and itself."""
    solver = differentiable_solver(design, model)
    stand_in = stand_in_for(design, solver)
    if stand_in is None:
        return GoalSolvers(solver, None)
    reference = reference_solver(design, model)
    return GoalSolvers(with_channels_of(stand_in, reference), reference)
