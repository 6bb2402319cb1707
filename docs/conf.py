"""Sphinx's settings. `make docs` builds the site."""

import importlib
import re
import sys
import tomllib
from pathlib import Path

from sphinx.application import Sphinx

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))

project, author = "adljax", "The adljax developers"
release = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]

extensions = ["myst_nb", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
myst_heading_anchors = 3
# A notebook is run again only when its own code changes; `make clean` forgets the outputs.
nb_execution_mode = "cache"
nb_execution_timeout = 900  # s, for one cell
nb_execution_raise_on_error = True
nitpicky = True  # a public name without an entry is a warning
highlight_language = "none"  # an indented block is an equation
default_role = "literal"  # as in Markdown

autodoc_default_options = {"members": True}
autodoc_typehints = "none"  # the docstrings give units and shapes
autodoc_preserve_defaults = True
toc_object_entries_show_parents = "hide"
# The methods of the other classes serve the solvers, and their docstrings describe their fields.
WITH_METHODS = {"Goal", "Lens", "Result", "SheetLoads", "SheetModel", "StripSlab"}


def link_names(app: Sphinx, page: str, source: list[str]) -> None:
    """Link each public name in the lists of python.md to its docstring."""
    if page != "python":
        return
    introduction, *sections = re.split(r"(?m)^(?=## `)", source[0])
    source[0] = introduction
    for section in sections:
        heading, names = section.split("\n", 1)
        package = heading.strip("# `")
        source[0] += heading + "\n" + re.sub(r"`(\w+)`", rf"{{py:obj}}`~{package}.\1`", names)


def as_restructured_text(
    app: Sphinx, kind: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """Escape what reStructuredText would misread: the bars of |Γ|, and a `name` inside a word."""
    for index, line in enumerate(lines):
        if not line.startswith(" "):
            lines[index] = re.sub(r"(`\w+`)", r"\\ \1\\ ", line.replace("|", r"\|"))


def is_internal(
    app: Sphinx, kind: str, name: str, member: object, skip: bool, options: object
) -> bool | None:
    """Leave out the members of a class, unless it is one whose methods a user calls."""
    owner = getattr(getattr(member, "fget", member), "__qualname__", "").partition(".")[0]
    return True if kind != "module" and owner not in WITH_METHODS else None


def setup(app: Sphinx) -> None:
    """Sphinx calls this."""
    package = importlib.import_module("adljax")
    # Autodoc does not see the names that the package imports on first use.
    vars(package).update({name: getattr(package, name) for name in package.__all__})
    app.connect("source-read", link_names)
    app.connect("autodoc-process-docstring", as_restructured_text)
    app.connect("autodoc-skip-member", is_internal)
