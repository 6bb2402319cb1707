"""What the page is told, beside the package's own analysis of the same design."""

import dataclasses
import threading

import numpy as np
import pytest

import adljax as adl
import optim
from adljax.workers.cancellation import current_token
from adljax.workers.latest_only import LatestOnlyWorker
from optim.explore.full_wave_dots import Dot
from optim.explore.live_model import Findings
from optim.explore.page import sentences
from optim.explore.page.match import MatchCharts
from optim.explore.page.style import GOOD
from optim.explore.view import Position, Standing, View
from optim.methods.search_log import SearchLog
from optim.search.worst import Worst
from tests.explore.driving import PATIENCE, drag, edit, settled, until

pytestmark = pytest.mark.xdist_group("stack")

FILE = adl.read("matching-layer")


def design_with(**values):
    return adl.with_parameters(FILE.design, values)


def test_a_worker_ends_stale_work_and_skips_to_the_newest():
    done, errors = [], []
    has_begun, may_go_on, has_ended = (threading.Event() for _ in range(3))

    def first():
        has_begun.set()
        may_go_on.wait(PATIENCE)
        current_token().raise_if_cancelled()
        done.append("first")

    worker = LatestOnlyWorker(errors.append)
    worker.request(first)
    has_begun.wait(PATIENCE)
    worker.request(lambda: done.append("second"))
    worker.request(lambda: (done.append("third"), has_ended.set()))
    may_go_on.set()
    has_ended.wait(PATIENCE)
    worker.close()
    assert (done, errors) == (["third"], [])


def test_after_a_drag_every_figure_is_that_of_its_end(explore):
    explorer = explore("matching-layer")
    drag(explorer, "spacing", *np.linspace(1e-3, 2e-3, 30))
    view, design = settled(explorer), design_with(spacing=2e-3)

    (grid,), (table,) = explorer.model.grids, view.maps.tables
    waves = adl.scattering(design, grid.frequency, grid.theta).reflection
    np.testing.assert_allclose(table.reflection, np.stack(waves, axis=-1), atol=1e-9)
    assert view.curves.position is view.position
    assert [curve.label for curve in grid.curves] == ["normal", "45°, TE", "45°, TM"]
    assert view.standing.worst.vswr == pytest.approx(optim.worst_case(design, FILE.goal).vswr)
    assert max(piece.top for piece in view.section) == pytest.approx(1e3 * adl.height(design))
    assert view.findings.of_the_shop == adl.check(design)


def test_the_gradient_is_the_slope_of_the_worst_vswr(explore):
    explorer = explore("matching-layer")
    explorer.start()
    gradient, step = settled(explorer).gradient, 1e-7
    assert not gradient.is_blocked.any()
    for name, value, slope in zip(FILE.bounds, explorer.values, gradient.slopes, strict=True):
        low, high = (
            optim.worst_case(design_with(**{name: x}), FILE.goal).vswr
            for x in (value - step, value + step)
        )
        assert slope == pytest.approx((high - low) / (2 * step), rel=1e-4)


def test_undo_takes_back_one_drag_at_a_time(explore):
    explorer = explore("matching-layer")
    drag(explorer, "gap", 0.6e-3, 0.7e-3)
    drag(explorer, "gap", 0.8e-3, 0.9e-3)
    for expected, can_undo in [(0.7e-3, True), (0.5e-3, False), (0.5e-3, False)]:
        explorer.undo()
        assert (explorer.values[0], explorer.display.view.can_undo) == (expected, can_undo)
    assert explorer.display.view.is_saved


def test_a_finding_comes_and_goes_with_its_cause(explore):
    explorer = explore("matching-layer")

    for spacing, is_on_offer in [(1e-3, True), (1.013e-3, False), (1.5e-3, True)]:
        drag(explorer, "spacing", spacing)
        warnings, of_the_shop = settled(explorer).findings
        assert ("not-stock" not in {finding.code for finding in of_the_shop}) == is_on_offer
        assert [finding.code for finding in warnings] == ["lossless-material"]


