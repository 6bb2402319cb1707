"""The two polarisations of a wave."""

from typing import Generic, NamedTuple, TypeVar

from jaxtyping import Array

from adljax.numerics.special import magnitude
from adljax.numerics.types import EitherArray, namespace

T = TypeVar("T")

LINEAR_DB = 15.0  # a wave of a higher axial ratio counts as linear, and that ratio is not shown
_FLATTEST = 1e-5  # the least minor axis, over the major one
_NO_FIELD = 1e-50


class Polarized(NamedTuple, Generic[T]):
    """One quantity for the two polarisations."""

    te: T
    tm: T


class JonesMatrices(NamedTuple):
    """The waves that leave a stack for those that arrive, as [..., to, from], each TE and then TM.

    An entry is a ratio of whole electric fields, so its square is a share of the power. The
    tangential E of a TE wave lies along (−sin φ, cos φ), and that of a TM wave along
    (cos φ, sin φ), whichever way the wave goes.
    """

    reflection: Array
    transmission: Array


def of_whole_field(tangential: EitherArray, cosine: EitherArray) -> EitherArray:
    """A matrix between tangential fields, as one between whole fields. `cosine` is cos θ."""
    numpy = namespace(tangential, cosine)
    shares = numpy.stack([numpy.ones_like(cosine), cosine], axis=-1)
    whole: EitherArray = tangential * shares[..., None, :] / shares[..., :, None]
    return whole


def ludwig_3(along_phi: Array, along_theta: Array, phi: Array) -> tuple[Array, Array]:
    """The co- and cross-polar field at the azimuth `phi` (rad), with y as the reference."""
    numpy = namespace(along_phi, phi)
    cos, sin = numpy.cos(phi), numpy.sin(phi)
    return along_theta * sin + along_phi * cos, along_theta * cos - along_phi * sin


def axial_ratio_db(along_phi: Array, along_theta: Array) -> Array:
    """The major over the minor axis of a wave's ellipse. A linear wave, or none, reads 100 dB."""
    right, left = (magnitude(along_theta + sense * along_phi) for sense in (1j, -1j))
    major = right + left + _NO_FIELD
    minor_squared = (right - left) ** 2 + (_FLATTEST * major) ** 2
    level: Array = 10 * namespace(major).log10(major**2 * (1 + _FLATTEST**2) / minor_squared)
    return level
