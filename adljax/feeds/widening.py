"""How much wider a thin strip must be to act as a thick one, from the statics of its cross-section.

The strip lies under a plane, on the interface between its substrate and the core. The thin one is
in the plane of its upper face. Both are cut into panels of even charge, and the plane and the
interface act through their images. Lengths are in units of the height over the strip.
"""

from typing import NamedTuple

import numpy as np

from adljax.design.feed import FeedOutline
from adljax.feeds.shapes import Array
from adljax.numerics.matrices import solve
from adljax.numerics.types import namespace

_FACE_PANELS, _SIDE_PANELS = 12, 4
# The sign and the n of each image, as rows.
_NEAR_IMAGES = np.array([[1, -1, -1], [0, 0, 1]])
_FAR_IMAGES = np.array([[1, 1, -1, 1, 1, -1, -1], [-1, 1, -1, -2, 2, -2, 2]])
_THINNEST = 1e-3  # thinner copper is widened in proportion to its thickness
_TRIALS = np.array([0.0, 1.0, 3.0])  # widenings of the thin strip, in thicknesses


class Widening(NamedTuple):
    """How far (m) each edge of each track moves out, for its `currents` and for its `charges`."""

    currents: Array
    charges: Array


class _Panels(NamedTuple):
    """Of half a cross-section: their middles, and their half sizes along x and along z."""

    x: Array
    z: Array
    half: Array
    is_upright: np.ndarray


def _face(half_width: Array, thickness: Array) -> tuple[Array, Array]:
    """The middles and the half sizes of panels that shrink toward the edge, on a new last axis."""
    numpy, half_width = namespace(half_width), half_width[..., None]
    finest = 0.02 / (1 / thickness + 1 / half_width)
    growth = numpy.log(1 + half_width / finest) * np.linspace(0, 1, _FACE_PANELS + 1)
    ends = half_width - finest * numpy.expm1(growth)
    return (ends[..., 1:] + ends[..., :-1]) / 2, (ends[..., :-1] - ends[..., 1:]) / 2


def _mean_logarithm(panels: _Panels, x: Array, z: Array) -> Array:
    """The mean of ln r over each panel, from points that lie `x` and `z` from its middle."""
    numpy, half = namespace(x), panels.half[..., None, :]
    along = numpy.where(panels.is_upright, z, x)
    off = numpy.sqrt(numpy.where(panels.is_upright, x, z) ** 2 + 1e-28)

    def integral(u: Array) -> Array:
        return u * numpy.log(u**2 + off**2) / 2 - u + off * numpy.arctan(u / off)

    return (integral(along + half) - integral(along - half)) / (2 * half)


def _capacitances(panels: _Panels, depth: Array, reflections: Array) -> Array:
    """The charge at a unit potential, for each reflection of the interface on a new first axis.

    A panel at z has images at 2nD + z and 2nD − z, of the sizes ±(−reflection)^|n|. Only the panel
    itself and its nearest images are integrated over; the rest are points.
    """
    numpy, x, z = namespace(panels.x), panels.x[..., None], panels.z[..., None]
    other_x, other_z = x.swapaxes(-1, -2), z.swapaxes(-1, -2)
    near = numpy.stack([z - other_z, z + other_z, z + other_z - 2 * depth])
    planes = 2 * depth * _FAR_IMAGES[1].reshape(-1, *[1] * x.ndim)
    far = z - _FAR_IMAGES[0].reshape(planes.shape) * other_z - planes

    potentials: Array = np.zeros(())
    for apart in (x - other_x, x + other_x):
        of_near = _mean_logarithm(panels, apart + 0 * near, near)
        potentials = potentials - numpy.concatenate([of_near, numpy.log(apart**2 + far**2) / 2])
    signs, orders = np.hstack([_NEAR_IMAGES, _FAR_IMAGES])
    weights = signs * (-reflections[:, None]) ** np.abs(orders)
    matrix = (weights @ potentials.reshape(len(signs), -1)).reshape(-1, *potentials.shape[1:])
    charges = _solved(matrix)
    return charges.sum(x.ndim - 1)


def _solved(matrix: Array) -> Array:
    """The solution of many small systems whose right sides are 1."""
    ones: Array = np.ones((*matrix.shape[:-1], 1))
    solution = (np.linalg.solve if namespace(matrix) is np else solve)(matrix, ones)
    return solution[..., 0]


def _thick(half_width: Array, thickness: Array) -> _Panels:
    numpy, (x, half) = namespace(half_width), _face(half_width, thickness)
    ends = (1 - np.cos(np.linspace(0, np.pi, _SIDE_PANELS + 1))) / 2
    side = half_width[:, None] + np.zeros(_SIDE_PANELS)
    z = np.concatenate([np.zeros(_FACE_PANELS), np.ones(_FACE_PANELS), (ends[1:] + ends[:-1]) / 2])
    x = numpy.concatenate([x, x, side], axis=1)
    half = numpy.concatenate([half, half, 0 * side + thickness * np.diff(ends) / 2], axis=1)
    return _Panels(x, 0 * x + 1 + thickness * z, half, np.arange(len(z)) >= 2 * _FACE_PANELS)


def widening(outline: FeedOutline) -> Widening:
    """Currents do not feel the dielectrics, so they act as charges in a uniform medium would."""
    numpy, height = namespace(outline.land_radius), outline.clear_height
    half_width = numpy.stack([track.half_width for track in outline.tracks]) / height
    thickness = numpy.hypot(outline.thickness / height, _THINNEST)
    inside, core = (layer.eps_r for layer in outline.layers[-2:])
    reflections = (inside - core) / (inside + core) * np.array([0.0, 1.0])

    thick = _capacitances(_thick(half_width, thickness), 1 + thickness, reflections)
    x, half = _face(half_width + thickness * _TRIALS[:, None], thickness)
    flat = np.zeros(_FACE_PANELS, dtype=bool)
    thin = _capacitances(_Panels(x, 0 * x + 1, half, flat), 1 + thickness, reflections)

    # The widening, as a parabola in the capacitance through the three trials.
    first, second, third = thin[:, 0], thin[:, 1], thin[:, 2]
    of_second = (thick - first) * (thick - third) / ((second - first) * (second - third))
    of_third = (thick - first) * (thick - second) / ((third - first) * (third - second))
    both = outline.thickness * (_TRIALS[1] * of_second + _TRIALS[2] * of_third)
    return Widening(both[0], both[1])
