"""Fitting a design's uncertain parameters to measured or simulated S-parameters."""

from optim.fitting.study import Fit, fit

__all__ = ["Fit", "fit"]
