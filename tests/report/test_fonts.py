"""A name in any script is drawn in a font that has it, or else plain words say why not."""

import io

import pytest
from typer.testing import CliRunner

import adljax as adl
from adljax.errors import FontWarning
from adljax.plot import fonts
from adljax.plot.section import plot_section
from optim.cli import app
from optim.report.study_reports import _bars

pytestmark = pytest.mark.filterwarnings("error:Glyph")

DRAWINGS = {
    "section": lambda name: plot_section(adl.Stack([adl.Dielectric(1e-3, name=name)])),
    "bars": lambda name: _bars([name], "VSWR")[0],
}


@pytest.fixture
def no_other_fonts(monkeypatch):
    monkeypatch.setattr(fonts, "_installed_fonts", dict)


def drawn_names(figure):
    for kind in ("png", "pdf"):
        figure.savefig(io.BytesIO(), format=kind)
    return " ".join(text.get_text() for axes in figure.axes for text in axes.texts)


@pytest.mark.parametrize("drawing", DRAWINGS)
def test_characters_that_no_font_has_are_boxes_and_one_warning(drawing, no_other_fonts):
    with pytest.warns(FontWarning, match="'基板', because no font") as caught:
        assert "□□ 1" in drawn_names(DRAWINGS[drawing]("基板 1"))
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("drawing", DRAWINGS)
def test_another_font_gives_what_the_usual_one_lacks(drawing):
    name = "core \N{CIRCLED LATIN CAPITAL LETTER A}"  # in STIX, which comes with Matplotlib
    assert name in drawn_names(DRAWINGS[drawing](name))


@pytest.mark.filterwarnings("default::adljax.errors.FontWarning")
@pytest.mark.xdist_group("stack")
def test_a_command_says_it_in_plain_words_and_its_table_keeps_the_name(tmp_path, no_other_fonts):
    path = tmp_path / "a.toml"
    layer = 'layers = [{ name = "基板", thickness = "1 mm", eps_r = 3 }]'
    path.write_text(f'{layer}\n[sweep]\nfrequencies = ["10 GHz"]\n', "utf-8")
    outcome = CliRunner().invoke(app, ["analyze", str(path), "--out", str(tmp_path)])
    assert outcome.exit_code == 0
    assert "Warning: A drawing shows a box" in outcome.stderr
    assert "FontWarning" not in outcome.stderr
    assert "基板" in (tmp_path / "analysis.html").read_text("utf-8")
