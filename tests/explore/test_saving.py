"""Save keeps the file's own text, and never takes the place of what is not its own."""

from pathlib import Path

import pytest

import adljax as adl
from adljax.io.text import examples
from tests.explore.driving import drag, edit

pytestmark = pytest.mark.xdist_group("stack")

ORIGINAL = examples()["matching-layer"]
IN_METRES = 'value = "0.0005 m", min = "0.00049 m", max = "0.00051 m"'


def with_gap(text):
    return ORIGINAL.replace('gap = { value = "0.5 mm"', f'gap = {{ value = "{text}"')


def save(explorer, gap):
    drag(explorer, "gap", gap)
    explorer.save()
    return explorer.display.view.message


def test_only_the_moved_value_changes_and_a_second_save_goes_to_the_same_file(explore, path):
    explorer = explore(path)
    for gap, text in [(0.75e-3, "0.75 mm"), (0.3e-3, "0.3 mm")]:
        assert save(explorer, gap).text == f"Saved {path}."
        assert path.read_text("utf-8") == with_gap(text)
    assert explorer.display.view.is_saved
    assert list(path.parent.iterdir()) == [path]


def test_a_file_that_was_edited_meanwhile_is_kept(explore, path):
    explorer = explore(path)
    edit(path, "eps_r = 6.0", "eps_r = 6.5")
    theirs, copy = path.read_text("utf-8"), path.with_name("radome-explored.toml")
    assert "has changed on disk" in save(explorer, 0.75e-3).text
    assert save(explorer, 0.3e-3).text == f"Saved {copy}."
    assert (path.read_text("utf-8"), copy.read_text("utf-8")) == (theirs, with_gap("0.3 mm"))


@pytest.mark.parametrize("by_path", [False, True])
def test_a_bundled_design_is_saved_as_a_new_file(explore, tmp_path, monkeypatch, by_path):
    package = tmp_path / "package"
    bundled = package / "examples" / "matching-layer.toml"
    bundled.parent.mkdir(parents=True)
    bundled.write_text(ORIGINAL, "utf-8")
    monkeypatch.setattr("importlib.resources.files", lambda name: package)
    monkeypatch.chdir(tmp_path)
    earlier = Path("matching-layer-explored.toml")
    earlier.write_text("# yesterday's")

    message = save(explore(bundled if by_path else "matching-layer"), 0.75e-3)
    assert "never overwritten" in message.text
    assert Path("matching-layer-explored-2.toml").read_text("utf-8") == with_gap("0.75 mm")
    assert (bundled.read_text("utf-8"), earlier.read_text()) == (ORIGINAL, "# yesterday's")


def test_an_impossible_design_is_not_saved(explore, path):
    edit(path, 'max = "1.8 mm"', 'max = "3 mm"')
    explorer = explore(path)
    message = save(explorer, 2.5e-3)
    assert message.is_error and "does not fit" in message.text
    assert not explorer.display.view.is_saved
    assert adl.parameters(adl.load(path))["gap"] == 0.5e-3


def in_mil(gap):
    """The file as Windows would have it, with its gap in mil."""
    in_mm = 'value = "0.5 mm", min = "0.1 mm", max = "1.8 mm"'
    text = ORIGINAL.replace(in_mm, f'value = "{gap}", min = "4 mil", max = "1.8 mm"')
    return text.replace("\n", "\r\n").encode()


def test_a_file_in_mil_keeps_its_unit_its_line_ends_and_short_numbers(explore, path):
    path.write_bytes(in_mil("20 mil"))
    explorer = explore(path)
    gap, spacing, _ = explorer.model.knobs
    assert (gap.text(explorer.values[0]), spacing.text(explorer.values[1])) == ("20 mil", "1 mm")
    assert (gap.position(gap.low), gap.value(30), gap.read("30")) == (4, 0.762e-3, 0.762e-3)
    assert gap.read(gap.text(gap.high)) == gap.high
    for value, text in [(1.2116e-3, "47.7008 mil"), (0.762e-3, "30 mil")]:
        assert save(explorer, value).text == f"Saved {path}."
        assert path.read_bytes() == in_mil(text)


def test_a_slider_has_room_in_a_unit_as_large_as_the_metre(explore, path):
    edit(path, 'value = "0.5 mm", min = "0.1 mm", max = "1.8 mm"', IN_METRES)
    gap = explore(path).model.knobs[0]
    assert (gap.text(5e-4), gap.position(5e-4), gap.step) == ("0.0005 m", 0.5, 1e-4)
