"""Differentiable models of artificial dielectric layers and the antennas under them.

The public interface is the names listed here, and those of `fullwave`, `export` and `plot`. Values
are in SI units and radians, with exp(+jωt). Importing the package turns on JAX's 64-bit mode.
"""

import importlib
from typing import TYPE_CHECKING

import jax

from adljax.arrays.beam import ArrayResponse
from adljax.arrays.blindness import BlindSpot, scan_blindness
from adljax.arrays.drive import ElementField
from adljax.arrays.dual import DualResponse
from adljax.circuits.elements import Line, Microstrip, Series, Shunt, Strip
from adljax.circuits.matching import reflection_coefficient, vswr
from adljax.compiling.cache import use_cache
from adljax.design.antennas import ConnectedSlots, Slots
from adljax.design.checks import is_valid, with_parameters
from adljax.design.designs import Design, Stack
from adljax.design.feed import Feed
from adljax.design.goal import Goal, Region
from adljax.design.imported import Imported, ScanCell
from adljax.design.layers import Dielectric, Ground, Slab
from adljax.design.materials import MATERIALS
from adljax.design.parameters import parameters
from adljax.design.resolved import geometry, height
from adljax.design.scan import Scan
from adljax.design.sheets import Film, Patches
from adljax.design.shop import ShopRules
from adljax.design.sweep import Sweep
from adljax.design.tolerances import Tolerance
from adljax.design.vias import Via
from adljax.errors import DesignError, Finding, RangeWarning
from adljax.io.read import DesignFile, load, read
from adljax.io.touchstone import NetworkData, read_touchstone
from adljax.io.write import save
from adljax.lines.bloch import effective_permittivity, find_slab
from adljax.lines.front_to_back import front_to_back_db
from adljax.lines.green import green_function, input_admittance
from adljax.lines.modes import Poles, modes
from adljax.lines.near_field import NearField, near_field
from adljax.lines.polarization import JonesMatrices, Polarized
from adljax.lines.scattering import Scattering
from adljax.responses.cells import (
    active_impedance,
    array_response,
    dual_response,
    jones_matrices,
    scattering,
)
from adljax.responses.coupling import mutual_coupling
from adljax.responses.finite import FiniteResponse, finite_pattern, finite_response
from adljax.responses.patterns import Gain, element_field, embedded_pattern
from adljax.sheets.classic import Classic
from adljax.sheets.model import SheetLoads, SheetModel
from adljax.sheets.variational import Variational
from adljax.shop.check import check
from adljax.single.pattern import FarField, far_field
from adljax.single.response import SlotResponse, slot_response
from adljax.validity.closed_form_range import range_warnings

if TYPE_CHECKING:
    from adljax.media import (
        EffectiveMedium,
        GapVoltages,
        SheetCoupling,
        effective_medium,
        gap_voltages,
        sheet_coupling,
    )
    from adljax.strips import StripSlab, solve_strip_slab, strip_permittivity

# No module makes a JAX array on import, so this is early enough.
jax.config.update("jax_enable_x64", True)

__all__ = [
    "MATERIALS",
    "ArrayResponse",
    "BlindSpot",
    "Classic",
    "ConnectedSlots",
    "Design",
    "DesignError",
    "DesignFile",
    "Dielectric",
    "DualResponse",
    "EffectiveMedium",
    "ElementField",
    "FarField",
    "Feed",
    "Film",
    "Finding",
    "FiniteResponse",
    "Gain",
    "GapVoltages",
    "Goal",
    "Ground",
    "Imported",
    "JonesMatrices",
    "Line",
    "Microstrip",
    "NearField",
    "NetworkData",
    "Patches",
    "Polarized",
    "Poles",
    "RangeWarning",
    "Region",
    "Scan",
    "ScanCell",
    "Scattering",
    "Series",
    "SheetCoupling",
    "SheetLoads",
    "SheetModel",
    "ShopRules",
    "Shunt",
    "Slab",
    "SlotResponse",
    "Slots",
    "Stack",
    "Strip",
    "StripSlab",
    "Sweep",
    "Tolerance",
    "Variational",
    "Via",
    "active_impedance",
    "array_response",
    "check",
    "dual_response",
    "effective_medium",
    "effective_permittivity",
    "element_field",
    "embedded_pattern",
    "far_field",
    "find_slab",
    "finite_pattern",
    "finite_response",
    "front_to_back_db",
    "gap_voltages",
    "geometry",
    "green_function",
    "height",
    "input_admittance",
    "is_valid",
    "jones_matrices",
    "load",
    "modes",
    "mutual_coupling",
    "near_field",
    "parameters",
    "range_warnings",
    "read",
    "read_touchstone",
    "reflection_coefficient",
    "save",
    "scan_blindness",
    "scattering",
    "sheet_coupling",
    "slot_response",
    "solve_strip_slab",
    "strip_permittivity",
    "use_cache",
    "vswr",
    "with_parameters",
]


def __getattr__(name: str) -> object:
    """What is slow to import, and not needed by most programs, is imported on first use."""
    if name in ("export", "fullwave", "plot"):
        return importlib.import_module(f"adljax.{name}")
    for home in ("adljax.strips", "adljax.media") if name in __all__ else ():
        if hasattr(module := importlib.import_module(home), name):
            return getattr(module, name)
    raise AttributeError(f"module 'adljax' has no attribute {name!r}")
