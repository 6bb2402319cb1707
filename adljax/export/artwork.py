"""Artwork as named layers of rectangles, whatever design it came from and format it goes to."""

import importlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from adljax.errors import DesignError
from adljax.extras import how_to_install

MAX_RECTANGLES = 2_000_000
# GDSII counts nanometres in 32 bits, and allows 32 characters in a name.
MAX_COORDINATE = 2.0
MAX_NAME = 32


def as_rectangles(values: ArrayLike, name: str) -> np.ndarray:
    """Rows of x_min, y_min, x_max, y_max in metres, checked."""
    rows = np.array(values, dtype=float, ndmin=2) if np.size(values) else np.empty((0, 4))
    if rows.shape[1:] != (4,):
        raise DesignError(
            f"{name} has shape {rows.shape}. Give rows of x_min, y_min, x_max, y_max."
        )
    good = (rows[:, 2:] > rows[:, :2]).all(axis=1) & (np.abs(rows) <= MAX_COORDINATE).all(axis=1)
    if not good.all():
        raise DesignError(
            f"{name} holds {rows[~good][0].tolist()}. Give x_min, y_min, x_max, y_max in metres, "
            f"each maximum above its minimum, and within {MAX_COORDINATE:g} m of the origin."
        )
    return rows


@dataclass(frozen=True, eq=False)
class MetalLayer:
    """Rectangles of `metal`, with `openings` cut out of their insides.

    Each is a row of x_min, y_min, x_max, y_max in metres, seen from the top. `holes` are cut out
    too, and `lands` are metal inside those. Both are round, and given by the squares around them.
    """

    name: str
    metal: ArrayLike
    openings: ArrayLike = ()
    holes: ArrayLike = ()
    lands: ArrayLike = ()

    def __post_init__(self) -> None:
        for key in ("metal", "openings", "holes", "lands"):
            rows = as_rectangles(getattr(self, key), f"{key} of layer {self.name!r}")
            object.__setattr__(self, key, rows)


@dataclass(frozen=True, eq=False)
class Artwork:
    """Metal `layers` from the top down, on a board whose `outline` is one rectangle.

    `guides` are named sets of rectangles that mark places and are no metal, such as the feeds.
    """

    layers: Sequence[MetalLayer]
    outline: ArrayLike
    guides: Mapping[str, ArrayLike] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if np.size(self.outline) != 4:
            raise DesignError(f"outline = {self.outline!r}: give x_min, y_min, x_max, y_max.")
        guides = {name: as_rectangles(x, f"guide {name!r}") for name, x in self.guides.items()}
        object.__setattr__(self, "layers", tuple(self.layers))
        object.__setattr__(self, "outline", as_rectangles(self.outline, "outline")[0])
        object.__setattr__(self, "guides", guides)

    def named_layers(self) -> dict[str, MetalLayer]:
        """The layers by the names that they take in files, such as `L01_slab1`."""
        return {safe_name("L", n, x.name): x for n, x in enumerate(self.layers, 1)}

    def named_guides(self) -> dict[str, ArrayLike]:
        """The guides by the names that they take in files, such as `G01_feeds`."""
        return {safe_name("G", n, name): x for n, (name, x) in enumerate(self.guides.items(), 1)}


def safe_name(prefix: str, number: int, name: str) -> str:
    """A name that is valid as a file, a DXF layer and a GDSII cell. The number keeps it unique."""
    words = re.findall(r"[A-Za-z0-9]+", name)
    return "_".join([f"{prefix}{number:02d}", *words])[:MAX_NAME].rstrip("_")


def corners(rectangles: ArrayLike, unit: float) -> list[list[tuple[float, float]]]:
    """Each rectangle's corners, anticlockwise, in `unit` metres and on a grid of 1 nm."""
    rows = np.rint(np.asarray(rectangles, float).reshape(-1, 4) * 1e9) / round(unit * 1e9)
    return [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, y0, x1, y1 in rows.tolist()]


def circles(squares: ArrayLike, unit: float) -> list[tuple[tuple[float, float], float]]:
    """The centre and the diameter of the circle in each square, in `unit` metres."""
    rows = np.asarray(squares, float).reshape(-1, 4)
    values = np.column_stack([(rows[:, :2] + rows[:, 2:]) / 2, rows[:, 2] - rows[:, 0]])
    on_grid = np.rint(values * 1e9) / round(unit * 1e9)
    return [((x, y), diameter) for x, y, diameter in on_grid.tolist()]


def require_library(module: str, purpose: str, extra: str = "artwork") -> ModuleType:
    """One of the optional libraries that write artwork."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise DesignError(
            f"Writing {purpose} needs the library {module}. {how_to_install(extra)}"
        ) from None
