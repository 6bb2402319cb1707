"""A spectral-domain method of moments for stacks and connected-slot arrays.

It shares the design objects with the closed form, and none of its physics. It runs in NumPy, so it
has no gradients. Values are in SI units and radians, with exp(+jωt).
"""

from adljax.fullwave.solver import (
    ArrayResponse,
    Scattering,
    array_response,
    check,
    default_order,
    scattering,
)

__all__ = ["ArrayResponse", "Scattering", "array_response", "check", "default_order", "scattering"]
