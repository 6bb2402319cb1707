"""What a design is: its port, its cell, its height, its drawings and its layers."""

from collections.abc import Iterator

from adljax.constants import SPEED_OF_LIGHT
from adljax.design.board import plies
from adljax.design.designs import AnyDesign
from adljax.design.part import Part
from adljax.design.quantities import show
from adljax.design.resolved import Resolved, resolve
from adljax.design.solids import GRID
from adljax.design.sources import Source
from adljax.export.tables import stackup_rows
from adljax.plot.plan import plot_plan
from adljax.plot.section import plot_section
from adljax.solvers.table import solver_for
from optim.report.page import Fact, Page

_LAYER_COLUMNS = {
    "thickness_mm": "Thickness (mm)",
    "eps_r": "εr",
    "tan_delta": "tan δ",
    "period_mm": "Period (mm)",
    "gap_mm": "Gap (mm)",
    "gap_x_mm": "Gap along x (mm)",
    "gap_y_mm": "Gap along y (mm)",
    "shift_mm": "Shift (mm)",
    "sheet_resistance_ohm": "Ω/sq",
}
_TOLD_ELSEWHERE = ("period", "period_x", "period_y", "fill", "fill_tan_delta")


def _values(part: Part) -> list[str]:
    """Each number of a part, by its name in a design file."""
    quantities = part.quantities()
    return [
        f"{name} {quantities[name].show(value, 4)}"
        for name, value in part.numbers().items()
        if name not in _TOLD_ELSEWHERE
    ]


def _length(metres: float, frequency: float | None) -> str:
    """A length, and the same in wavelengths of free space at `frequency` (Hz)."""
    text = show(metres, "length", 4)
    if frequency is None:
        return text
    wavelengths = metres * frequency / SPEED_OF_LIGHT
    return f"{text} ({wavelengths:.2f} λ at {show(frequency, 'frequency', 4)})"


def _feed_facts(design: AnyDesign, resolved: Resolved[Source]) -> Iterator[Fact]:
    feed = resolved.feed
    if feed is None:
        yield Fact("Port", "A plane wave in air, TE or TM: 377 ohm at normal incidence.")
        return
    ports = solver_for(design).ports.count(resolved.flat)
    each = ", at each of two feeds in phase" if resolved.source.record().get("count") == 2 else ""
    if feed.polarization is not None:
        weights = feed.weights or "fixed"
        each = f", at each of two ports, which {weights} weights drive for {feed.polarization}"
    elif ports > 1:
        each = f", at each of {ports} ports. A curve that names no port is of port 1"
    yield Fact("Port", f"{show(feed.impedance, 'impedance', 4)}{each}.")
    chain = [f"{x.kind} ({', '.join(_values(x))})" for x in feed.network]
    if feed.series_capacitance is not None:
        chain.insert(0, f"{show(feed.series_capacitance, 'capacitance', 4)} in series")
    if chain:
        yield Fact("Feed", f"From the slot to the port: {'; '.join(chain)}.")


def _antenna_facts(resolved: Resolved[Source], frequency: float | None) -> Iterator[Fact]:
    source = resolved.source
    if source.cell is not None:
        along, across = map(float, source.cell)
        yield Fact("Cell", f"{show(along, 'length', 4)} × {_length(across, frequency)}.")
    if source.listed_directions is not None:
        counts = f"{len(source.listed_directions)} scan directions"
        yield Fact("Antenna", f"Imported, in {counts}, from {source.settings()['band']}.")
    if source.has_slot_plane:
        record = source.record()
        details = _values(source)
        details += ["walls"] if record.get("walls") else []
        details += [f"{len(record['vias'])} vias in a cell"] if record.get("vias") else []
        yield Fact("Antenna", f"{source.family}: {', '.join(details)}.")


def _height_facts(resolved: Resolved[Source], frequency: float | None) -> Iterator[Fact]:
    board = plies(resolved)
    total = board[0].z + board[0].thickness - board[-1].z if board else 0.0
    text = _length(total, frequency)
    if resolved.source.has_slot_plane:
        above, below = (float(side.height) for side in resolved.flat.sides)
        shares = {
            "above the slot plane": above,
            "below it": below,
            "in the slot plane's and the ground's own metal": total - above - below,
        }
        listed = [f"{show(x, 'length', 4)} {where}" for where, x in shares.items() if x > GRID]
        text += f": {', '.join(listed)}" if listed else ""
    yield Fact("Height", f"{text}.")
    metal = sum(ply.is_copper for ply in board)
    counts = f"{metal} of metal and {len(board) - metal} of dielectric"
    yield Fact("Layers", f"{counts}. Sheets of patches: {len(resolved.sheets())}.")


def add_design(page: Page, design: AnyDesign, frequency: float | None) -> None:
    """Its main figures and its drawings. Sizes are also in wavelengths at `frequency` (Hz)."""
    resolved = resolve(design)
    page.heading("The design")
    page.facts(
        [
            *_feed_facts(design, resolved),
            *_antenna_facts(resolved, frequency),
            *_height_facts(resolved, frequency),
        ]
    )
    drawings = []
    if plies(resolved):
        drawings.append(("The layers, numbered from the top", plot_section(design)))
    if (plan := plot_plan(design)) is not None:
        drawings.append(("From above, to scale", plan))
    page.figures(drawings)


def add_layers(page: Page, design: AnyDesign) -> None:
    """A table of the layers, numbered as in the drawing."""
    layers, rows, is_metal = list(stackup_rows(design)), [], []
    columns = {key: x for key, x in _LAYER_COLUMNS.items() if any(key in row for row in layers)}
    for number, layer in enumerate(layers, 1):
        is_metal.append("artwork" in layer)
        metal = "resistive film" if "sheet_resistance_ohm" in layer else "metal"
        material = metal if is_metal[-1] else layer["material"] or ""
        numbers = [f"{layer[key]:.4g}" if key in layer else "" for key in columns]
        rows.append([f"{number}  {layer['name']}", material, *numbers])
    page.heading("Layers, from the top")
    page.aside("Metal is marked. Its εr is that of what fills its openings.")
    page.table(["Layer", "Material", *columns.values()], rows, is_metal)
