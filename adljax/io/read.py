"""Reading design files."""

import os
import pathlib
from dataclasses import dataclass

from adljax.design.assembly import Path
from adljax.design.designs import AnyDesign
from adljax.design.goal import Goal, check_goal
from adljax.design.parameters import parameter_paths, parameter_quantities
from adljax.design.shop import Process, ShopRules
from adljax.design.sweep import Sweep
from adljax.design.tolerances import Tolerance
from adljax.design.wrong_units import with_stated_units
from adljax.display import Displayed, Summary
from adljax.errors import DesignError
from adljax.io.builder import Builder
from adljax.io.goals import read_goal
from adljax.io.imported import CellReader, files_in
from adljax.io.schema import FORMAT, FileTable, validated
from adljax.io.settings import read_stock, read_sweep, read_tolerances
from adljax.io.shop_tables import read_shop
from adljax.io.text import line_end_of, parse_toml, read_text, with_line_ends


@dataclass(frozen=True, repr=False)
class DesignFile(Displayed):
    """All that a design file holds, in SI units. `bounds` lists the free parameters by name."""

    design: AnyDesign
    bounds: dict[str, tuple[float, float]]
    goal: Goal | None
    sweep: Sweep | None
    tolerances: dict[str, Tolerance]
    stock: dict[str, float | tuple[float, ...]]
    text: str
    _places: dict[str, Path]
    shop: ShopRules | None = None
    process: Process | None = None
    _line_end: str = "\n"  # on disk; in `text` it is always LF

    def _summary(self) -> Summary:
        design, quantities = self.design._summary(), parameter_quantities(self.design)
        rows = [[name, *map(quantities[name].show, span)] for name, span in self.bounds.items()]
        tables = [*design.tables, (["Free parameter", "Min", "Max"], rows)]
        notes = [*design.notes, *([] if self.goal is None else [repr(self.goal)])]
        return Summary(f"A design file of a {design.title}", tables, notes)


@with_stated_units()
def parse(text: str, cells: CellReader | None = None) -> DesignFile:
    """The contents of a design file's text. `cells` gives the data of an imported array."""
    tables = parse_toml(text)
    version = tables.get("format", FORMAT)
    if type(version) is not int or not 1 <= version <= FORMAT:
        newer = type(version) is int and version > FORMAT
        remedy = "Upgrade adljax to open this file." if newer else f"Write format = {FORMAT}."
        raise DesignError(f"format = {version!r}: this release reads version {FORMAT}. {remedy}")
    file = validated(FileTable, tables, "")
    builder = Builder(file)
    design = builder.design(cells or files_in(pathlib.Path()))
    places = parameter_paths(design) | builder.places
    goal = None if file.goal is None else read_goal(file.goal, design.source)
    if goal is not None:
        check_goal(goal, design.source)
    return DesignFile(
        design=design,
        bounds={name: builder.bounds[x] for name, x in places.items() if x in builder.bounds},
        goal=goal,
        sweep=read_sweep(file.sweep, goal, design),
        tolerances=read_tolerances(file.tolerances, design),
        stock=read_stock(file.stock, design),
        text=with_line_ends(text, "\n"),
        _places=places,
        shop=read_shop(file.shop),
        process=builder.process,
        _line_end=line_end_of(text),
    )


def read(source: str | os.PathLike[str]) -> DesignFile:
    """A design file, or the bundled design of that name, with its bounds, goal and sweep."""
    text = read_text(source)
    try:
        return parse(text, files_in(pathlib.Path(source).parent))
    except DesignError as error:
        error.args = (f"{source}: {error}",)
        raise error from None


def read_goal_alone(source: str | os.PathLike[str]) -> Goal:
    """The [goal] of a design file, or of a file that holds nothing else."""
    text = read_text(source)
    try:
        table = validated(FileTable, parse_toml(text), "").goal
        if table is None:
            raise DesignError('goal is missing. Add [goal] with band = ["7 GHz", "14 GHz"].')
        return read_goal(table)
    except DesignError as error:
        raise DesignError(f"{source}: {error}") from None


def read_workshop(source: str | os.PathLike[str]) -> tuple[Process, ShopRules | None]:
    """The [process] and the [shop] of a design file, or of a file that holds no design."""
    text = read_text(source)
    try:
        file = validated(FileTable, parse_toml(text), "")
        if (process := Builder(file).process) is None:
            raise DesignError('process is missing. Add [process] with base = "film-and-foam".')
        return process, read_shop(file.shop)
    except DesignError as error:
        raise DesignError(f"{source}: {error}") from None


def load(source: str | os.PathLike[str]) -> AnyDesign:
    """The design in a file, or the bundled design of that name."""
    return read(source).design
