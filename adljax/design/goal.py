"""What a design should achieve, as a set of regions: bands, scan volumes and limits."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, cast

import numpy as np

from adljax.design.goal_limits import LIMITS, check_limit, figure_name, is_ceiling
from adljax.design.polarization import as_slant
from adljax.design.quantities import show
from adljax.design.scan import Scan, as_scan
from adljax.design.sources import Direction, PlaneWave, Source
from adljax.design.sweep import Sweep
from adljax.design.wrong_units import doubt_frequencies, doubt_value
from adljax.display import Displayed, Summary
from adljax.errors import DesignError
from adljax.numerics.types import Reals

Band = tuple[float, float]

MAX_ZONES = 64
_SWEPT_FREQUENCIES = 15  # in each band of a default sweep
_MOST_CURVES = 6
_RIM = 1e-7  # rad; a direction this far past a scan's rim lies on it


def as_band(band: object, field: str = "goal.band") -> Band:
    """A checked pair of the lowest and highest frequency (Hz)."""
    edges = np.asarray(band, dtype=object)
    if edges.shape != (2,) or any(np.ndim(edge) for edge in edges):
        raise DesignError(f"{field} = {band!r}: give the lowest and highest frequency.")
    low, high = float(edges[0]), float(edges[1])
    if not 0 < low <= high < math.inf:
        raise DesignError(
            f"{field} = [{show(low, 'frequency')}, {show(high, 'frequency')}]: "
            "give two positive frequencies, the lower first."
        )
    doubt_frequencies(field, np.array([high]))
    return low, high


def _as_bands(band: object, field: str) -> Band | tuple[Band, ...]:
    """One band stays a pair, even if it was given as a list of one."""
    if np.asarray(band, dtype=object).ndim != 2:
        return as_band(band, field)
    rows = cast(Iterable[object], band)
    bands = tuple(as_band(row, f"{field}[{index}]") for index, row in enumerate(rows))
    if not bands:
        raise DesignError(f"{field} is empty. Give the lowest and highest frequency.")
    return bands[0] if len(bands) == 1 else bands


class Zone(NamedTuple):
    """One band of one region, with its scan volume and its limits by name; `vswr` comes first."""

    band: Band
    scan: Scan
    limits: dict[str, float]

    def frequencies(self, count: int) -> Reals:
        """`count` frequencies (Hz) across the band; one, if the band has no width."""
        return np.unique(np.linspace(*self.band, count))

    def directions(self, planes: Sequence[float]) -> list[tuple[float, float]]:
        """θ and φ of broadside, and of the rim in each of `planes` (rad).

        With only one plane every azimuth is alike, and both of the scan's limits are taken in it.
        """
        rim = [(self.scan.reach(phi), phi) for phi in planes]
        if len(planes) == 1:
            rim.append((self.scan.e_plane, planes[0]))
        return list(dict.fromkeys([(0.0, 0.0), *((theta, phi) for theta, phi in rim if theta)]))

    def directions_of(self, source: Source) -> list[Direction]:
        """The `directions` in its planes; or, of those that it lists, all within the scan."""
        if source.listed_directions is None:
            return self.directions(source.planes)
        return [
            (theta, phi)
            for theta, phi in source.listed_directions
            if abs(theta) <= self.scan.reach(phi - (source.h_plane or 0.0)) + _RIM
        ]

    def curve_directions(self, source: Source) -> list[Direction]:
        """Few enough of those for a plot: the nearest to broadside, and each plane's widest."""
        directions = self.directions_of(source)
        if len(directions) <= _MOST_CURVES:
            return directions
        outward = sorted(directions, key=lambda direction: abs(direction[0]))
        widest = list({phi: (theta, phi) for theta, phi in outward[1:]}.values())
        return [outward[0], *widest[:: math.ceil(len(widest) / (_MOST_CURVES - 1))]]

    def sweep_of(self, source: Source) -> Sweep:
        """A few frequencies, in the `directions_of` a source."""
        theta, phi = zip(*self.directions_of(source), strict=True)
        return Sweep(tuple(self.frequencies(_SWEPT_FREQUENCIES)), theta, phi)

    def sweep(self, planes: Sequence[float], count: int = _SWEPT_FREQUENCIES) -> Sweep:
        """`count` frequencies, in the `directions`."""
        theta, phi = zip(*self.directions(planes), strict=True)
        return Sweep(tuple(self.frequencies(count)), theta, phi)

    @property
    def limits_text(self) -> str:
        """Its limits, in words."""
        return ", ".join(
            f"{figure_name(name)} {'≤' if is_ceiling(name) else '≥'} {limit:.4g}"
            for name, limit in self.limits.items()
        )

    def __str__(self) -> str:
        band = " to ".join(show(edge, "frequency") for edge in self.band)
        h_plane, e_plane = (show(angle, "angle") for angle in self.scan)
        if not self.scan.is_cone:
            return f"{band}, out to {h_plane} in the H-plane and {e_plane} in the E-plane"
        return f"{band}, out to {h_plane}" if self.scan.widest else band


