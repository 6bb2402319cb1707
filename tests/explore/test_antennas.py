"""The plots of an array and of a single antenna. Both share programs with the optimiser's tests."""

import dataclasses

import numpy as np
import pytest
from bokeh.document import Document

import adljax as adl
from optim.explore.full_wave_dots import Overlay
from optim.explore.page.document import ExplorerPage
from optim.explore.view import Sampled
from tests.optim.test_goals import ARRAY, ARRAY_GOAL, ON_THE_ARRAY, ON_THE_SLOT, SLOT, SLOT_GOAL

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::adljax.RangeWarning")]


def explorer_of(explore, folder, design, goal):
    adl.save(folder / "a.toml", design, bounds={"cover.thickness": (1e-3, 4e-3)}, goal=goal)
    return explore(folder / "a.toml")


def solved(model, values):
    prepared = model.prepare(values)
    return model.with_maps(prepared, model.with_curves(prepared, model.sketch(prepared, None)))


def drawn(explorer):
    """The data of each named source, on a page that shows the design at its start."""
    sampled = Sampled(explorer.display.view.position, solved(explorer.model, explorer.values))
    explorer.display.show(curves=sampled, maps=sampled)
    document = Document()
    ExplorerPage(explorer, "a", document)
    return {x.name: x.data for x in document.models if x.name and hasattr(x, "data")}


@ON_THE_ARRAY
def test_an_arrays_curves_and_map_show_each_plane_where_it_belongs(explore, tmp_path):
    data = drawn(explorer_of(explore, tmp_path, ARRAY, ARRAY_GOAL))
    frequency = 1e9 * np.array(data["curves"]["frequency"][0])
    theta, phi = ARRAY_GOAL.scan * np.array([0, 1, 1, 1]), np.radians([0, 0, 45, 90])
    vswr = np.asarray(adl.vswr(adl.active_impedance(ARRAY, frequency, theta, phi), 150.0))
    assert data["curves"]["label"] == ["broadside", "40°, H-plane", "40°, D-plane", "40°, E-plane"]
    np.testing.assert_allclose(data["curves"]["vswr"], vswr.T, rtol=1e-4)

    (image,) = data["map 0 image"]["image"]
    broadside, h_plane, _, e_plane = vswr.max(axis=0)
    middle = len(image) // 2
    np.testing.assert_allclose(image[middle, [0, middle, -1]], [h_plane, broadside, h_plane], 1e-4)
    np.testing.assert_allclose(image[[0, -1], middle], e_plane, 1e-4)
    assert np.isnan(image[0, 0])


@ON_THE_ARRAY
def test_a_sketch_holds_nearly_all_of_a_moves_change(explore, tmp_path):
    model = explorer_of(explore, tmp_path, ARRAY, ARRAY_GOAL).model
    moved = 1.1 * model.start
    (before,), (after,) = solved(model, model.start), solved(model, moved)
    (sketch,) = model.sketch(model.prepare(moved), [before])
    change = np.abs(after.reflection - before.reflection).max()
    error = np.abs(after.reflection - sketch.reflection)
    assert error[:, model.grids[0].of_curves].max() < 1e-3 * change
    assert error.max() < 0.1 * change  # the map has only the lowest powers of the angle


@ON_THE_SLOT
def test_a_single_antenna_has_a_plot_for_each_limit_and_no_scan_map(explore, tmp_path):
    explorer = explorer_of(explore, tmp_path, SLOT, SLOT_GOAL)
    data = drawn(explorer)
    limits = {f"{name} curves" for name in list(SLOT_GOAL.limits)[1:]}
    assert data.keys() == {"curves", "dots", "section", *limits}
    (frequency,), (ratio,) = (data["front_to_back_db curves"][x] for x in ("frequency", "figure"))
    direct = adl.front_to_back_db(SLOT, 1e9 * np.array(frequency))
    np.testing.assert_allclose(ratio, direct, atol=1e-4)


@pytest.mark.parametrize(
    ("design", "goal"),
    [
        pytest.param(SLOT, SLOT_GOAL, marks=ON_THE_SLOT, id="slot"),
        pytest.param(ARRAY, ARRAY_GOAL, marks=ON_THE_ARRAY, id="array"),
    ],
)
def test_the_worst_of_each_other_figure_follows_a_sketch(explore, tmp_path, design, goal):
    model = explorer_of(explore, tmp_path, design, goal).model
    moved = 1.2 * model.start
    earlier = solved(model, model.start)
    tables = (earlier, model.sketch(model.prepare(moved), earlier), solved(model, moved))
    before, sketch, after = (model.worst(model.peaks_of(x)).others for x in tables)
    for name in after:
        assert abs(sketch[name] - after[name]) < 0.2 * abs(before[name] - after[name]), name


@ON_THE_SLOT
def test_a_single_antenna_is_not_offered_full_wave(explore, tmp_path):
    document = Document()
    ExplorerPage(explorer_of(explore, tmp_path, SLOT, SLOT_GOAL), "a", document)
    assert not document.get_model_by_name("full wave").visible


@ON_THE_ARRAY
def test_full_wave_is_held_to_the_other_limits_too(explore, tmp_path):
    goal = dataclasses.replace(ARRAY_GOAL, cross_pol_db=-90)
    model = explorer_of(explore, tmp_path, ARRAY, goal).model
    dots = {dot.label: dot.against_goal for dot in next(iter(Overlay(model, model.start)))}
    assert not dots["40°, D-plane"].meets_goal
    assert dots["40°, D-plane"].vswr < goal.vswr and dots["broadside"].meets_goal


def test_an_imported_array_has_curves_in_its_files_directions_and_no_map(explore):
    explorer = explore("dipole-array")
    data, design = drawn(explorer), adl.load("dipole-array")
    assert data.keys() == {"curves", "dots", "section"}
    frequency = 1e9 * np.array(data["curves"]["frequency"][0])
    theta, phi = np.radians([[0, 60, 60, 60], [0, 0, 45, 90]])
    vswr = adl.vswr(adl.active_impedance(design, frequency, theta, phi), design.feed.impedance)
    np.testing.assert_allclose(data["curves"]["vswr"], np.transpose(vswr), rtol=1e-4)
