"""The range of a drawn feed: that of its reduced model in the closed form, and that of both."""

import math
from collections.abc import Iterator

from adljax.constants import SPEED_OF_LIGHT
from adljax.design.quantities import show
from adljax.design.resolved import Resolved
from adljax.design.sources import Source
from adljax.design.strip import DrawnFeed
from adljax.errors import Finding
from adljax.validity.margins import ROUNDING, Margin, Reach

# In wavelengths in the layers below. At half a wavelength a second wave would travel in them.
THICKEST_BACKING, _DEEPEST, WIDEST_STRIP, WIDEST_PAD = 0.4, 0.07, 0.15, 0.25
_NEAREST_FEEDS = 0.1  # in cells
# In cells, from a slot to an end via. The modes across the slot must resolve that gap.
NEAREST_VIA_IN_FULL_WAVE, _NEAREST_VIA = 1 / 180, 1 / 72
_NOT_PHYSICAL = " It leaves out a wave that travels in them, so the result is not physical."
_OR_CHECK = "or verify in full wave."


def _wavelength(feed: DrawnFeed, frequency: float) -> float:
    return SPEED_OF_LIGHT / (frequency * math.sqrt(feed.outline.mean_eps_r))


def _widths(label: str, feed: DrawnFeed) -> Iterator[tuple[str, float, float]]:
    """Each width's name, its value, and its limit in wavelengths.

    Wider copper carries more shapes of current than the closed form has.
    """
    yield "antenna.feed_gap", float(feed.place.antenna.feed_gap), WIDEST_STRIP
    yield f"{label}.width", float(feed.width), WIDEST_STRIP
    if feed.pad_width is not None:
        yield f"{label}.pad_width", float(feed.pad_width), WIDEST_PAD


def crowding_findings(design: Resolved[Source], nearest_via: float) -> Iterator[Finding]:
    """Where a feed is nearer to the next one, or its end via to the slot, than a model resolves."""
    if (feed := design.drawn_feed) is None:
        return
    label, cell = next(iter(design.elements)), [float(x) for x in feed.place.antenna.cell]
    if feed.end_diameter is not None:
        gap, least = float(feed.overhang - feed.end_diameter / 2), nearest_via * max(cell)
        if gap < least:
            yield Finding(
                "near-end-via",
                f"Near end via: that of {label} is {show(gap, 'length', 3)} from the slot, and the "
                f"model resolves {show(least, 'length', 3)}.",
                f"Lengthen {label}.overhang, or check with model = 'fem'.",
                f"{label}.overhang",
                gap,
            )
    least = _NEAREST_FEEDS * min(cell)
    if (gap := feed.gap_to_next_feed()) < least:
        yield Finding(
            "near-feeds",
            f"Near feeds: the copper of {label} comes within {show(gap, 'length', 3)} of the next "
            f"feed's, which is under {_NEAREST_FEEDS} of the cell.",
            f"Keep them {show(least, 'length', 3)} apart, or check with model = 'fem'.",
            label,
            gap,
        )


def strip_findings(design: Resolved[Source], frequency: float) -> Iterator[Finding]:
    """The closed form's limits that a drawn feed is past, up to `frequency` (Hz)."""
    if (feed := design.drawn_feed) is None:
        return
    yield from crowding_findings(design, _NEAREST_VIA)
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
                f"Wide strip: {name} = {show(width, 'length', 3)} is over {most} "
                f"wavelengths at {at}, so its current is uneven.",
                f"Narrow it to {show(most * wavelength, 'length', 3)}, {_OR_CHECK}",
                name,
                width,
            )
    if (backing := float(feed.place.backing)) > THICKEST_BACKING * wavelength:
        yield Finding(
            "thick-core",
            f"Thick core: the layers below are {show(backing, 'length', 3)} thick, which is over "
            f"{THICKEST_BACKING} wavelengths at {at}, so the model of {label} does not hold."
            + _NOT_PHYSICAL
            * (backing > wavelength / 2),
            f"Thin them to {show(THICKEST_BACKING * wavelength, 'length', 3)}, {_OR_CHECK}",
            label,
            backing,
        )


def strip_margins(
    design: Resolved[Source], typical: Resolved[Source], reach: Reach | None
) -> Iterator[Margin]:
    """The margins of the widths' limits."""
    if (feed := design.drawn_feed) is None or typical.drawn_feed is None or reach is None:
        return
    wavelength = _wavelength(typical.drawn_feed, reach.frequency)
    for name, width, most in _widths(next(iter(design.elements)), feed):
        yield Margin(f"{name} must be narrow enough for the model", width - most * wavelength)
