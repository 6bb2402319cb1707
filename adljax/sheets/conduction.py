"""Loss in the patches' metal: the current that charges the gaps, and the eddy currents.

Each sheet is taken as alone, and its metal as a few skin depths thick. Wavenumbers are in units of
k0, and impedances in units of η0.
"""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from adljax.design.layout import Layout
from adljax.numerics.quadrature import gauss
from adljax.numerics.special import reciprocal, te_and_tm
from adljax.sheets.model import SheetLoads
from adljax.sheets.thickness import added_flux

# An edge of no thickness would lose without bound, so none is thinner than this many gap widths.
THINNEST = 0.01
# A square edge loses as much as a thin one whose loss is summed up to this share of its thickness
# from the end (Lewin 1984).
_STOPPING_DISTANCE = 1 / 290


class Conduction(eqx.Module):
    """What the loss of S sheets needs at every frequency.

    The mean square of the current that charges the `capacitance` (m) is `crowding` times that of a
    uniform one. A lone sheet's flux, 1/`inverse_flux` (m), changes by `flux_slope` for each
    metre that its metal's surface recedes. `cover` is the metal's share of the area.
    """

    capacitance: Complex[Array, " sheets"]
    crowding: Float[Array, " sheets"]
    cover: Float[Array, " sheets"]
    inverse_flux: Float[Array, " sheets"]
    flux_slope: Float[Array, " sheets"]

    def added_shunt(self, surface: Array, k0: Array, k_rho_squared: Array) -> Array:
        """The change in one sheet's TE and TM admittance, for its `surface` impedance."""
        # Each face carries half the current. The ladder's series arms already hold `cover` of it.
        in_series = surface / 2 * (self.crowding - self.cover)
        gaps = 1j * k0 * self.capacitance
        charging = -(gaps**2) * in_series * reciprocal(1 + gaps * in_series)
        # Wheeler's rule: a magnetic field sees the surface recede by (1 − j)/2 skin depths.
        change = self.flux_slope * surface / (1j * k0)
        eddies = -1j * k0 * k_rho_squared * change * reciprocal(1 - change * self.inverse_flux)
        return charging + te_and_tm(eddies, 0.0)


def crowding_along(gap_angle: Array) -> Array:
    """Along its flow the current goes as that of strips: arccosh(sin(πx/d) / sin(πw/2d))."""
    t, dt = gauss(16)
    span = jnp.pi / 2 - gap_angle[:, None]
    angle = gap_angle[:, None] + span * t**2  # the nodes crowd toward the edge
    current = jnp.arccosh(jnp.sin(angle) / jnp.sin(gap_angle[:, None]))
    weight = 4 / jnp.pi * span * t * dt
    return (current**2 * weight).sum(axis=1) / (current * weight).sum(axis=1) ** 2


def _crowding_across(gap_angle: Array, stop: Array) -> Array:
    """Across its flow it peaks at both edges, and is summed up to `stop` periods from them."""
    edges = jnp.tan(gap_angle) * jnp.log1p(jnp.sin(2 * gap_angle) / (jnp.pi * stop))
    return 1 + (edges - 2 * gap_angle) / jnp.pi


def conduction(loads: SheetLoads, layout: Layout) -> Conduction:
    """The loss terms of sheets with these `loads`."""
    period, gap = layout.period, (layout.gap + layout.side_gap) / 2
    thickness = jnp.hypot(0.0 if layout.metal is None else layout.metal.thickness, THINNEST * gap)
    gap_angle, side_angle = (jnp.pi * x / (2 * period) for x in (layout.gap, layout.side_gap))
    size = 1 - gap / period
    # Patches with narrow gaps lose as strips do, and small ones 2 `size` times that.
    against_strips = size * (2 - size)

    def flux(recession: Array) -> Array:
        wider, thinner = gap + 2 * recession, thickness - 2 * recession
        of_strips = -period / jnp.pi * jnp.log(jnp.sin(jnp.pi * wider / (2 * period)))
        return against_strips * (of_strips + added_flux(period, wider, thinner) - thinner)

    lone_flux, flux_slope = jax.jvp(flux, (jnp.zeros_like(gap),), (jnp.ones_like(gap),))
    across = _crowding_across(side_angle, _STOPPING_DISTANCE * thickness / period)
    crowding = crowding_along(gap_angle) * across
    return Conduction(loads.capacitance, crowding, layout.cover, 1 / lone_flux, flux_slope)
