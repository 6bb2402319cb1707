"""The parameter behind each dielectric's thickness: its own, or the height of its slab."""

from collections.abc import Iterator
from typing import NamedTuple

from adljax.design.assembly import Assembly, parts
from adljax.design.layers import Dielectric
from adljax.design.parameters import fill_shared, follow
from adljax.design.values import shared_name
from adljax.numerics.types import Reals


class Thickness(NamedTuple):
    """A dielectric `layer`, and the `parameter` that is `fixed` + `repeat` times its thickness."""

    label: str
    layer: Dielectric
    parameter: str
    repeat: int = 1
    fixed: float = 0.0

    def parameter_at(self, thickness: Reals) -> Reals:
        """The parameter's values (m) that give the layer these thicknesses."""
        return self.fixed + self.repeat * thickness

    def thickness_at(self, parameter: float) -> float:
        """The inverse of `parameter_at`."""
        return (parameter - self.fixed) / self.repeat


def thicknesses(design: Assembly) -> Iterator[Thickness]:
    """One for each dielectric of a design whose values are known."""
    labels = {path: label for label, path, _ in parts(design)}
    for label, path, layer in parts(design):
        if not isinstance(layer, Dielectric):
            continue
        if not layer.is_open:
            yield Thickness(label, layer, shared_name(layer.thickness) or f"{label}.thickness")
            continue
        place = path[:-2]
        slab, fixed = follow(design, place), follow(fill_shared(design), place).fixed_height
        parameter = shared_name(slab.height) or f"{labels[place]}.height"
        yield Thickness(label, layer, parameter, slab.repeat, float(fixed))


def slab_heights(design: Assembly) -> dict[str, Thickness]:
    """Those of the open dielectrics, by the parameter of their slab's height."""
    return {x.parameter: x for x in thicknesses(design) if x.layer.is_open}
