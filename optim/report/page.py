"""One HTML page with its images inside it. All text is escaped, and no script can run."""

import base64
import html
import io
from collections.abc import Iterable, Sequence
from importlib import metadata
from typing import Literal, NamedTuple

from matplotlib.figure import Figure

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 76rem; margin: 1.5rem auto;
  padding: 0 1rem; color: #1c2329; background: white }
h1 { font-size: 1.5rem; margin-bottom: .2rem; overflow-wrap: anywhere }
h2 { font-size: 1.15rem; margin-top: 1.8rem; border-bottom: 1px solid #dde2e6; break-after: avoid }
.aside, figcaption { color: #56616b; font-size: .9rem } .aside { margin-top: 0 }
.verdict { padding: .7rem 1rem; margin: 1rem 0; border-left: .4rem solid #b7791f;
  background: #fdf7e7 }
.verdict.good { border-color: #2f855a; background: #eff8f2 }
.verdict.bad { border-color: #c53030; background: #fdf1f1 }
.verdict h2 { margin: 0 0 .4rem; border: 0; font-size: 1.25rem }
dl { display: grid; grid-template-columns: 7rem minmax(0, 1fr); gap: .2rem .8rem; margin: 0 }
dt { font-weight: 600 } dd { margin: 0; overflow-wrap: anywhere }
code { font: .92em ui-monospace, monospace; padding: .1rem .4rem; background: white;
  border: 1px solid #c9d0d6; border-radius: .25rem; user-select: all }
.figures { display: flex; flex-wrap: wrap; gap: 1.2rem 1rem; margin-top: 1rem }
figure { margin: 0; min-width: 0; break-inside: avoid } img { width: 100% }
p, li { overflow-wrap: anywhere }
.table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .8rem; text-align: right; border-bottom: 1px solid #dde2e6 }
th:first-child, td:first-child { text-align: left }
td { white-space: nowrap } td.long { white-space: normal; overflow-wrap: anywhere; min-width: 7rem }
tr { break-inside: avoid } tr.marked { background: #fff3d6 }
@page { margin: 15mm }
@media print {
  html { font-size: 12px; print-color-adjust: exact }
  body { font-size: 1rem; margin: 0; padding: 0 }
  .verdict { break-inside: avoid } h2 + .aside { break-after: avoid }
  .table { overflow: visible } th, td { padding: .2rem .5rem }
  figure { max-width: 49% !important }
  figure.wide { flex-basis: 100% !important; max-width: 100% !important }
}
"""
# A figure's width on the page, in rem for each of its inches: two of the usual size fill a row.
_NARROWEST, _WIDEST = 4.4, 6.25
_USUAL_WIDTH = 6  # inches; a wider figure has a row to itself in print, so that its text is legible
_LONGEST_UNBROKEN = 14  # characters of a cell; a number with its unit has no more

Tone = Literal["good", "open", "bad"]


class Fact(NamedTuple):
    """A line of a list of terms. A `command` stands before its text, ready to be copied."""

    term: str
    text: str
    command: str = ""


def _version() -> str:
    try:
        return metadata.version("adljax")
    except metadata.PackageNotFoundError:
        return "(not installed, so of unknown version)"


def png(figure: Figure) -> bytes:
    """A figure as a PNG image."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130, metadata={"Software": None})
    return image.getvalue()


def _cell(text: str) -> str:
    """A long text wraps, so that its table fits the paper. A number stays on one line."""
    start = '<td class="long">' if len(text) > _LONGEST_UNBROKEN else "<td>"
    return f"{start}{html.escape(text)}</td>"


class Page:
    """A page that is written from top to bottom."""

    def __init__(self, title: str) -> None:
        self._title = html.escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]
        self.aside(f"Written by adljax {_version()}")

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{html.escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        """Add a paragraph."""
        self._parts.append(f"<p>{html.escape(text)}</p>")

    def aside(self, text: str) -> None:
        """Add a paragraph in small print."""
        self._parts.append(f'<p class="aside">{html.escape(text)}</p>')

    def facts(self, facts: Iterable[Fact]) -> None:
        """Add a list of terms."""
        self._parts.append("<dl>")
        for term, text, command in facts:
            code = f"<code>{html.escape(command)}</code> " if command else ""
            self._parts.append(f"<dt>{html.escape(term)}</dt><dd>{code}{html.escape(text)}</dd>")
        self._parts.append("</dl>")

    def verdict(self, headline: str, tone: Tone, facts: Iterable[Fact]) -> None:
        """Add a box in the colour of its `tone`."""
        self._parts.append(f'<section class="verdict {tone}">')
        self.heading(headline)
        self.facts(facts)
        self._parts.append("</section>")

    def bullets(self, heading: str, items: Sequence[str]) -> None:
        """Add a section with a list, if there is anything in it."""
        if items:
            self.heading(heading)
            self._parts += ["<ul>", *(f"<li>{html.escape(x)}</li>" for x in items), "</ul>"]

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], marked: Sequence[bool] = ()
    ) -> None:
        """Add a table; the `marked` rows stand out. In print, each page repeats its header."""
        titles = "".join(f"<th>{html.escape(title)}</th>" for title in header)
        self._parts.append(f'<div class="table"><table><thead><tr>{titles}</tr></thead><tbody>')
        for index, row in enumerate(rows):
            start = '<tr class="marked">' if marked and marked[index] else "<tr>"
            self._parts.append(start + "".join(map(_cell, row)) + "</tr>")
        self._parts.append("</tbody></table></div>")

    def figures(self, figures: Iterable[tuple[str, Figure]]) -> None:
        """Add figures side by side. Each caption is given its full stop."""
        self._parts.append('<div class="figures">')
        for caption, figure in figures:
            data, text = base64.b64encode(png(figure)).decode(), html.escape(f"{caption}.")
            inches = figure.get_figwidth()
            style = f"flex: {inches:g} 1 {_NARROWEST * inches:g}rem; "
            style += f"max-width: {_WIDEST * inches:g}rem"
            kind = "wide" if inches > _USUAL_WIDTH else "usual"
            self._parts.append(
                f'<figure class="{kind}" style="{style}">'
                f'<img alt="{text}" src="data:image/png;base64,{data}">'
                f"<figcaption>{text}</figcaption></figure>"
            )
        self._parts.append("</div>")

    def html(self) -> str:
        """The whole page."""
        policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
        head = (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{_STYLE}</style></head><body>"
        )
        return "\n".join([head, *self._parts, "</body></html>\n"])