class _Specification:
    """What a goal and its further regions have in common."""

    band: Band | tuple[Band, ...]
    scan: float | Scan

    def _check(self, field: str) -> None:
        object.__setattr__(self, "band", _as_bands(self.band, f"{field}.band"))
        object.__setattr__(self, "scan", as_scan(self.scan, f"{field}.scan"))
        for name, limit in self.limits.items():
            check_limit(f"{field}.{name}", name, limit)

    @property
    def bands(self) -> tuple[Band, ...]:
        """Its own bands (Hz), whether it has one or several."""
        return tuple((low, high) for low, high in np.reshape(self.band, (-1, 2)).tolist())

    @property
    def limits(self) -> dict[str, float]:
        """Its own limits on performance that are set, by name; `vswr` comes first."""
        limits = {name: getattr(self, name) for name in ("vswr", *LIMITS)}
        return {name: limit for name, limit in limits.items() if limit is not None}

    def _zones(self, vswr: float) -> list[Zone]:
        scan = self.scan if isinstance(self.scan, Scan) else Scan(self.scan, self.scan)
        return [Zone(band, scan, {"vswr": vswr} | self.limits) for band in self.bands]


@dataclass(frozen=True)
class Region(_Specification):
    """A further `band` (Hz) and `scan` (rad) of a `Goal`, with limits of its own.

    The arguments are those of `Goal`. Without a `vswr` it takes the goal's; it takes no other limit
    from the goal.
    """

    band: Band | tuple[Band, ...]
    scan: float | Scan = 0.0
    vswr: float | None = None
    _: KW_ONLY
    cross_pol_db: float | None = None
    efficiency: float | None = None
    front_to_back_db: float | None = None
    gain_dbi: float | None = None
    surface_wave_loss_db: float | None = None
    coupling_db: float | None = None
    axial_ratio_db: float | None = None

    def __post_init__(self) -> None:
        self._check("region")


