"""The page in headless Chromium, as an engineer uses it."""

import contextlib
import re

import pytest
from playwright.sync_api import expect

import adljax as adl
import optim
from optim.explore.page.server import serving
from tests.browser import chromium
from tests.explore.driving import PATIENCE, edit

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("stack")]

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, explore):
    """Opens a design's page. It must ask nothing of any other server, and raise no error."""
    faults = []

    def visit(path, title="radome"):
        address = stack.enter_context(serving(explore(path), title))
        page = stack.enter_context(browser.new_page(viewport={"width": 1440, "height": 860}))
        own = (address, "data:", "blob:")
        page.on("request", lambda x: x.url.startswith(own) or faults.append(x.url))
        page.on("pageerror", lambda error: faults.append(error))
        assert page.goto(address).ok
        expect(page.locator("#verdict")).to_contain_text(re.compile(r"Worst VSWR \d"))
        return page

    with contextlib.ExitStack() as stack:
        yield visit
    assert faults == []


def data(page, source):
    return page.evaluate("name => Bokeh.documents[0].get_model_by_name(name).data", source)


def knob(page, name):
    return page.get_by_role("group", name=name, exact=True)


def type_in(page, name, text):
    field = knob(page, name).get_by_role("textbox")
    field.fill(text)
    field.press("Enter")


def press(page, button):
    page.get_by_role("button", name=button).click()


def test_move_optimise_save_and_find_the_values_in_the_file(visit, path, monkeypatch):
    monkeypatch.setenv("BOKEH_RESOURCES", "cdn")  # a setting that is meant for other pages
    page, original = visit(path), adl.read(path)
    verdict, spacing = page.locator("#verdict"), knob(page, "spacing")
    expect(verdict).to_contain_text("The goal is missed in closed form. Worst VSWR 3.963")
    expect(spacing).to_contain_text("▶ −0.097")
    expect(knob(page, "gap")).to_contain_text("◀ −0.047")
    expect(page.locator("#findings")).to_contain_text("No carrier")

    handle = spacing.get_by_role("slider").bounding_box()
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 15, y, steps=5)
    expect(verdict).not_to_contain_text("3.96")  # before the slider is let go
    page.mouse.up()
    press(page, "Save")
    expect(page.locator("#message")).to_contain_text("Saved")
    moved = adl.load(path)
    assert adl.parameters(moved)["spacing"] > 1.2e-3
    worst = optim.worst_case(moved, original.goal).vswr
    expect(verdict).to_contain_text(f"Worst VSWR {worst:.3f}")
    assert max(map(max, data(page, "curves")["vswr"])) == pytest.approx(worst, rel=1e-3)
    assert max(data(page, "section")["top"]) == pytest.approx(1e3 * adl.height(moved))

    press(page, "Optimise from here")
    expect(page.locator("#message")).to_contain_text("Optimised")
    expect(verdict).to_contain_text("The goal is met")
    press(page, "Save")
    expect(page.locator("#message")).to_contain_text("Saved")
    saved = adl.read(path)
    assert optim.worst_case(saved.design, saved.goal).meets_goal
    assert saved.text.splitlines()[0] == original.text.splitlines()[0]
    assert saved.bounds == original.bounds
    for name in saved.bounds:
        shown = knob(page, name).get_by_role("textbox").input_value()
        assert f'{name} = {{ value = "{shown}"' in saved.text

    press(page, "Full wave")
    expect(page.locator("#message")).to_contain_text("full wave reaches")
    assert len(data(page, "dots")["vswr"]) == 24
    page.reload()
    press(page, "Undo")
    expect(verdict).to_contain_text(f"Worst VSWR {worst:.3f}")
    assert data(page, "dots")["vswr"] == []


