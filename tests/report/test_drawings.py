"""The drawings of a cell, and the plots that need no model."""

import io

import numpy as np
import pytest
from matplotlib.colors import to_hex

import adljax as adl
from adljax.design.goal import Zone
from adljax.plot import drawing_style
from adljax.plot.bands import runs
from adljax.plot.match_plots import cone_map, vswr_curves
from adljax.plot.plan import plot_plan
from adljax.plot.radiation import radiation_figures
from adljax.plot.section import plot_section
from adljax.plot.smith import smith_chart
from adljax.solvers.interface import Response

ZONE = Zone((8e9, 12e9), adl.Scan(0.0, 0.0), {"vswr": 2.0})


def boxes(axes, colour):
    """Left, bottom, right and top of each shape in this colour."""
    painted = [x for x in axes.collections if colour in map(to_hex, x.get_facecolor())]
    return np.array([path.get_extents().extents for x in painted for path in x.get_paths()])


@pytest.mark.parametrize("name", ["octave-board", "five-to-one-board", "thz-antenna"])
def test_each_layer_has_a_label_that_can_be_read(name):
    design = adl.load(name)
    figure = plot_section(design)
    figure.draw_without_rendering()
    labels = figure.axes[1].texts
    geometry = adl.geometry(design)
    from_the_top = [x["name"] for x in geometry["above"][::-1]]
    assert [
        x.get_text().split()[1].rstrip(":") for x in labels[: len(from_the_top)]
    ] == from_the_top
    extents = np.array([x.get_window_extent().extents for x in labels])
    assert np.all(extents[1:, 3] <= extents[:-1, 1])
    assert extents[:, 2].max() < figure.bbox.x1


def test_a_drawn_feed_runs_from_the_ground_to_its_own_layer():
    design = adl.load("octave-board")
    strip = design.feed.network[0]
    cut = plot_section(design).axes[1]
    level = {x.get_text().split()[1]: x.get_position()[1] for x in cut.texts}
    feed = boxes(cut, drawing_style.FEED)
    left, bottom, right, top = feed[np.argmax(feed[:, 3] - feed[:, 1])]
    assert (bottom, top) == pytest.approx((level["ground:"], level["feeds:"]))
    assert (left + right) / 2 == pytest.approx(-1e3 * float(strip.length))
    assert right - left == pytest.approx(1e3 * float(strip.diameter))


def test_the_plan_has_both_feeds_of_a_dual_array():
    antenna = adl.ConnectedSlots(period=8e-3, slot_width=1e-3, feed_gap=2e-3, dual=True)
    feeds = boxes(plot_plan(adl.Design(antenna)).axes[0], drawing_style.FEED).round(6).tolist()
    assert [-1, -0.5, 1, 0.5] in feeds and [3.5, 3, 4.5, 5] in feeds


def test_a_long_slab_is_folded():
    slab = adl.Slab([adl.Patches(1e-4, 1e-3), adl.Dielectric(1e-4)], 200, name="slab")
    stack = adl.Stack([slab, adl.Dielectric(1e-3, 4.0, name="window")])
    labels = [x.get_text() for x in plot_section(stack).axes[1].texts]
    assert labels[4:] == ["5 to 400: further repeats", "401  window: 1 mm, εr 4"]


def test_a_name_is_not_read_as_a_formula():
    figure = plot_section(adl.Stack([adl.Dielectric(1e-3, name="a $\\nosuch$\nb")]))
    figure.savefig(io.BytesIO())
    assert figure.axes[1].texts[0].get_text().startswith("1  a $\\nosuch$ b")


def test_the_scale_of_a_match_follows_the_band_and_not_what_lies_past_it():
    frequency = np.linspace(6e9, 14e9, 9)
    vswr = np.array([90, 30, 1.5, 1.2, 4.5, 1.2, 1.5, 30, 90])
    assert 4.5 < vswr_curves(frequency, {"a": vswr}, [ZONE]).axes[0].get_ylim()[1] < 6


def test_no_curve_crosses_the_space_between_two_bands_of_a_sweep():
    frequency = np.append(np.linspace(13e9, 14e9, 5), np.linspace(28e9, 31e9, 4))
    assert [x.tolist() for x in runs(frequency)] == [[0, 1, 2, 3, 4], [5, 6, 7, 8]]
    assert len(runs(np.geomspace(1e9, 1e11, 9))) == 1


def test_a_smith_chart_shows_the_whole_of_a_wide_legend():
    frequency = np.linspace(*ZONE.band, 9)
    figure = smith_chart(frequency, {"45°, H-plane, port 2": np.linspace(0.1j, 0.3, 9)}, ZONE)
    figure.draw_without_rendering()
    assert figure.axes[0].get_legend().get_window_extent().x1 <= figure.bbox.x1


@pytest.mark.parametrize(("size", "radius"), [(0.1, 1.3 / 3), (0.5, 0.65), (0.9, 1.0)])
def test_a_smith_chart_is_enlarged_to_the_band_and_its_limit(size, radius):
    frequency = np.linspace(7e9, 13e9, 7)
    locus = np.array([0.95, *[size] * 5, 0.95]) * np.exp(1j * np.arange(7))
    figure = smith_chart(frequency, {"a": locus}, ZONE)
    assert figure.axes[0].patches[0].radius == pytest.approx(radius)
    keys = [x.get_text() for x in figure.axes[0].get_legend().texts]
    assert keys == ["a", "8 GHz", "12 GHz", "VSWR 2"]


def test_half_a_scan_volume_is_turned_and_not_mirrored():
    theta, phi = np.meshgrid(np.linspace(0, 1, 5), np.linspace(0, np.pi, 13), indexing="ij")
    vswr = 2 + theta * np.sin(2 * phi)  # highest at φ = 45° and 225°
    limit = cone_map(theta, phi, vswr, 2.5).axes[0].collections[1]
    around = np.degrees(limit.get_paths()[0].vertices[:, 0])
    assert set(around // 90) == {0, 2}


def test_two_ports_have_their_coupling_plotted():
    sweep = adl.Sweep((8e9, 10e9, 11e9, 12e9), (0.0, 0.8), (0.0, np.pi / 4))
    coupling = np.array([[-200.0, -30], [-200, -20], [-200, -15], [-200, -12]])
    response = Response(np.zeros((4, 2, 1)), {"coupling_db": coupling})
    zone = ZONE._replace(limits={"vswr": 2.0, "coupling_db": -10.0})
    ((caption, figure),) = radiation_figures(adl.load("dual-pol-array"), sweep, response, [zone])
    lines = {x.get_label(): list(x.get_ydata()) for x in figure.axes[0].lines}
    assert (lines["45.8°, D-plane"], lines["goal"]) == ([-30, -20, -15, -12], [-10, -10])
    assert caption.endswith("unseen: broadside")
    assert -45 < figure.axes[0].get_ylim()[0] < -30
