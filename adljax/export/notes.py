"""What a shop is told in words: the notes, the steps, the tolerances and the table of drills."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from jaxtyping import PyTree

from adljax.design.antennas import ConnectedSlots
from adljax.design.resolved import Resolved
from adljax.design.solids import Outline, millimetres
from adljax.design.sources import Source
from adljax.design.tolerances import Tolerance
from adljax.display import Table
from adljax.errors import Finding
from adljax.export.border import FIDUCIAL, FRAME, TOOLING_HOLE, Frame
from adljax.export.drills import Drills
from adljax.export.launches import Launches
from adljax.export.tables import as_text
from adljax.shop.sequence import Step

_MOST_FAULTS = 5
# Each kind of tolerance, what it covers, and the one that shops commonly quote.
_TOLERANCES = {
    "etching": ("Etched gaps and tracks", Tolerance(15e-6)),
    "thickness": ("Each dielectric's thickness", Tolerance(0.1, relative=True)),
    "registration": ("Registration between layers", Tolerance(76e-6)),
    "drilling": ("Drilled sizes and positions", Tolerance(50e-6)),
}


class Board(NamedTuple):
    """A design as it is laid out: the `rows` of its stack-up, and its `copper` within a `frame`."""

    design: Resolved[Source]
    rows: Sequence[Mapping[str, PyTree]]
    copper: Outline
    frame: Frame
    rim: int
    drills: Sequence[Drills]
    plating: float  # m, on each face of a drilled span

    @property
    def thickness_mm(self) -> float:
        """Of the whole board, with its copper."""
        last = self.rows[-1]
        return float(round(last["depth_mm"] + last.get("thickness_mm", 0.0), 6))


class Notes(NamedTuple):
    """Sentences in three lists, and the table of drills."""

    general: list[str]
    steps: list[str]
    tolerances: list[str]
    drills: Table

    def text(self) -> str:
        """All of it, as notes.txt has it."""
        steps = [f"{number}. {step}" for number, step in enumerate(self.steps, 1)]
        drills = [", ".join(row) for row in [self.drills[0], *self.drills[1]]]
        lines = [*self.general, "", "Steps, in order", *steps, "", "Tolerances", *self.tolerances]
        return "".join(f"{as_text(line)}\n" for line in [*lines, "", "Drills", *drills])


def _of_the_array(board: Board) -> Iterator[str]:
    antenna, feed = board.design.source, board.design.drawn_feed
    if not isinstance(antenna, ConnectedSlots) or board.copper.fed is None:
        return
    columns, rows = (count - 2 * board.rim for count in board.copper.fed)
    yield f"{columns} by {rows} cells are fed: {antenna.shop_row()['notes']}."
    if feed is None:
        yield "The feeds are not drawn. G01_feeds marks where each must cross its slot."
        return
    launches = Launches.of(feed)
    land, hole, size = map(millimetres, launches[1:])
    part = "a solder ball" if launches.kind == "ball" else "a surface-mount coaxial connector"
    yield (
        f"Each port takes {part} on the bottom: a land of {land:g} mm in a hole of {hole:g} mm, "
        f"with ground pads within {size:g} mm. ports.csv lists them."
    )
    if board.rim:
        ohms = float(board.design.flat.feed.impedance)
        yield (
            f"Rings of dummy cells around them: {board.rim}. Each of their ports takes a resistor "
            f"of {ohms:g} ohm, of size {launches.load_package}."
        )
    yield "The feeds' copper is etched on top of the core, and pressed into the layer over it."


def _general(board: Board, faults: Sequence[Finding]) -> Iterator[str]:
    width, length = map(millimetres, board.frame.size)
    yield from (f"DO NOT BUILD. {fault.problem}" for fault in faults[:_MOST_FAULTS])
    yield (
        f"The board is {width:.6g} by {length:.6g} mm, and {board.thickness_mm:.3f} mm thick. All "
        f"layers are seen from the top. Their copper ends {millimetres(FRAME):g} mm from the edge."
    )
    yield (
        f"Every layer, with each foam and bond, has the same three tooling holes of "
        f"{millimetres(TOOLING_HOLE):g} mm. Every copper layer has three fiducials of "
        f"{millimetres(FIDUCIAL):g} mm."
    )
    yield (
        "The artwork gives finished sizes, without etch compensation. Add no thieving, solder mask "
        "or legend to the top or to any inner layer."
    )
    yield (
        "Thicknesses are those after pressing and plating. Etched copper adds its own, and the "
        "adhesive beside it fills its gaps."
    )
    if board.plating:
        yield (
            f"Each plating adds {1e6 * board.plating:g} µm to the two faces of its drilled span. "
            "Choose the foils so that the copper ends as thick as the stack-up says."
        )
    yield from _of_the_array(board)
    if any(span.is_plated for span in board.drills):
        yield (
            "Hole sizes are those of the drill, before plating: the field sees the outside of the "
            "barrel. A filled hole is plugged with resin, and capped with copper."
        )


def _tolerances(given: Mapping[str, Tolerance]) -> Iterator[str]:
    for kind, (title, usual) in _TOLERANCES.items():
        spread = (tolerance := given.get(kind, usual)).spread
        yield f"{title}: ±{f'{100 * spread:g}%' if tolerance.relative else f'{1e6 * spread:g} µm'}"


def _drill_table(drills: Sequence[Drills]) -> Table:
    rows = []
    for span in drills:
        finish = "plated and filled" if span.is_filled else "plated" if span.is_plated else "bare"
        layers = f"L{span.first} to L{span.last}" if span.is_plated else "all"
        for size, centres in span.tools.items():
            rows.append([span.file_name, layers, f"{size:.3f}", str(len(centres)), finish])
    return ["File", "Layers", "Drill (mm)", "Holes", "Finish"], rows


def shop_notes(
    board: Board,
    faults: Sequence[Finding],
    steps: Sequence[Step],
    tolerances: Mapping[str, Tolerance],
) -> Notes:
    """They begin with any `faults`. A kind that `tolerances` lacks has a shop's usual one."""
    general, listed = list(_general(board, faults)), [step.text for step in steps]
    return Notes(general, listed, list(_tolerances(tolerances)), _drill_table(board.drills))
