"""A goal's figures over one band and scan volume, interpolated from a few hundred samples.

Away from resonances they are smooth in the frequency and in cos θ, and reciprocity makes them
periodic in 2φ. So they are expanded in Chebyshev polynomials of the first two, times a Fourier
series in the third. The last coefficients along each axis estimate the error, and where that is too
large the axis gets twice the samples. Where opposite directions differ, the figures are expanded
in θ and φ themselves.
"""

import functools
import hashlib
import math
from collections.abc import Callable, Hashable
from typing import cast

import numpy as np
from jaxtyping import Array

from adljax.compiling.signature import split
from adljax.numerics.fourier import FourierAxis
from adljax.numerics.types import Complexes, Indices, Reals
from optim.search.criteria import Figures
from optim.search.domain import Domain
from optim.search.evaluator import Evaluator
from optim.search.preparing import Prepared

# These levels (dB) have nulls, and are smooth only as ratios of power.
_AS_POWER = ("cross_pol_db", "coupling_db")
_AS_SQUARE = "axial_ratio_db"  # it has a sharp tip at 0
_DECIBELS_PER_E_FOLD = 10 / math.log(10)
_LEAST_POWER = 1e-30
_LEAST_MATCH = 1e-4  # of 1 − |Γ|², by which an error in Γ is weighed
_MOST_KEPT = 64


_Axes = tuple[FourierAxis, ...]  # along the band, outward, and around


def _first_axes(domain: Domain) -> _Axes:
    is_scanned = domain.scan.widest > 0
    is_turned = is_scanned and domain.azimuth > 0
    along = 4 * math.ceil(0.5 + 4 * domain.width) if domain.width else 0
    harmonics = 4 if domain.is_whole_turn else 2
    around = FourierAxis(harmonics * is_turned, is_turned and domain.azimuth > math.pi / 2)
    return FourierAxis(along), FourierAxis(4 * is_scanned), around


def _angles_of(domain: Domain, unit: Reals) -> list[Reals]:
    """The angle along each axis, of a list of points of the domain's unit cube.

    Outward, an elliptic scan is stretched to the cone of its widest angle.
    """
    along, outward, around = unit.T
    turn, widest = domain.azimuth * around, domain.scan.widest or 1.0
    rim = np.maximum(domain.scan.edge(turn)[0], 1e-9)
    stretched = np.arcsin(np.sin(widest) * np.sin(rim * outward) / np.sin(rim))
    drop = (1 - np.cos(stretched)) / (1 - np.cos(widest))
    radius, angle = (outward, turn) if domain.is_whole_turn else (drop, 2 * turn)
    return [*(np.arccos(np.clip(1 - 2 * x, -1, 1)) for x in (along, radius)), angle]


def _solved(evaluator: Evaluator, prepared: Prepared, domain: Domain, *angles: Reals) -> Complexes:
    """The figures in their smooth form, on the grid of these angles along the three axes."""
    (low, high), widest = domain.band, domain.scan.widest or 1.0
    along, drop = ((1 - np.cos(angle)) / 2 for angle in angles[:2])
    rim, phi = domain.scan.edge(angles[2] if domain.is_whole_turn else angles[2] / 2)
    stretched = np.arccos(1 - drop * (1 - np.cos(widest)))
    theta = np.arcsin(np.outer(np.sin(stretched) / np.sin(widest), np.sin(rim)))
    theta = np.outer(drop, rim) if domain.is_whole_turn else theta
    # Broadside is solved once, where that is enough.
    has_azimuth = (theta > 0) | evaluator.solver.ports.turn_with_azimuth
    directions = np.stack([theta, np.where(has_azimuth, phi, 0.0)], axis=-1).reshape(-1, 2)
    distinct, places = np.unique(directions, axis=0, return_inverse=True)
    frequency = low + (high - low) * along
    reflection, others = evaluator.figures(prepared, frequency[:, None], *distinct.T)

    is_power = np.isin(evaluator.criteria.others, _AS_POWER)
    smooth = np.where(is_power, 10 ** (others * is_power / 10), others)
    smooth = np.where(np.isin(evaluator.criteria.others, _AS_SQUARE), others**2, smooth)
    table = np.concatenate([reflection, smooth], axis=-1)[:, places.ravel()]
    return table.reshape(len(along), *theta.shape, -1)


