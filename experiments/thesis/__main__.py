"""Redraw the thesis into one page: python -m experiments.thesis [NAME ...] [--out DIR]."""

import argparse
import html
import importlib
import pkgutil
import re
import warnings
from pathlib import Path

import adljax

STYLE = """body { font: 16px/1.5 sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em }
img { max-width: 100% } table { border-collapse: collapse }
td, th { border-bottom: 1px solid #ccc; padding: .2em 1.5em .2em 0; text-align: left }"""


def scripts() -> list[str]:
    """The scripts' names, in the thesis's order."""
    names = [x.name for x in pkgutil.iter_modules([str(Path(__file__).parent)])]
    numbered = [name for name in names if name.startswith(("fig_", "table_"))]
    return sorted(numbered, key=lambda name: [int(x) for x in re.findall(r"\d+", name)])


def section(name: str, folder: Path) -> str:
    """Run one script, print its numbers and save its figure; returns its part of the page."""
    script = importlib.import_module(f"experiments.thesis.{name}")
    title, _, reading = (script.__doc__ or name).partition("\n")
    print(title, flush=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", adljax.RangeWarning)
        figure, rows = script.draw()
    notes = dict.fromkeys(str(x.message) for x in caught if x.category is adljax.RangeWarning)
    parts = [f'<h2 id="{name}">{html.escape(title)}</h2>', f"<p>{html.escape(reading)}</p>"]
    if figure is not None:
        figure.savefig(folder / f"{name}.png", dpi=90)
        parts.append(f'<img src="{name}.png" alt="{html.escape(title)}">')
    if rows:
        parts.append("<table><tr><th>Quantity</th><th>Thesis</th><th>Here</th></tr>")
        for row in rows:
            print("    " + " | ".join(row))
            parts.append("<tr>" + "".join(f"<td>{html.escape(x)}</td>" for x in row) + "</tr>")
        parts.append("</table>")
    parts += [f"<p><small>{html.escape(note)}</small></p>" for note in notes]
    return "\n".join(parts)


def main() -> None:
    """Run the scripts that are named, or all."""
    known = scripts()
    parser = argparse.ArgumentParser(prog="python -m experiments.thesis", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--out", type=Path, default=Path("out/thesis"), metavar="DIR")
    options = parser.parse_args()
    for name in set(options.names) - set(known):
        parser.error(f"there is no script {name}. Choose from: {', '.join(known)}.")
    options.out.mkdir(parents=True, exist_ok=True)
    body = "\n".join(section(name, options.out) for name in options.names or known)
    # A part of the gallery gets a page of its own, and leaves the whole one in place.
    page = options.out / ("selection.html" if options.names else "index.html")
    page.write_text(
        '<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>Syed 2015, redrawn</title>\n'
        f"<style>{STYLE}</style>\n<h1>Syed 2015, redrawn</h1>\n{body}\n</html>\n",
        encoding="utf-8",
    )
    print(f"Wrote {page}")


if __name__ == "__main__":
    main()
