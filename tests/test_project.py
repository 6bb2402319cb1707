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
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A page goes to the worker that compiles the same structures.
GROUPS = {
    "tutorial": "main job",
    "optimising": "stack",
    "tolerances": "stack",
    "synthesis": "stack",
}
NOT_FINITE = re.compile(r"(?<![a-z])(?:nan|inf)j?(?![a-z])", re.IGNORECASE)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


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
        assert parse(text if tables.keys() & {"antenna", "layers"} else whole + text).design


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [x for x in links if not (page.parent / x).exists()] == []


def test_the_public_names_are_those_of_the_manual():
    from adljax import export, fullwave, plot

    text = (ROOT / "docs" / "python.md").read_text("utf-8")
    for package in (adljax, optim, fullwave, export, plot):
        section = text.split(f"## `{package.__name__}`\n")[1].split("\n## ")[0]
        rows = [line.split("|")[1] for line in section.splitlines() if line.startswith("| `")]
        assert set(re.findall(r"`(\w+)", "".join(rows))) == set(package.__all__)
        assert all(hasattr(package, name) for name in package.__all__)
