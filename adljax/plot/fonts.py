"""A user's names in a figure: as they are written, and in a font that has their characters."""

import contextlib
import functools
import warnings
from collections.abc import Iterable, Sequence

from matplotlib import font_manager
from matplotlib.text import Text

from adljax.errors import FontWarning

_BOX = "□"
_REGULAR_WEIGHT = 400
_PLACEHOLDER_FONT = "lastresort"  # it claims every character, and draws a box for each


@functools.cache
def _installed_fonts() -> dict[str, str]:
    """The file of each family's regular face, with those that are newer than Matplotlib's list."""
    manager = font_manager.fontManager
    listed = {font.fname for font in manager.ttflist}
    for path in set(font_manager.findSystemFonts()) - listed:
        with contextlib.suppress(OSError, RuntimeError, ValueError):  # damaged, or of bitmaps
            manager.addfont(path)
    return {
        font.name: font.fname
        for font in sorted(manager.ttflist, key=lambda font: font.name)
        if (font.style, font.weight) == ("normal", _REGULAR_WEIGHT)
        and _PLACEHOLDER_FONT not in font.name.replace(" ", "").casefold()
    }


def _absent_from(font_file: str, characters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(font_file)
    except (OSError, RuntimeError):  # removed since it was listed
        return characters
    return {x for x in characters if not font.get_char_index(ord(x))}


def _add_fonts(label: Text) -> set[str]:
    """Give a label the further fonts that it needs. Returns the characters that no font has."""
    own_font = font_manager.findfont(label.get_fontproperties())
    missing = _absent_from(own_font, set(label.get_text()) - {"\n"})
    if not missing:
        return missing
    for family, font_file in _installed_fonts().items():
        still_missing = _absent_from(font_file, missing)
        if still_missing != missing:
            label.set_fontfamily([*label.get_fontfamily(), family])
            missing = still_missing
    return missing


def choose_fonts(labels: Iterable[Text]) -> None:
    """Draw each label in fonts that have its characters.

    A character that no installed font has is drawn as □, with one `FontWarning` for all labels.
    """
    undrawn: list[str] = []
    for label in labels:
        text, missing = label.get_text(), _add_fonts(label)
        label.set_text("".join(_BOX if x in missing else x for x in text))
        undrawn += [x for x in text if x in missing]
    if undrawn:
        characters = "".join(dict.fromkeys(undrawn))
        warnings.warn(
            f"A drawing shows a box for each character of {characters!r}, because no font on this "
            "computer has them. Install one that does, such as Noto Sans CJK for Chinese, or use "
            "other names. Tables and data files keep the names as they are.",
            FontWarning,
            stacklevel=3,
        )


def draw_literally(labels: Sequence[Text]) -> None:
    """Draw labels that hold a user's names: each on one line, and never as a formula."""
    for label in labels:
        one_line = "".join(x if x.isprintable() else " " for x in label.get_text())
        label.set(text=one_line, parse_math=False)
    choose_fonts(labels)
