"""The elements of a feed network. Values are in SI units."""

from typing import Any

import equinox as eqx

from adljax.design.values import Number, as_number, as_optional_number
from adljax.errors import DesignError


def _stub(stub: str | None) -> str | None:
    if stub not in (None, "open", "short"):
        raise DesignError(f"stub = {stub!r}: give 'open' or 'short', or leave it out.")
    return stub


class Line(eqx.Module):
    """A TEM line in a medium of eps_r (1 − j tan_delta).

    With `stub` set to "open" or "short", it hangs in shunt and ends that way.
    """

    impedance: Number
    length: Number
    eps_r: Number
    tan_delta: Number
    stub: str | None = eqx.field(static=True)
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        impedance: Any,
        length: Any,
        eps_r: Any = 1.0,
        tan_delta: Any = 0.0,
        *,
        stub: str | None = None,
        name: str | None = None,
    ) -> None:
        self.impedance = as_number(impedance, "impedance")
        self.length = as_number(length, "length")
        self.eps_r = as_number(eps_r, "eps_r")
        self.tan_delta = as_number(tan_delta, "tan_delta")
        self.stub = _stub(stub)
        self.name = name


class Microstrip(eqx.Module):
    """A thin strip of `width` on a substrate of `thickness`. `stub` is as for `Line`."""

    width: Number
    length: Number
    thickness: Number
    eps_r: Number
    tan_delta: Number
    conductivity: Number | None
    stub: str | None = eqx.field(static=True)
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        width: Any,
        length: Any,
        thickness: Any,
        eps_r: Any,
        tan_delta: Any = 0.0,
        *,
        conductivity: Any = None,
        stub: str | None = None,
        name: str | None = None,
    ) -> None:
        self.width = as_number(width, "width")
        self.length = as_number(length, "length")
        self.thickness = as_number(thickness, "thickness")
        self.eps_r = as_number(eps_r, "eps_r")
        self.tan_delta = as_number(tan_delta, "tan_delta")
        self.conductivity = as_optional_number(conductivity, "conductivity")
        self.stub = _stub(stub)
        self.name = name


class _Lumped(eqx.Module):
    inductance: Number | None
    capacitance: Number | None
    name: str | None = eqx.field(static=True)

    def __init__(
        self, *, inductance: Any = None, capacitance: Any = None, name: str | None = None
    ) -> None:
        if inductance is None and capacitance is None:
            raise DesignError("A lumped element takes an inductance, a capacitance, or both.")
        self.inductance = as_optional_number(inductance, "inductance")
        self.capacitance = as_optional_number(capacitance, "capacitance")
        self.name = name


class Series(_Lumped):
    """An inductor, a capacitor, or both, in series with the line."""


class Shunt(_Lumped):
    """An inductor, a capacitor, or both, each from the line to ground."""


Element = Line | Microstrip | Series | Shunt
