"""What a script meets first: how objects show themselves, plots, and slips of the hand."""

import warnings

import jax
import numpy as np
import pytest
from matplotlib.figure import Figure

import adljax as adl
import optim
from adljax import plot
from adljax.design.quantities import show

FILE = adl.read("matching-layer")
HOSTILE = "<b>$x$</b>"
WINDOW = adl.Stack([adl.Dielectric(3e-3, 4.0, name="window")])
ARRAY = adl.Design(adl.ConnectedSlots(period=9e-3, slot_width=1e-3, feed_gap=2e-3))
BAND = np.linspace(8e9, 12e9, 9)


@pytest.fixture(scope="module")
def result():
    return optim.optimize(FILE.design, FILE.bounds, FILE.goal, starts=1)


def test_a_design_prints_briefly_with_values_and_units():
    text = repr(adl.load("table-7-2"))
    assert len(text) < 1500
    for words in ("period 9.31 mm", "impedance 70 ohm", "repeat 5", "slab2.gap 0.2 mm", "RO5880"):
        assert words in text
    assert repr(WINDOW.layers[0]) == "Dielectric('window', thickness=3 mm, eps_r=4)"


def test_batches_tracers_and_other_leaves_print_too():
    seen = []
    jax.make_jaxpr(lambda design: seen.append(repr(design)))(WINDOW)
    assert "thickness traced" in seen[0]
    assert "3 mm to 6 mm (2 values)" in repr(jax.tree.map(lambda x: x * np.array([1, 2]), WINDOW))
    for leaf in (None, True, "text", object()):
        assert "window" in repr(jax.tree.map(lambda _, leaf=leaf: leaf, WINDOW))


def test_a_name_stays_text_in_a_notebook():
    page = adl.Stack([adl.Dielectric(1e-3, name=HOSTILE)])._repr_html_()
    assert "<b>" not in page
    assert "&lt;b&gt;$x$" in page


def test_goals_results_and_studies_show_their_figures(result):
    study = optim.tolerance(result.design, FILE.goal, samples=64)
    curve = optim.tradeoff(FILE.design, FILE.bounds, FILE.goal, "scan", [0.3], starts=1)
    name, value = next(iter(result.values.items()))
    expected = [
        (FILE.goal, "VSWR ≤"),
        (FILE, "Free parameter"),
        (result, f"{result.worst.vswr:.3f}"),
        (result, name),
        (result, show(value, "length", 4)),
        (result.worst, "GHz"),
        (study, f"Yield {study.yield_:.1%}"),
        (curve, f"{curve[0].vswr:.3f}"),
    ]
    for shown, words in expected:
        assert words in repr(shown) and words in shown._repr_html_()
        assert len(repr(shown)) < 1500


def test_the_plots_draw_the_models_own_figures():
    theta = np.radians(40)
    wave = adl.scattering(WINDOW, BAND, theta).reflection
    lines = {x.get_label(): x for x in plot.plot_vswr(WINDOW, BAND[::-1], theta).axes[0].lines}
    np.testing.assert_allclose(
        lines["40°, TM"].get_ydata(), (1 + abs(wave.tm)) / (1 - abs(wave.tm))
    )
    np.testing.assert_allclose(lines["40°, TM"].get_xdata(), BAND / 1e9)
    lines = {x.get_label(): x for x in plot.plot_smith(WINDOW, BAND, theta).axes[0].lines}
    np.testing.assert_allclose(lines["40°, TE"].get_xydata() @ [1, 1j], wave.te)


def test_a_scan_map_reaches_the_worst_case():
    goal = adl.Goal((8e9, 12e9), np.radians(40))
    filled = plot.plot_scan_map(ARRAY, goal).axes[0].collections[0]
    assert filled.zmax == pytest.approx(optim.worst_case(ARRAY, goal).vswr, rel=0.01)
    with pytest.raises(adl.DesignError, match="nothing to map"):
        plot.plot_scan_map(ARRAY, adl.Goal((8e9, 12e9)))


