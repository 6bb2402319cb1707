"""The two polarisations of a wave."""

from typing import Generic, NamedTuple, TypeVar

from jaxtyping import Array

from adljax.numerics.types import namespace

T = TypeVar("T")


class Polarized(NamedTuple, Generic[T]):
    """One quantity for the two polarisations."""

    te: T
    tm: T


def ludwig_3(along_phi: Array, along_theta: Array, phi: Array) -> tuple[Array, Array]:
    """The co- and cross-polar field at the azimuth `phi` (rad), with y as the reference."""
    numpy = namespace(along_phi, phi)
    cos, sin = numpy.cos(phi), numpy.sin(phi)
    return along_theta * sin + along_phi * cos, along_theta * cos - along_phi * sin
