"""The parts of a feed's solution, each against another method."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from adljax.circuits import microstrip
from adljax.design.feed import BackingLayer, FeedOutline, FeedVia, Track
from adljax.feeds import kernels, reactions
from adljax.feeds.copper import CellCounts
from adljax.feeds.unknowns import FeedFineness, feed_mesh
from adljax.feeds.widening import widening

MM = 1e-3
FINENESS = FeedFineness(CellCounts((5, 3, 5), (3, 3, 4), 3), via=4, port=4, rim=16)


def outline(thickness=0.018 * MM, inside=2.2, core=2.2, widths=(0.3, 0.05, 0.6), end_via=None):
    places = zip((-1.2, -0.45, 0.5), widths, (0.3, 0.45, 0.5), strict=True)
    return FeedOutline(
        tracks=tuple(Track(*(x * MM for x in place)) for place in places),
        signal_via=FeedVia(-1.2 * MM, 0.15 * MM),
        end_via=end_via,
        land_radius=0.3 * MM,
        hole_radius=0.4 * MM,
        thickness=thickness,
        layers=(BackingLayer(0.2 * MM, inside, 0.0), BackingLayer(1.6 * MM, core, 0.0)),
        slip=(0.0, 0.0),
    )


def test_the_widening_of_currents_is_that_of_hammerstad_and_jensen():
    feed = outline()
    aspects = np.array([2 * x.half_width for x in feed.tracks]) / feed.clear_height
    theirs = (microstrip.widened(aspects, feed.thickness / feed.clear_height) - aspects) / 2
    np.testing.assert_allclose(widening(feed).currents, theirs * feed.clear_height, rtol=0.08)


def capacitance_by_differences(half_width, top, bottom, inside, core):
    """Of half a strip between the planes of `outline`, over ε0. Lengths are in millimetres."""

    def graded(edges, end):
        steps = np.append(0, np.geomspace(2e-4, end, 70))
        nodes = np.concatenate(
            [[0, 0.2, end], *(x + sign * steps for x in edges for sign in (1, -1))]
        )
        return np.unique(nodes[(nodes >= 0) & (nodes <= end)].round(9))

    def matrices(nodes, eps):
        change = sparse.diags([-1.0, 1.0], [0, 1], shape=(len(nodes) - 1, len(nodes)))
        mass = sparse.diags(np.convolve(eps * np.diff(nodes), [0.5, 0.5]))
        return change.T @ sparse.diags(eps / np.diff(nodes)) @ change, mass

    x, z = graded([half_width], 6.0), graded([top, bottom], 1.8)
    stiff_x, mass_x = matrices(x, 1.0)
    stiff_z, mass_z = matrices(z, np.where(z[1:] < 0.2 + 1e-8, inside, core))
    matrix = (sparse.kron(stiff_x, mass_z) + sparse.kron(mass_x, stiff_z)).tocsr()
    on_strip = np.outer(x < half_width + 1e-8, (z > top - 1e-8) & (z < bottom + 1e-8)).ravel()
    free = ~on_strip & np.tile((z > 0) & (z < 1.8), len(x))
    potential = 1.0 * on_strip
    potential[free] = spsolve(matrix[free][:, free].tocsc(), -matrix[free] @ potential)
    return potential @ matrix @ potential


@pytest.mark.parametrize("media", [(3.6, 1.96), (2.2, 6.0)])
def test_a_widened_thin_strip_has_the_capacitance_of_the_thick_one(media):
    step = widening(outline(0.035 * MM, *media)).charges[0] / MM
    thick = capacitance_by_differences(0.3, 0.165, 0.2, *media)
    thin, bare = (capacitance_by_differences(0.3 + x, 0.165, 0.165, *media) for x in (step, 0))
    assert abs(thin - thick) < 0.1 * (thick - bare)


@pytest.mark.parametrize("k", [50.0, 2e3, 2e4])
def test_the_kernels_of_a_plain_backing_are_sums_over_its_waves(k):
    """In Lorenz's gauge, charges and horizontal currents meet sines, and vertical ones cosines."""
    feed, k0, eps = outline(end_via=FeedVia(0.5 * MM, 0.1 * MM)), 400.0, 2.2
    column = kernels.feed_column(feed, FINENESS)
    ours = kernels.kernels(column, kernels.Planes(), k0, np.array([k**2]))

    nodes, rate = np.append(0, np.cumsum(column.length)), np.arange(40000) * np.pi / feed.backing
    low, high, length = nodes[:-1, None], nodes[1:, None], column.length[:, None]
    mean_sine = np.sin(rate * (low + high) / 2) * np.sinc(rate * length / (2 * np.pi))
    slope = column.top - column.bottom
    charge, in_copper = slope @ mean_sine, np.sin(rate * nodes[column.sheet])
    charge[0] = in_copper
    at_ends = column.top @ np.sin(rate * high) - column.bottom @ np.sin(rate * low)
    current = (at_ends - slope @ mean_sine) / np.where(rate, rate, 1)
    current[:, 0] = (column.top + column.bottom) @ column.length / (2 * np.sqrt(2))

    green = 2 / feed.backing / (k**2 - eps * k0**2 + rate**2)
    te = -k0 * (in_copper * green) @ in_copper
    scalar = (charge * green) @ charge.T / (k0 * eps) - k0 * (current * green) @ current.T
    tm = scalar + te / k**2 * np.outer(column.divergence, column.divergence)
    assert ours.te[0] == pytest.approx(te, rel=1e-3)
    size = np.sqrt(abs(np.diag(tm)[:-1]))
    assert (abs(ours.tm[0] - tm)[:-1, :-1] / np.outer(size, size)).max() < 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_every_current_has_the_divergence_of_its_cells(seed):
    """For any row of tracks: k·J = j ∇·J, at wavelengths longer than a cell's pieces."""
    widths = np.random.default_rng(seed).uniform(0.05, 0.7, 2) if seed else (0.3, 0.3)
    mesh = feed_mesh(outline(widths=(0.3, *widths)), FINENESS)
    kx, ky = np.array([900.0]), np.array([-1300.0])
    along_x, along_y, divergence = (x.shapes.spectra(kx, ky) @ x.amplitudes for x in mesh.of_te)
    error = kx * along_x + ky * along_y - 1j * divergence
    assert abs(error).max() < 0.01 * abs(divergence).max()


def test_blurred_shapes_overlap_as_their_spectra_do():
    mesh = feed_mesh(outline(end_via=FeedVia(0.5 * MM, 0.1 * MM)), FINENESS)
    time, step = (0.25 * MM) ** 2, 2 * np.pi / (10 * MM)
    k = step * np.arange(-28, 29)
    weights = np.exp(-time * (k[:, None] ** 2 + k**2)).ravel() * (step / (2 * np.pi)) ** 2
    cells, rings = mesh.charges.shapes.spectra(k, k), mesh.rings.spectra(k, k)
    rings = rings.reshape(len(rings), -1).T
    tables = reactions.overlaps(mesh, np.array([time]))
    pairs = [(cells, cells), (cells, rings), (rings, rings)]
    for table, (first, second) in zip(tables[1:], pairs, strict=True):
        summed = (first.conj().T * weights) @ second
        np.testing.assert_allclose(table[0], summed, atol=1e-6 * abs(summed).max())