def test_a_stack_that_is_too_high_misses_its_goal(explore, path):
    edit(path, "reflection_db = -12", "vswr = 50")
    explorer = explore(path)

    def verdict_at(spacing):
        drag(explorer, "spacing", spacing)
        return sentences.verdict(settled(explorer).standing, "", explorer.model.goal)

    assert "The goal is met" in verdict_at(2e-3)
    too_high = verdict_at(3e-3)
    assert "The goal is missed" in too_high and "21.5 mm" in too_high


def test_the_optimiser_shows_its_steps_ends_as_optimize_and_is_one_undo(explore, monkeypatch):
    explorer = explore("matching-layer")
    monkeypatch.setattr(explorer.model, "density", explorer.model.density._replace(pace=0))
    seen = set()
    explorer.display.watch(lambda: seen.add(tuple(explorer.values)))
    explorer.optimise()
    until(explorer, lambda view: not view.is_optimising)

    result = optim.optimize(FILE.design, FILE.bounds, FILE.goal, starts=1)
    np.testing.assert_allclose(explorer.values, list(result.values.values()))
    view = settled(explorer)
    assert "Optimised" in view.message.text
    is_inside = [name not in result.at_bound for name in FILE.bounds]
    assert any(is_inside) and view.gradient.is_blocked[is_inside].all()
    assert len(seen) > 5
    explorer.undo()
    assert np.array_equal(explorer.values, explorer.model.start)


@pytest.mark.long
def test_the_optimiser_ends_on_stock(explore, path):
    edit(path, "[goal]", '[stock]\nstandoff = ["0.5 mm", "2 mm", "4 mm"]\n\n[goal]')
    explorer = explore(path)
    explorer.optimise()
    until(explorer, lambda view: not view.is_optimising)
    assert explorer.values[2] in (0.5e-3, 2e-3, 4e-3)


@pytest.mark.parametrize("by_slider", [False, True])
def test_stop_or_a_slider_ends_the_optimiser_at_its_next_step(explore, monkeypatch, by_slider):
    explorer, steps, step = explore("matching-layer"), [], SearchLog.step

    def step_and_stop(log, figure):
        steps.append(figure)
        if len(steps) == 5:
            drag(explorer, "gap", 1e-3) if by_slider else explorer.stop()
        step(log, figure)

    monkeypatch.setattr(SearchLog, "step", step_and_stop)
    explorer.optimise()
    stopped = until(explorer, lambda view: not view.is_optimising)
    assert settled(explorer).gradient is not None
    assert len(steps) == 5
    assert explorer.values is stopped.position.values
    assert (explorer.values[0] == 1e-3) == by_slider


def test_full_wave_lies_on_the_curves_until_the_next_move(explore):
    explorer = explore("matching-layer")
    drag(explorer, "gap", 0.4e-3)
    explorer.full_wave()
    dots = until(explorer, lambda view: not view.is_in_full_wave).dots

    last = dots[-1]
    assert (len(dots), last.label, last.frequency) == (24, "45°, TM", 12e9)
    waves = adl.fullwave.scattering(design_with(gap=0.4e-3), 12e9, np.radians(45))
    assert last.full_wave == pytest.approx(complex(waves.reflection.tm), abs=1e-9)
    assert 0 < abs(last.full_wave - last.closed_form) < 0.01
    drag(explorer, "gap", 0.5e-3)
    assert explorer.display.view.dots == ()


def test_full_wave_is_refused_by_name_for_a_single_antenna(explore):
    explorer = explore("xband-antenna")
    explorer.full_wave()
    message = until(explorer, lambda view: view.message.is_error).message
    assert "antenna.type = 'slots': full wave takes stacks and arrays" in message.text
    assert not explorer.display.view.is_in_full_wave


@pytest.mark.parametrize(
    ("name", "lack"), [("table-7-2", "Nothing is free to vary"), (None, "add [goal]")]
)
def test_without_a_goal_or_a_free_value_the_optimiser_says_what_it_lacks(explore, path, name, lack):
    text, _ = FILE.text.split("[goal]")
    path.write_text(text + '[sweep]\nfrequencies = ["8 GHz", "12 GHz"]\n', "utf-8")
    explorer = explore(name or path)
    explorer.optimise()
    assert lack in explorer.display.view.message.text
    assert not explorer.display.view.is_optimising


