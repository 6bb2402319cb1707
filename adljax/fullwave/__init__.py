"""A spectral-domain method of moments for stacks and connected-slot arrays.

It shares the design objects with the closed form, and none of its physics. It runs in NumPy, behind
a callback that JAX can differentiate. Values are in SI units and radians, with exp(+jωt).

The integral equations are those of Syed 2015: Eq. 2.2 for the currents on the patches, and Eq. 3.1
for the field in the slots. The thesis solves each with one to three functions. Here they have as
many as the order asks for. The vias, thick metal and drawn feeds are not in the thesis.
"""

from adljax.fullwave.solver import array_response, check, default_order, scattering
from adljax.fullwave.sweeps import ArrayResponse, Scattering

__all__ = ["ArrayResponse", "Scattering", "array_response", "check", "default_order", "scattering"]
