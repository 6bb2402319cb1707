"""One HTML page with its images inside it. All text is escaped, and no script can run."""

import base64
import html
import io
from collections.abc import Iterable, Sequence

from matplotlib.figure import Figure

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 76rem; margin: 2rem auto; padding: 0 1rem;
  color: #1c2329; background: white }
h1 { font-size: 1.5rem } h2 { font-size: 1.1rem; margin-top: 1.8rem }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(22rem, 1fr)); gap: 1rem }
figure { margin: 0 } img { width: 100% } figcaption { color: #56616b; font-size: .9rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .8rem; text-align: right; border-bottom: 1px solid #dde2e6 }
th:first-child, td:first-child { text-align: left; overflow-wrap: anywhere }
tr.marked { background: #fff3d6 }
"""


def png(figure: Figure) -> bytes:
    """A figure as a PNG image."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    return image.getvalue()


class Page:
    """A page that is written from top to bottom."""

    def __init__(self, title: str) -> None:
        self._title = html.escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{html.escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        """Add a paragraph."""
        self._parts.append(f"<p>{html.escape(text)}</p>")

    def bullets(self, heading: str, items: Sequence[str]) -> None:
        """Add a section with a list, if there is anything in it."""
        if items:
            self.heading(heading)
            self._parts += ["<ul>", *(f"<li>{html.escape(x)}</li>" for x in items), "</ul>"]

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], marked: Sequence[bool] = ()
    ) -> None:
        """Add a table; the `marked` rows stand out."""
        self._parts.append(
            "<table><tr>" + "".join(f"<th>{html.escape(x)}</th>" for x in header) + "</tr>"
        )
        for index, row in enumerate(rows):
            start = '<tr class="marked">' if marked and marked[index] else "<tr>"
            self._parts.append(start + "".join(f"<td>{html.escape(x)}</td>" for x in row) + "</tr>")
        self._parts.append("</table>")

    def figures(self, figures: Iterable[tuple[str, Figure]]) -> None:
        """Add figures side by side, each with its caption."""
        self._parts.append('<div class="figures">')
        for caption, figure in figures:
            data, text = base64.b64encode(png(figure)).decode(), html.escape(caption)
            self._parts.append(
                f'<figure><img alt="{text}" src="data:image/png;base64,{data}">'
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
