"""Central differences, to set beside exact gradients."""

import numpy as np

import adljax
from adljax.design.parameters import substitute


def assert_gradient_matches(function, gradient, design, skip=(), tolerance=1e-5):
    """Every entry of `gradient` is within `tolerance` of a fourth-order central difference.

    Entries are compared as changes per relative step. One that is under 1e-4 of the largest is
    held to that floor, where the rounding error of the differences takes over.
    """
    values, exact = adljax.parameters(design), adljax.parameters(gradient)
    scales = {
        name: abs(float(x)) if "shift" not in name and "stagger" not in name else 0.1
        for name, x in values.items()
    }
    scales = {name: scale for name, scale in scales.items() if scale and name not in skip}
    largest = max(abs(float(exact[name])) * scale for name, scale in scales.items())
    for name, scale in scales.items():
        step = 5e-5 * scale
        at = [
            float(function(substitute(design, {name: values[name] + k * step})))
            for k in (-2, -1, 1, 2)
        ]
        difference = np.dot(at, [1, -8, 8, -1]) / (12 * step)
        error = abs(difference - float(exact[name])) * scale
        assert error <= tolerance * max(abs(difference) * scale, 1e-4 * largest), name
