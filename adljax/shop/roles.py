"""What each layer does in a lay-up."""

import enum

from adljax.design.assembly import Assembly
from adljax.design.layers import Dielectric, Layer, is_named_adhesive
from adljax.design.materials import DENSEST_FOAM, find_material
from adljax.design.shop import Process
from adljax.design.values import shared_name


class Role(enum.Enum):
    """`END` is free space, to which nothing is bonded."""

    FOAM = enum.auto()
    LAMINATE = enum.auto()
    FILM = enum.auto()
    ADHESIVE = enum.auto()
    SHEET = enum.auto()
    SLOT_PLANE = enum.auto()
    GROUND = enum.auto()
    END = enum.auto()


# What metal can be etched on.
CARRIERS = (Role.LAMINATE, Role.FILM)


def is_air(layer: Layer) -> bool:
    """An eps_r from [materials] or [parameters] is the user's own, and is never taken for air."""
    if not isinstance(layer, Dielectric) or shared_name(layer.eps_r):
        return False
    return float(layer.eps_r) == 1


def role_of(layer: Layer, design: Assembly, process: Process) -> Role:
    """The role of a plain layer of the design, whose references are not filled in.

    Air has that of the material which the process puts in its place.
    """
    if not isinstance(layer, Dielectric):
        return Role.GROUND if layer.ends_stack else Role.SHEET
    shared = shared_name(layer.eps_r)
    material = process.foam if is_air(layer) else layer.material_name or ""
    eps_r = float(layer.eps_r if shared is None else design.shared[shared])
    # The process's own film and foam stay that, whatever they are called.
    if layer.adhesive and not is_named_adhesive(layer):
        return Role.ADHESIVE
    if find_material(material, [process.film[0]]):
        return Role.FILM
    if find_material(material, [process.foam]):
        return Role.FOAM
    if layer.adhesive or (layer.adhesive is None and process.bonds_with(material)):
        return Role.ADHESIVE
    return Role.LAMINATE if eps_r > DENSEST_FOAM else Role.FOAM
