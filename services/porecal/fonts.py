"""Fonts for names in scripts that matplotlib's own font lacks."""

from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_REGULAR_WEIGHT = 400


def with_fonts(figure: Figure) -> Figure:
    """Each of its texts falls back on fonts of this machine that have its other letters."""
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            own = _letters_in(font_manager.findfont(text.get_fontproperties()))
            lacking = frozenset(ord(each) for each in text.get_text() if each.isprintable()) - own
            text.set_fontfamily([*text.get_fontfamily(), *_families_with(lacking)])
    return figure


@cache
def _families_with(letters: frozenset[int]) -> list[str]:
    families = []
    for font in sorted(font_manager.fontManager.ttflist, key=_plainest_first):
        if not letters:
            break
        # A font of last resort has a box for every letter.
        if "lastresort" not in font.name.lower().replace(" ", ""):
            held = letters & _letters_in(font.fname)
            families += [font.name] if held else []
            letters -= held
    return families


def _plainest_first(font: font_manager.FontEntry) -> tuple[bool, bool, str]:
    is_regular = font.style == "normal" and font.weight in (_REGULAR_WEIGHT, "normal")
    return not is_regular, "Sans" not in font.name or "Mono" in font.name, font.name


@cache
def _letters_in(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # It was removed or damaged since matplotlib listed it.
        return frozenset()