@dataclass(frozen=True, repr=False)
class Goal(_Specification, Displayed):
    """A VSWR of at most `vswr`, over `band` and every direction of `scan`.

    `band` is the lowest and highest frequency (Hz), or a list of such pairs. `scan` is the
    half-angle of a cone (rad), or a `Scan` with a limit in each plane. For a stack alone the VSWR
    is that of its reflection, in the worse polarisation. `max_height` (m) limits the thickness of
    `above`, or of a stack's `layers`.

    The other limits are optional, and hold over the same bands and scan. An array may have a
    highest `cross_pol_db` and `axial_ratio_db`, and a lowest `efficiency` and `gain_dbi`, which is
    the co-polar realised gain of one cell. With two ports it may have a highest `coupling_db`. A
    single antenna may have a lowest `front_to_back_db` and `gain_dbi`, and a highest
    `surface_wave_loss_db`. A stack may have a highest `axial_ratio_db` of the wave that it
    transmits, when the incident wave is linear at the angle `slant` (rad) from x toward y.
    `regions` are further `Region`s, which must all hold too.
    """

    band: Band | tuple[Band, ...]
    scan: float | Scan = 0.0
    vswr: float = 2.0
    max_height: float | None = None
    _: KW_ONLY
    cross_pol_db: float | None = None
    efficiency: float | None = None
    front_to_back_db: float | None = None
    gain_dbi: float | None = None
    surface_wave_loss_db: float | None = None
    coupling_db: float | None = None
    regions: tuple[Region, ...] = ()
    axial_ratio_db: float | None = None
    slant: float | None = None

    def __post_init__(self) -> None:
        self._check("goal")
        if self.max_height is not None and not 0 < self.max_height < math.inf:
            raise DesignError(
                f"goal.max_height = {show(self.max_height, 'length')}: give a positive length."
            )
        if self.slant is not None:
            object.__setattr__(self, "slant", as_slant(self.slant, "goal.slant"))
        doubt_value("goal.max_height", self.max_height or 0.0, "length")
        regions = (self.regions,) if isinstance(self.regions, Region) else tuple(self.regions)
        object.__setattr__(self, "regions", regions)
        for index, region in enumerate(regions):
            if not isinstance(region, Region):
                raise DesignError(f"goal.regions[{index}] = {region!r}: give an adljax.Region.")
        if len(self.zones) > MAX_ZONES:
            raise DesignError(f"goal has {len(self.zones)} bands in all. Give at most {MAX_ZONES}.")

    @property
    def zones(self) -> list[Zone]:
        """Each band of the goal itself, and then each band of each of its `regions`."""
        return [zone for region in (self, *self.regions) for zone in region._zones(self.vswr)]

    @property
    def span(self) -> Band:
        """The lowest and highest frequency (Hz) of all its bands."""
        edges = [edge for zone in self.zones for edge in zone.band]
        return min(edges), max(edges)

    def frequencies(self, count: int) -> Reals:
        """`count` frequencies (Hz) across each band, rising; one, if a band has no width."""
        return np.unique(np.concatenate([zone.frequencies(count) for zone in self.zones]))

    def _summary(self) -> Summary:
        clauses = [f"{zone.limits_text} over {zone}" for zone in self.zones]
        if self.max_height is not None:
            clauses.append(f"height ≤ {show(self.max_height, 'length')}")
        return Summary(f"Goal: {'; '.join(clauses)}")


def check_goal(goal: Goal, source: Source) -> None:
    """Raise if the goal limits something that a design with this source does not have."""
    allowed = ("vswr", *source.limits)
    is_lit = isinstance(source, PlaneWave)
    if goal.slant is not None and not is_lit:
        raise DesignError(
            "goal.slant is the wave that lights a stack alone. Remove it; an array's polarisation "
            "is given by feed.polarization."
        )
    if is_lit and goal.slant is None and any("axial_ratio_db" in x.limits for x in goal.zones):
        raise DesignError(
            'goal.axial_ratio_db of a stack needs the incident wave. Add goal.slant, as "45 deg".'
        )
    regions = {f"goal.region[{index}]": region for index, region in enumerate(goal.regions)}
    for label, region in {"goal": goal, **regions}.items():
        is_scanned = not source.planes and np.any(region.scan)
        for name in [*region.limits, *(["scan"] if is_scanned else [])]:
            if name not in allowed:
                raise DesignError(
                    f"{label}.{name} does not apply to this kind of design. "
                    f"Remove it; the limits here are: {', '.join(allowed)}."
                )
        source.check_points(np.array(region.band), np.zeros(0), np.zeros(0), f"{label}.band")
        if not region._zones(goal.vswr)[0].directions_of(source):
            raise DesignError(
                f"{label}.scan holds none of the directions of antenna.cells. Widen it, or add a "
                "file for a direction within it."
            )


def default_sweep(goal: Goal, source: Source) -> Sweep:
    """Every band of the goal, at broadside and on the rim of each scan in the source's planes."""
    directions = dict.fromkeys(x for zone in goal.zones for x in zone.directions_of(source))
    theta, phi = zip(*directions, strict=True)
    return Sweep(tuple(goal.frequencies(_SWEPT_FREQUENCIES)), theta, phi)