class Interpolant:
    """The series through `samples`, which lie on the grid of the nodes of its `axes`."""

    def __init__(
        self, domain: Domain, others: tuple[str, ...], axes: _Axes, samples: Complexes
    ) -> None:
        self.domain, self.axes, self.samples = domain, axes, samples
        self._is_power, self._is_square = np.isin(others, _AS_POWER), np.isin(others, _AS_SQUARE)
        self._channels = samples.shape[-1] - len(others)
        self._to_series = [np.linalg.inv(axis.functions(axis.nodes)) for axis in axes]
        self._series = np.einsum("ai,bj,ck,ijkf->abcf", *self._to_series, samples, optimize=True)

    def at(self, unit: Reals) -> Figures:
        """The figures at points of the unit cube, whose coordinates lie on the last axis."""
        angles = _angles_of(self.domain, unit.reshape(-1, 3))
        along, outward, around = map(FourierAxis.functions, self.axes, angles)
        # Real products are quicker, so the complex series is read as pairs of reals.
        series = np.ascontiguousarray(self._series).view(float)
        in_directions = (along @ series.reshape(len(series), -1)).reshape(-1, *series.shape[1:])
        values = np.einsum("pc,pcf->pf", around, np.einsum("pb,pbcf->pcf", outward, in_directions))
        values = values.view(complex).reshape(*unit.shape[:-1], -1)
        others = values[..., self._channels :].real
        levels = 10 * np.log10(np.maximum(others, _LEAST_POWER))
        others = np.where(self._is_power, levels, others)
        others = np.where(self._is_square, np.sqrt(np.abs(others)), others)
        return Figures(values[..., : self._channels], cast(Array, others))

    def _tail(self, index: int) -> Reals:
        """For each figure, the size of the first harmonic that one axis lacks.

        It is the last harmonic's, times the slower of the decays that lead up to it.
        """
        axis, along_axis = self.axes[index], np.moveaxis(self.samples, index, 0)
        if not axis.degree:
            return np.zeros(self.samples.shape[-1])
        sizes = np.abs(np.tensordot(self._to_series[index], along_axis, 1)).max(axis=(1, 2))
        third, second, last = (
            sizes[axis.harmonics == axis.degree - back].max(axis=0) + 1e-300 for back in (2, 1, 0)
        )
        decay = np.maximum(last / second, np.sqrt(last / third))
        # A skew series lacks the sine of its last harmonic altogether.
        lacking = second * np.minimum(second / third, 1) if axis.is_skew else 0.0
        tail: Reals = np.maximum(last * np.minimum(decay, 1), lacking)
        return tail

    def errors(self, weights: Reals, terms: Indices) -> Reals:
        """Along each axis, the estimated error of the excess of the `terms`, near its highest.

        `weights` are those of the figures besides Γ.
        """
        highest = np.abs(self.samples).max(axis=(0, 1, 2))
        of_match = 2 / np.maximum(1 - highest[: self._channels] ** 2, _LEAST_MATCH)
        per_power = _DECIBELS_PER_E_FOLD / (highest[self._channels :] + _LEAST_POWER)
        per_square = 0.5 / np.sqrt(highest[self._channels :] + _LEAST_POWER)
        per_sample = np.select([self._is_power, self._is_square], [per_power, per_square], 1)
        slopes = np.append(of_match, np.abs(weights) * per_sample)
        return np.array([(self._tail(index) * slopes)[terms].max() for index in range(3)])


_kept: dict[Hashable, Interpolant] = {}


def _remembered(key: Hashable, make: Callable[[], Interpolant]) -> Interpolant:
    fit = _kept[key] = _kept.get(key) or make()
    for oldest in list(_kept)[:-_MOST_KEPT]:
        _kept.pop(oldest, None)
    return fit


def _key(evaluator: Evaluator, prepared: Prepared, domain: Domain) -> Hashable:
    """All that the samples depend on."""
    signature, arrays = split((evaluator.criteria, prepared.values))
    digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
    return signature, digest, domain.band, domain.scan, domain.azimuth


def _doubled(
    evaluator: Evaluator, prepared: Prepared, coarse: Interpolant, index: int
) -> Interpolant:
    """The interpolant with twice the degree along one axis. Only the new nodes are solved."""
    axes = list(coarse.axes)
    axes[index] = axes[index]._replace(degree=2 * axes[index].degree)
    angles = [axis.nodes for axis in axes]
    angles[index] = angles[index][1::2]
    between = _solved(evaluator, prepared, coarse.domain, *angles)
    old, new = coarse.samples.shape[index], between.shape[index]
    order = np.argsort(np.append(2 * np.arange(old), 2 * np.arange(new) + 1))
    samples = np.concatenate([coarse.samples, between], axis=index).take(order, axis=index)
    return Interpolant(coarse.domain, evaluator.criteria.others, tuple(axes), samples)


def interpolant(
    evaluator: Evaluator,
    prepared: Prepared,
    index: int,
    tolerance: float,
    most_samples: int,
    strictness: float = 1.0,
) -> Interpolant | None:
    """The solver's figures in one domain, to a `tolerance` in excess; None if they are too rough.

    Along the first axis that has samples, the error must be `strictness` times smaller still. A
    narrow resonance then shows by its far flanks. The latest few are kept, so a design that is
    searched again is not solved again.
    """
    domain, criteria = evaluator.domains[index], evaluator.criteria
    if domain.listed:
        return None
    key = _key(evaluator, prepared, domain)

    def first() -> Interpolant:
        axes = _first_axes(domain)
        samples = _solved(evaluator, prepared, domain, *(axis.nodes for axis in axes))
        return Interpolant(domain, criteria.others, axes, samples)

    fit = _remembered(key, first)
    while np.isfinite(fit.samples).all():
        errors = fit.errors(criteria.weights, domain.terms)
        errors[np.argmax([axis.degree > 0 for axis in fit.axes])] *= strictness
        if errors.max() <= tolerance:
            return fit
        if 2 * fit.samples[..., 0].size > most_samples:
            break
        worst = int(errors.argmax())
        double = functools.partial(_doubled, evaluator, prepared, fit, worst)
        fit = _remembered((key, fit.axes, worst), double)
    return None
