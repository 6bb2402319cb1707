"""What every solver returns: the reflection at a design's ports, and its other figures."""

import collections
from collections.abc import Mapping
from typing import NamedTuple

from jaxtyping import Array, Complex

from adljax.circuits.matching import reflection_of
from adljax.numerics.types import Scalar


class Response(NamedTuple):
    """A design at a table of points. Every array starts with frequency and direction.

    `reflection` is Γ of each of the `channels` of the solver's ports. `figures` holds the rest by
    name, among them any that a goal limits.
    """

    reflection: Complex[Array, "frequencies directions channels"]
    figures: Mapping[str, Array]


def port_response(impedance: Array, reference: Scalar, **figures: Array) -> Response:
    """The response of one port, from its `impedance` and its `reference` (Ω)."""
    # A plain dict would come out of `jit` sorted by name.
    named: Mapping[str, Array] = collections.OrderedDict(impedance_ohm=impedance, **figures)
    return Response(reflection_of(impedance, reference)[..., None], named)