def test_each_plot_takes_axes_and_shows_in_a_notebook(result):
    goal = adl.Goal((8e9, 12e9), np.radians(40))
    calls = [
        lambda **ax: plot.plot_vswr(WINDOW, BAND, model="classic", **ax),
        lambda **ax: plot.plot_smith(WINDOW, BAND, goal=goal, **ax),
        lambda **ax: plot.plot_scan_map(WINDOW, goal, **ax),
        lambda **ax: plot.plot_scan_map(ARRAY, goal, **ax),
        lambda **ax: plot.plot_history(result, **ax),
    ]
    figure = Figure()
    for call, ax in zip(calls, figure.subplots(1, len(calls)), strict=True):
        assert call(ax=ax) is figure
        assert call()._repr_png_().startswith(b"\x89PNG")
    assert all(ax.has_data() for ax in figure.axes)
    assert plot.plot_stackup(WINDOW)._repr_png_().startswith(b"\x89PNG")


def test_saving_takes_both_orders(tmp_path, result):
    adl.save(WINDOW, tmp_path / "a.toml")
    adl.save(tmp_path / "b.toml", WINDOW)
    assert (tmp_path / "a.toml").read_text() == (tmp_path / "b.toml").read_text()
    optim.save_result(tmp_path / "out", result)
    assert optim.load_result(tmp_path / "out").values == result.values
    with pytest.raises(adl.DesignError, match="got a Result and a str"):
        adl.save(result, "c.toml")


def test_a_loss_may_return_aux():
    def loss(design):
        height = adl.height(design)
        return (height - 2e-3) ** 2, {"height": height, "label": "kept"}

    bounds, seen = {"window.thickness": (1e-3, 4e-3)}, []
    found = optim.optimize(WINDOW, bounds, loss=loss, has_aux=True, steps=20, callback=seen.append)
    for each in (found, seen[0]):
        assert each.aux == {"height": each.values["window.thickness"], "label": "kept"}
    assert found.aux["height"] < 2.5e-3
    with pytest.raises(adl.DesignError, match="Pass has_aux=True"):
        optim.optimize(WINDOW, bounds, loss=loss)
    with pytest.raises(adl.DesignError, match="gave no pair"):
        optim.optimize(WINDOW, bounds, loss=adl.height, has_aux=True)


@pytest.mark.parametrize(
    ("slip", "remedy"),
    [
        (lambda: adl.scattering(WINDOW, 19.0), "19e9"),
        (lambda: jax.jit(lambda x: adl.scattering(x, 2400.0))(WINDOW), "2400e6"),
        (lambda: adl.Goal((7, 14)), "14e9"),
        (lambda: adl.Goal((7e9, 14e9), max_height=10), "10e-3"),
        (lambda: adl.Patches(0.2, 2.0), "2e-3"),
        (lambda: adl.Series(capacitance=0.3), "0.3e-12"),
        (lambda: adl.scattering(adl.Stack([adl.Dielectric(0.5)]), 10e9), "0.5e-3"),
        (lambda: adl.with_parameters(WINDOW, {"window.thickness": 0.5}), "0.5e-3"),
        (lambda: adl.Sweep([9e9], 0.5, 90), r"radians\(90\)"),
        (
            lambda: optim.optimize(WINDOW, {"window.thickness": (0, 5)}, loss=adl.height, steps=1),
            "5e-3",
        ),
    ],
)
def test_a_wrong_unit_is_warned_of_at_the_users_line(slip, remedy):
    with pytest.warns(adl.RangeWarning, match=f"Wrong unit.*{remedy}") as caught:
        slip()
    assert caught[0].filename == __file__


def test_large_antennas_and_stated_units_are_not_doubted(tmp_path):
    (tmp_path / "a.toml").write_text('layers = [{ thickness = "2 m" }]')
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        adl.scattering(adl.Stack([adl.Dielectric(0.3), adl.Patches(0.01, 0.1)]), 2e8, -1.0)
        adl.Sweep([9e9], 0.5, 2 * np.pi)
        adl.scattering(adl.load(tmp_path / "a.toml"), 5e7)
