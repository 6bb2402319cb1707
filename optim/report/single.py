"""The figures of a single antenna."""

from typing import Any

import numpy as np

import adljax
from adljax.plot import slots
from adljax.sheets import Model
from optim.analysis import quietly
from optim.report.figures import Captioned


def single_figures(design: Any, frequency: np.ndarray, model: Model) -> Captioned:
    """Gain, the power budget, and the pattern in the middle of the band."""
    middle = float(np.median(frequency))
    with quietly():
        response = adljax.slot_response(design, frequency[:, None], model=model)
        cuts = slots.plot_cuts(design, middle, model=model)
    yield "Front-to-back ratio and gain.", slots.plot_gain(frequency, response)
    yield "Where the accepted power goes.", slots.plot_power_budget(frequency, response)
    yield f"The pattern at {middle / 1e9:.4g} GHz.", cuts
