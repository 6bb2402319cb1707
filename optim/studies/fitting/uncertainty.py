"""How well a least-squares fit determines its parameters."""

import math
from typing import NamedTuple

import numpy as np

from adljax.numerics.types import Reals

# A change of a parameter by its own size that moves S by less than this is rounding error.
_UNSEEN = 1e-9
# A parameter with a larger share in a combination that the data do not see is undetermined.
_LEAST_SHARE = 1e-8


class Uncertainty(NamedTuple):
    """Each parameter's standard error, infinite if it is undetermined, and their correlation."""

    standard_errors: Reals
    correlation: Reals


def uncertainty(jacobian: Reals, residual: Reals) -> Uncertainty:
    """From the covariance σ² (JᵀJ)⁻¹, with the noise σ estimated from the residual.

    `jacobian[observation, parameter]` is J, for parameters in units of their own size. The result
    holds for independent noise and a right model.
    """
    observations, unknowns = jacobian.shape
    noise = math.sqrt(residual @ residual / (observations - unknowns))

    # Each row of `combinations` mixes the parameters, and moves the residual by its `sensitivity`.
    _, sensitivity, combinations = np.linalg.svd(jacobian, full_matrices=False)
    floor = _UNSEEN * max(math.sqrt(observations), sensitivity[0])
    unseen = combinations[sensitivity <= floor]
    undetermined = np.sum(unseen**2, axis=0) > _LEAST_SHARE

    unit_covariance = (combinations.T / np.maximum(sensitivity, floor) ** 2) @ combinations
    unit_errors = np.sqrt(np.diag(unit_covariance))
    correlation = unit_covariance / np.outer(unit_errors, unit_errors)
    standard_errors = np.where(undetermined, np.inf, noise * unit_errors)
    return Uncertainty(standard_errors, np.clip(correlation, -1, 1))