def test_names_are_text_and_an_impossible_position_is_explained(visit, path):
    name = "<b id=mine>$$x^2$$</b> & {{ 7 }}"
    edit(path, 'max = "1.8 mm"', 'max = "3 mm"')
    edit(path, 'name = "front"', f'name = "{name}"')
    edit(path, "\ngap = {", f'\n"{name}" = {{')
    edit(path, '"$gap"', f'"${name}"')
    page = visit(path, title=f"</title>{name}")
    expect(page).to_have_title(f"</title>{name} · adljax")
    expect(page.get_by_role("heading", level=1)).to_contain_text(name)
    expect(knob(page, name)).to_contain_text(name)
    expect(page.locator("#findings")).to_contain_text(f"No carrier: {name} has")

    type_in(page, name, "4")
    expect(page.locator("#message")).to_contain_text(f"{name} = 4 mm is outside its bounds")
    expect(knob(page, name).get_by_role("textbox")).to_have_value("0.5 mm")
    assert page.locator("#mine").count() == 0

    type_in(page, name, "2.5")
    expect(page.locator("#verdict")).to_contain_text(f"No such design can exist. {name}.gap")
    expect(page.get_by_role("button", name="Optimise from here")).to_be_disabled()
    assert page.locator("#mine").count() == 0
    assert data(page, "curves")["vswr"] == []
    press(page, "Undo")
    expect(page.locator("#verdict")).to_contain_text("Worst VSWR 3.963")
    assert len(data(page, "curves")["vswr"]) == 3


def test_a_file_with_no_goal_and_no_free_value_shows_its_sweep(visit, path):
    text, _ = path.read_text("utf-8").split("[goal]")
    fixed = re.sub(r'\{ value = (".*?"), min.*', r"\1", text)
    path.write_text(fixed + '[sweep]\nfrequencies = ["10 GHz"]\n', "utf-8")
    page = visit(path)
    expect(page.locator("aside")).to_contain_text("Nothing is free to vary")
    expect(page.locator("#verdict")).not_to_contain_text("goal")
    expect(page.get_by_role("button", name="Optimise from here")).to_be_disabled()
    assert data(page, "curves")["frequency"] == [pytest.approx([9.95, 10.05])]


def drag_by(page, name, pixels):
    handle = knob(page, name).get_by_role("slider").bounding_box()
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y, steps=3)
    page.mouse.up()


def test_undo_takes_back_one_drag_when_two_end_in_the_same_place(visit, path):
    page = visit(path)
    field = knob(page, "gap").get_by_role("textbox")
    drag_by(page, "gap", 300)
    expect(field).to_have_value("1.8 mm")
    press(page, "Undo")
    expect(field).to_have_value("0.5 mm")
    drag_by(page, "gap", 300)
    expect(field).to_have_value("1.8 mm")
    drag_by(page, "gap", -200)
    expect(field).to_have_value("0.1 mm")
    press(page, "Undo")
    expect(field).not_to_have_value("0.1 mm")
    assert field.input_value() == "1.8 mm"


@pytest.mark.parametrize("width", [1280, 800])
def test_the_verdicts_and_the_limits_stay_in_a_small_window(visit, path, width):
    page = visit(path)
    page.set_viewport_size({"width": width, "height": 400})
    page.get_by_role("heading", name="Stack-up").scroll_into_view_if_needed()
    for text in (
        "The goal is missed in closed form",
        "A shop cannot build this design",
        "VSWR ≤ 1.671 over 8 GHz to 12 GHz, out to 45 deg; a height ≤ 20 mm",
    ):
        expect(page.locator("header").get_by_text(text)).to_be_in_viewport()


def test_the_square_on_the_smith_chart_is_the_highest_frequency_as_in_the_report(visit, path):
    page = visit(path)
    expect(page.locator("article")).to_contain_text("■ is the highest frequency")
    curves = data(page, "curves")
    assert curves["last_real"] == pytest.approx([x[-1] for x in curves["real"]], abs=1e-5)


def test_the_stack_up_is_in_the_files_unit_and_wraps_a_long_name(visit, path):
    name = "the ceramic window of the second prototype"
    edit(path, '"window"', f'"{name}"')
    edit(path, '"1.5 mm"', '"200 mil"')
    edit(path, 'value = "1 mm"', 'value = "40 mil"')
    edit(path, 'value = "0.5 mm"', 'value = "20 mil"')
    section = data(visit(path), "section")
    assert max(section["top"]) == pytest.approx(200 + 8 * 40)
    assert "the ceramic window of the\nsecond prototype" in section["name"]
