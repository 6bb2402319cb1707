"""Manufactured copies in full wave, at a small part of the cost of solving each.

A copy's figures are the closed form's, plus full wave's difference from it at the design's critical
points. That difference is linear in the parameters. The sheets' slips are left to full wave alone,
since the closed form cannot see the slots' side of them. They count to second order, because a
centred sheet has no slope: the curvature comes from the slopes with each sheet slipped in turn.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import jax
import numpy as np
from jaxtyping import Array, Float

from adljax.design.designs import AnyDesign
from adljax.design.parameters import known_values
from adljax.design.resolved import flat_slopes, flatten, moved
from adljax.design.tolerances import Tolerance
from adljax.numerics.types import Reals
from adljax.solvers.interface import Work
from adljax.workers.progress import progress_bar
from optim.search.criteria import Criteria, Figures
from optim.search.domain import Probes
from optim.search.evaluator import Evaluator
from optim.search.peaks import find_peaks
from optim.tolerances.copies import SamplePoints
from optim.tolerances.manufacturing import Errors, ToleranceSampler, errors_of
from optim.verification.linearised import Linear, closed_form_at, less_closed_form, linearise
from optim.verification.verifier import Verifier, unvisited

_MOST_POINTS = 16  # in each domain
_SAFETY = 1.5  # times a peak's rise under all the errors, as the closed form sees it
_LEAST_RISE = 0.03  # of excess, for what it does not see
_SLIP = 2 / 3  # of its tolerance, by which a sheet is slipped for the curvature


class _Apart(NamedTuple):
    """`errors` that slip no sheet, and the slips (m) that they stand for."""

    errors: Errors
    on_slips: Float[np.ndarray, "errors sheets 2"]


def _apart(errors: Errors) -> _Apart:
    """Each error of registration becomes one along x and one along y."""
    names, on_values, on_slips = list[str](), [], []
    for name, of_values, of_sheets in zip(*errors[:3], strict=True):
        axes = {f"{name} x": [1, 0], f"{name} y": [0, 1]} if of_sheets.any() else {name: [0, 0]}
        names += axes
        on_values += [of_values] * len(axes)
        on_slips += [np.outer(of_sheets, axis) for axis in axes.values()]
    no_slips = np.zeros((len(names), errors.on_sheets.shape[1]))
    return _Apart(
        Errors(tuple(names), np.array(on_values), no_slips, errors.least), np.array(on_slips)
    )


def _critical(model: Evaluator, design: AnyDesign, errors: Errors) -> Probes:
    """The peaks that may become a copy's worst, the highest first; and the cavity's guards."""
    prepared = model.prepare(design)
    peaks = find_peaks(model, prepared, density=2)
    is_guard = peaks.probes.term == model.criteria.guard
    slopes = model.linearise(prepared, peaks.probes)[1] @ errors.on_values.T
    reach = peaks.excess + _SAFETY * np.linalg.norm(slopes, axis=1) + _LEAST_RISE
    # Each term keeps its highest peak, and each domain too.
    leaders = np.unique([peaks.probes.domain, peaks.probes.term], axis=1, return_index=True)[1]
    may_lead = np.isin(np.arange(len(reach)), leaders) | (reach > peaks.excess[~is_guard][0])
    lists = []
    for index in range(len(model.domains)):
        own = peaks.probes.unit[may_lead & (peaks.probes.domain == index)]
        unit = unvisited(model.domains[index], own, own[:0], _MOST_POINTS)
        lists.append(Probes.within(index, unit, np.zeros(len(unit), int)))
    return Probes.joined(lists)


class CorrectedCopies:
    """The correction at one design. `model` is the closed form, corrected by a check of it.

    Its parameters must be all the design's, sorted by name. `table` has a row for
    each critical point, and a column for each mirror image of a copy.
    """

    def __init__(
        self,
        model: Evaluator,
        verifier: Verifier,
        design: AnyDesign,
        tolerances: Mapping[str, Tolerance] | None,
    ) -> None:
        self._origin = known_values(design)
        self._names, self._flat = sorted(self._origin), flatten(design)
        self._slopes = flat_slopes(design, self._names)
        self._solver = verifier.solver
        self._criteria = Criteria.of(self._solver, model.goal)
        self._images = self._criteria.solver.symmetry(self._flat).images

        self._apart = _apart(errors_of(design, tolerances))
        probes = _critical(model, design, self._apart.errors)
        domains = [model.domains[index] for index in probes.domain]
        self._points = list(
            np.transpose([x.at(y) for x, y in zip(domains, probes.unit, strict=True)])
        )
        frequency, theta, phi = (x[:, None] for x in self._points)
        columns = np.ones(len(self._images))
        limits = np.array([domain.limits for domain in domains])[:, None]
        self.table = SamplePoints(frequency, theta * columns, phi * columns, limits)
        self._counts = ~np.isnan(limits[..., : self._criteria.channels])

        self._full = self._linear()
        self._curvature = self._slip_curvature(verifier.progress)
        closed, closed_per_value = closed_form_at(model, design, self._points)
        self._offset = less_closed_form(self._full.figures, closed)
        self._per_value = less_closed_form(self._full.per_value, closed_per_value)

    def _linear(self, slips: Reals | None = None) -> Linear:
        return linearise(self._criteria, self._flat, self._slopes, self._points, slips)

    def _slip_curvature(self, progress: bool) -> list[Figures]:
        """For each slip, the change with it of the slopes in all the slips."""
        steps = _SLIP * np.abs(self._apart.on_slips).max(axis=0).ravel()
        columns = []
        with progress_bar(progress, "Slips in full wave", len(steps)) as update:
            for step, direction in zip(steps, np.eye(len(steps)), strict=True):
                slipped = self._linear(step * direction) if step else self._full
                pairs = zip(slipped.per_slip, self._full.per_slip, strict=True)
                columns.append(Figures(*((x - y) / (step or 1) for x, y in pairs)))
                update(advance=1)
        return columns

    def _of_slips(self, slips: Float[np.ndarray, "copies images slips"]) -> Figures:
        """What the slips add, for each copy, point and image."""
        added = []
        for which, slope in enumerate(self._full.per_slip):
            total = np.einsum("pfs,cis->cpif", slope, slips)
            for index, column in enumerate(self._curvature):
                bend = np.einsum("pfs,cis->cpif", column[which], slips)
                total += bend * slips[:, None, :, index, None] / 2
            added.append(total)
        lacking = self._offset.others.shape[1] - added[1].shape[-1]
        return Figures(added[0], cast(Array, np.pad(added[1], [(0, 0)] * 3 + [(0, lacking)])))

    def _slips(self, on_slips: Reals, draws: Reals) -> Float[np.ndarray, "copies images sheets 2"]:
        slips: Reals = np.einsum("ce,esa,iba->cisb", draws, on_slips, self._images)
        return slips

    def correcting(self, sampler: ToleranceSampler, design: AnyDesign) -> ToleranceSampler:
        """The `sampler` of a nearby design, with registration apart and with the correction."""
        errors, on_slips = _apart(sampler.errors)
        values = known_values(design)
        moved_by = np.array([values[name] - self._origin[name] for name in self._names])

        def correction(draws: Reals) -> Figures:
            changes = moved_by + errors.changes(draws)
            slips = self._slips(on_slips, draws).reshape(len(draws), len(self._images), -1)
            of_values = jax.tree.map(
                lambda offset, slope: (offset + np.einsum("pfv,cv->cpf", slope, changes))[
                    :, :, None
                ],
                self._offset,
                self._per_value,
            )
            return self._counted(self._of_slips(slips).plus(of_values))

        return dataclasses.replace(sampler, errors=errors, correction=correction)

    def _counted(self, figures: Figures) -> Figures:
        """A channel with no limit reads 0."""
        return figures._replace(reflection=figures.reflection * self._counts)

    def solved(self, draws: Reals) -> Figures:
        """The figures of the one copy with these `draws`, from full wave itself."""
        (errors, on_slips), by_image = self._apart, []
        copy = moved(self._flat, self._slopes, errors.changes(draws))
        frequency, theta, phi = (x[:, None] for x in self._points)
        work = Work(estimate_error=False)
        for slips in self._slips(on_slips, draws[None])[0]:
            slipped = copy.misregistered(cast(Array, slips))
            response = self._criteria.solver.sweep(slipped, frequency, theta, phi, work)
            by_image.append(self._criteria.select(response))
        return self._counted(jax.tree.map(lambda *x: np.concatenate(x, axis=1)[None], *by_image))

    def slopes_in(self, names: Sequence[str]) -> Figures:
        """The correction's slopes at each point, in these parameters."""
        columns = [self._names.index(name) for name in names]
        return Figures(*(x[..., np.array(columns)] for x in self._per_value))

    def sensitivities(self) -> dict[str, float]:
        """The derivative of the highest VSWR in each parameter."""
        reflection = np.asarray(self._full.figures.reflection * self._counts[:, 0])
        highest = np.unravel_index(np.abs(reflection).argmax(), reflection.shape)
        gamma, slopes = reflection[highest], np.asarray(self._full.per_value.reflection)[highest]
        of_size = (gamma.conj() * slopes).real / abs(gamma)
        return dict(zip(self._names, (2 * of_size / (1 - abs(gamma)) ** 2).tolist(), strict=True))
