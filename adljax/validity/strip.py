"""The range of a drawn feed's circuit. It is the same in the closed form and in full wave."""

import math
from collections.abc import Iterator

from adljax.constants import SPEED_OF_LIGHT
from adljax.design.quantities import show
from adljax.design.resolved import Resolved
from adljax.design.sources import Source
from adljax.design.strip import DrawnFeed
from adljax.errors import Finding
from adljax.validity.margins import ROUNDING, Margin, Reach

# In wavelengths in the core.
_DEEPEST, _WIDEST_STRIP, _WIDEST_PAD = 0.03, 0.15, 0.25
# ln(b/a) of the coaxial line whose inductance a shield shares with the field outside it.
_MOST_LEAK = 0.1
_OR_CHECK = "or check with model = 'fem'."


def _wavelength(feed: DrawnFeed, frequency: float) -> float:
    return SPEED_OF_LIGHT / (frequency * math.sqrt(feed.place.core.eps_r))


def _thinnest_shield(feed: DrawnFeed) -> float:
    """N vias of radius a on a circle of radius R leak as ln(R/Na)/N."""
    return float(2 * feed.shield_radius / feed.shields * math.exp(-_MOST_LEAK * feed.shields))


def _widths(label: str, feed: DrawnFeed) -> Iterator[tuple[str, float, float]]:
    """Each width's name, its value, and its limit in wavelengths."""
    yield "antenna.feed_gap", float(feed.place.antenna.feed_gap), _WIDEST_STRIP
    yield f"{label}.width", float(feed.width), _WIDEST_STRIP
    if feed.pad_width is not None:
        yield f"{label}.pad_width", float(feed.pad_width), _WIDEST_PAD


def strip_findings(design: Resolved[Source], frequency: float) -> Iterator[Finding]:
    """The limits that the design's drawn feed, if any, is past up to `frequency` (Hz)."""
    if (feed := design.drawn_feed) is None:
        return
    label, wavelength = next(iter(design.elements)), _wavelength(feed, frequency)
    at, depth = show(frequency, "frequency"), float(feed.place.depth)
    if depth > _DEEPEST * wavelength:
        yield Finding(
            "deep-strip",
            f"Deep strip: {label} lies {show(depth, 'length', 3)} under the slots, which is over "
            f"{_DEEPEST} wavelengths at {at}.",
            f"Thin the layers over it to {show(_DEEPEST * wavelength, 'length', 3)}, {_OR_CHECK}",
            label,
            depth,
        )
    for name, width, most in _widths(label, feed):
        if width > most * wavelength * (1 + ROUNDING):
            yield Finding(
                "wide-strip",
                f"Wide strip: {name} = {show(width, 'length', 3)} is over {most} wavelengths at "
                f"{at}, so its current is uneven.",
                f"Narrow it to {show(most * wavelength, 'length', 3)}, {_OR_CHECK}",
                name,
                width,
            )
    if feed.shield_diameter < _thinnest_shield(feed) * (1 - ROUNDING):
        name = f"{label}.shield_diameter"
        yield Finding(
            "leaky-shield",
            f"Leaky shield: with {name} = {show(feed.shield_diameter, 'length', 3)}, the field of "
            "the backing reaches the signal via, which its circuit leaves out.",
            f"Use {show(_thinnest_shield(feed), 'length', 3)}, more shields or a smaller radius, "
            f"{_OR_CHECK}",
            name,
            float(feed.shield_diameter),
        )


def strip_margins(
    design: Resolved[Source], typical: Resolved[Source], reach: Reach | None
) -> Iterator[Margin]:
    """The margins of the same limits."""
    if (feed := design.drawn_feed) is None or typical.drawn_feed is None:
        return
    excess = _thinnest_shield(feed) - float(feed.shield_diameter)
    yield Margin("the feed's shield must be tight enough for the model", excess)
    for name, width, most in () if reach is None else _widths(next(iter(design.elements)), feed):
        assert reach is not None
        widest = most * _wavelength(typical.drawn_feed, reach.frequency)
        yield Margin(f"{name} must be narrow enough for the model", width - widest)
