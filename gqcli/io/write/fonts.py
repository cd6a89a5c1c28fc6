"""Installed fonts for the characters that matplotlib's own lacks, as in Chinese, Thai or Hindi ids."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from gqcli.data.notes import Notes

PLACEHOLDERS = "lastresort"
"""The font that has a box for every character."""


def choose_fonts(figure: Figure, notes: Notes) -> None:
    """Give each text the fonts that it needs. A character that none has is spelled as its escape."""
    for text in figure.findobj(Text):
        words = text.get_text()
        if not words.isascii() and (missing := _add_fonts(text)):
            text.set_text("".join(ascii(char)[1:-1] if char in missing else char for char in words))
            notes.warn(
                f"no installed font has {_scripts(missing)} characters, so --plot spells them as codes. "
                "Install one, such as Noto (on Debian: fonts-noto-core, and fonts-noto-cjk for CJK).",
                words.replace(r"\$", "$"),
            )


def _add_fonts(text: Text) -> set[str]:
    """The characters that are still missing afterwards."""
    style = text.get_fontproperties().copy()
    families = list(style.get_family())
    missing = _lacking(font_manager.findfont(style), set(text.get_text()) - {"\n"})
    for family in _families_with(missing) if missing else ():
        # The family's bold may have fewer characters than the file that was found.
        style.set_family(family)
        if (left := _lacking(font_manager.findfont(style), missing)) != missing:
            families, missing = [*families, family], left
        if not missing:
            break
    text.set_fontfamily(families)
    return missing


def _families_with(chars: set[str]) -> Iterator[str]:
    """Those with the most of `chars` first. matplotlib's cached list misses newly installed fonts."""
    paths = [*font_manager.findSystemFonts(), font_manager.findfont(FontProperties())]
    for lacking, path in sorted((len(_lacking(path, chars)), path) for path in paths):
        if lacking < len(chars):
            with suppress(NotImplementedError):  # A font of bitmaps, as for coloured emoji.
                font_manager.fontManager.addfont(path)
                family = font_manager.get_font(path).family_name
                if PLACEHOLDERS not in family.lower().replace(" ", ""):
                    yield family


def _lacking(path: str, chars: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # Not a font that matplotlib can draw with.
        return chars
    return {char for char in chars if not font.get_char_index(ord(char))}


def _scripts(chars: set[str]) -> str:
    """A letter's Unicode name starts with its script. Other characters go by their number."""
    names = {
        unicodedata.name(char, "unnamed").replace("-", " ").split()[0]
        if unicodedata.category(char)[0] in "LM"
        else f"U+{ord(char):04X}"
        for char in chars
    }
    return " or ".join(sorted(name if name.startswith(("CJK", "U+")) else name.title() for name in names))
