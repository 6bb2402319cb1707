"""The manual's examples run, its links hold, and it lists the public names."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import adljax
import optim
from adljax.io.read import parse

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
# A page goes to the worker that compiles the same structures.
GROUPS = dict.fromkeys(("scripting", "stackup-changes", "tolerances"), "stack")
NOT_FINITE = re.compile(r"(?<![a-z])(?:nan|inf)j?(?![a-z])", re.IGNORECASE)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::adljax.RangeWarning")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(x, id=x.stem, marks=pytest.mark.xdist_group(GROUPS.get(x.stem, x.stem)))
        for x in PAGES
        if blocks(x, "python") and x.stem != "architecture"  # test_architecture.py runs those
    ],
)
def test_the_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {"__name__": "example"})
    assert NOT_FINITE.findall(capsys.readouterr().out) == []


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, complex(1, np.nan), complex(1, np.inf)])
def test_a_printed_value_that_is_not_finite_is_found(value):
    pair = np.array([value, value])
    for shown in (value, pair, repr(pair), pair.tolist(), {"x": value}, f"{value:.2f}%"):
        assert NOT_FINITE.search(str(shown)), shown
    assert not NOT_FINITE.search("An infinite array's resonance, in nanometres: [1.5 2e-3]")


def test_the_toml_examples_load():
    whole, *others = blocks(ROOT / "docs" / "design-file.md", "toml")
    others += [x for page in PAGES if page.stem != "design-file" for x in blocks(page, "toml")]
    assert parse(whole).bounds
    for text in others:
        tables = tomllib.loads(text)
        is_whole = "layers" in tables or "type" in tables.get("antenna", {})
        assert parse(text if is_whole else whole + text).design


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [x for x in links if not (page.parent / x).exists()] == []


def test_every_image_is_shown():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert [x.name for x in (ROOT / "docs" / "images").iterdir() if f"/{x.name})" not in text] == []


def test_the_citation_and_the_changelog_have_the_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {version}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")


def test_the_public_names_are_those_of_the_manual():
    from adljax import export, fullwave, plot

    text = (ROOT / "docs" / "python.md").read_text("utf-8")
    generated = (ROOT / "docs" / "api.rst").read_text("utf-8")
    for package in (adljax, optim, fullwave, export, plot):
        section = text.split(f"## `{package.__name__}`\n")[1].split("\n## ")[0]
        assert sorted(re.findall(r"`(\w+)`", section)) == sorted(package.__all__)
        assert f".. automodule:: {package.__name__}\n" in generated
        assert all(hasattr(package, name) for name in package.__all__)
