"""The figures that one kind of antenna adds to a report, besides its match."""

import warnings
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from adljax.design.antennas import Slots
from adljax.design.designs import AnyDesign, Design
from adljax.errors import RangeWarning
from adljax.numerics.types import Reals
from adljax.plot.slots import plot_cuts, plot_gain, plot_power_budget
from adljax.sheets import MODELS, Model
from adljax.sheets.model import SheetModel
from adljax.single.response import slot_response

Captioned = Iterator[tuple[str, Figure]]


def _single_figures(design: Design, frequency: Reals, model: Model) -> Captioned:
    """Gain, the power budget, and the pattern in the middle of the band."""
    middle = float(np.sort(frequency)[len(frequency) // 2])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RangeWarning)  # a report lists them in its own place
        response = slot_response(design, frequency[:, None], model=model)
        cuts = plot_cuts(design, middle, model=model)
    yield "Front-to-back ratio and gain.", plot_gain(frequency, response)
    yield "Where the accepted power goes.", plot_power_budget(frequency, response)
    yield f"The pattern at {middle / 1e9:.4g} GHz.", cuts


def antenna_figures(design: AnyDesign, frequency: Reals, model: Model) -> Captioned:
    """Each with its caption, over `frequency` (Hz); none for most designs."""
    has_sheet_model = isinstance(model, SheetModel) or model in MODELS
    if isinstance(design, Design) and isinstance(design.antenna, Slots) and has_sheet_model:
        yield from _single_figures(design, frequency, model)