def test_a_value_is_typed_in_any_unit_and_within_its_bounds(explore):
    gap = explore("matching-layer").model.knobs[0]
    assert [gap.read(x) for x in ("0.254", "254 um", "10mil")] == [0.254e-3] * 3
    for text, problem in [("2", "outside its bounds"), ("1 GHz", "frequency"), ("", "number")]:
        with pytest.raises(adl.DesignError, match=problem):
            gap.read(text)


def full_wave_verdict(explorer):
    settled(explorer)
    explorer.full_wave()
    view = until(explorer, lambda view: not view.is_in_full_wave)
    return view, sentences.verdict(view.standing, "", explorer.model.goal, view.full_wave)


def test_the_headline_names_its_model_and_follows_full_wave(explore, path):
    edit(path, "reflection_db = -12", "vswr = 50")
    explorer = explore(path)
    explorer.start()
    alone = sentences.verdict(settled(explorer).standing, "", explorer.model.goal)
    assert "The goal is met in closed form" in alone and GOOD not in alone
    view, verdict = full_wave_verdict(explorer)
    assert "The goal is met in full wave" in verdict and GOOD in verdict

    # A limit between the two models' worst figures, which only one of them can meet.
    closed, full = view.standing.worst.vswr, view.full_wave.vswr
    edit(path, "vswr = 50", f"vswr = {(closed + full) / 2}")
    explorer = explore(path)
    explorer.start()
    _, verdict = full_wave_verdict(explorer)
    assert f"is missed in {'full wave' if full > closed else 'closed form'}" in verdict
    assert f"{full:.3f}" in verdict and f"{closed:.3f}" in verdict and GOOD not in verdict


def test_one_dot_that_misses_decides_and_dots_that_hold_wait_for_the_rest():
    holds, misses = Worst(1.7, 9e9, 0, 0, excess=-0.1), Worst(1.9, 9e9, 0, 0, excess=0.1)
    met = View(Position(0, np.zeros(1)), standing=Standing(holds, "", "search"))

    def verdict_with(*worsts):
        view = dataclasses.replace(met, dots=tuple(Dot("a", 9e9, 0, 0, x) for x in worsts))
        return sentences.verdict(view.standing, "", FILE.goal, view.full_wave)

    assert "The goal is met in closed form" in verdict_with(holds)
    assert "The goal is missed in full wave" in verdict_with(holds, misses)


def test_what_was_said_of_an_earlier_position_is_marked():
    standing = Standing(Worst(1.5, 9e9, 0, 0, excess=-0.1), "", "search")
    view = View(Position(0, np.zeros(1)), standing=standing, findings=Findings([], []))
    assert "A shop can build" in sentences.buildable(view)
    moved = dataclasses.replace(view, position=Position(1, np.ones(1)))
    assert "Before this move" in sentences.buildable(moved) and GOOD not in sentences.buildable(
        moved
    )
    assert "is met" not in sentences.verdict(moved.present_standing, "", FILE.goal)


@pytest.mark.parametrize("vswr", [1.99, 2.02, 35.0, 1e6])
def test_the_axis_holds_the_worst_dot(explore, vswr):
    charts = MatchCharts(explore("matching-layer").model.grids, has_goal=True)
    dots = [Dot("normal", 9e9, (vswr - 1) / (vswr + 1), 0, None)]
    charts.show_dots(dots)
    charts.make_room(1.5, dots)
    (drawn,) = charts.vswr.select_one({"name": "dots"}).data["vswr"]
    assert drawn == pytest.approx(min(vswr, 1e3))
    assert 1.02 * drawn < charts.vswr.y_range.end


def test_a_drag_that_ends_where_it_began_is_nothing_to_undo(explore):
    explorer = explore("matching-layer")
    drag(explorer, "gap", 0.6e-3, 0.5e-3)
    assert not explorer.display.view.can_undo
