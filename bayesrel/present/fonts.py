"""Fonts for labels in scripts that matplotlib's own font lacks, such as Chinese."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.artist import Artist


def add_fallback_fonts(drawing: Artist) -> None:
    """Let the texts of these axes or this figure fall back on installed fonts for the characters that theirs lack.

    The fonts are set on each text, so matplotlib's global settings stay as the user left them.
    """
    from matplotlib.font_manager import findfont, get_font
    from matplotlib.text import Text

    texts, missing = drawing.findobj(Text), set[str]()
    for text in texts:
        if not text.get_text().isascii():
            font = get_font(findfont(text.get_fontproperties()))
            missing |= {char for char in text.get_text() if char.isprintable() and not font.get_char_index(ord(char))}
    if missing:
        fallbacks = families_with(frozenset(missing))
        for text in texts:
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *fallbacks])))


@lru_cache(maxsize=64)
def families_with(characters: frozenset[str]) -> tuple[str, ...]:
    """The names of installed font families that together have as many of these characters as possible."""
    from matplotlib.font_manager import findSystemFonts, fontManager
    from matplotlib.ft2font import FT2Font

    families, missing = [], set(characters)
    # matplotlib's own list of fonts is cached on disk, and lacks any font that was installed later.
    for path in sorted(findSystemFonts(), key=_preference):
        try:
            font = FT2Font(path)
            covered = {char for char in missing if font.get_char_index(ord(char))}
            if covered and path not in {entry.fname for entry in fontManager.ttflist}:
                fontManager.addfont(path)
        except (OSError, RuntimeError):  # a damaged font, or one of bitmaps
            continue
        if covered and not re.search(r"last ?resort", font.family_name, re.IGNORECASE):  # that font has only boxes
            families.append(font.family_name)
            missing -= covered
        if not missing:
            break
    return tuple(families)


def _preference(path: str) -> tuple[bool, bool, str]:
    """A sort key that puts upright sans-serif fonts first, since those match the rest of a plot."""
    name = path.lower()
    return bool(re.search("bold|italic|oblique|light|thin|black", name)), not re.search("sans|hei|gothic", name), name
