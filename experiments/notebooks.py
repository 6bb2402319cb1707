"""Run the manual's notebooks: python -m experiments.notebooks [NAME ...]"""

import sys
from pathlib import Path

import nbclient
from myst_nb.core.read import read_myst_markdown_notebook
from nbformat import NotebookNode

FOLDER = Path(__file__).parents[1] / "docs" / "notebooks"
NAMES = sorted(path.stem for path in FOLDER.glob("*.md"))


def run(name: str) -> NotebookNode:
    """The notebook with its outputs, from a kernel of its own. An error in a cell is raised."""
    notebook = read_myst_markdown_notebook((FOLDER / f"{name}.md").read_text("utf-8"))
    return nbclient.execute(notebook)


if __name__ == "__main__":
    for chosen in sys.argv[1:] or NAMES:
        for cell in run(chosen).cells:
            for output in cell.get("outputs", ()):
                print(output.get("text") or output["data"]["text/plain"])
