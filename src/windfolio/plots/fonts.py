"""Finds installed fonts for the letters that matplotlib's own font lacks."""

from contextlib import suppress
from functools import cache

from matplotlib.artist import Artist
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text

_OWN = "DejaVu Sans"


@cache
def _letters_of(family: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError, ValueError):  # A font that is gone, or that has only bitmaps.
        return frozenset(
            get_font(findfont(FontProperties(family=[family]), fallback_to_default=False)).get_charmap()
        )
    return frozenset()


@cache
def _family_with(letter: str) -> str | None:
    names = {
        font.name for font in fontManager.ttflist if font.style == "normal" and font.weight in (400, "normal")
    }
    # "Last Resort" has every letter, and draws each as a box.
    usable = sorted(
        (name for name in names if "Last" not in name), key=lambda name: ("Sans" not in name, name)
    )
    return next((name for name in usable if ord(letter) in _letters_of(name)), None)


def extra_families(text: str) -> list[str] | None:
    """The installed fonts that ``text`` needs beside the default one; None if none has some letter of it."""
    found = [
        _family_with(letter) for letter in text if letter != "\n" and ord(letter) not in _letters_of(_OWN)
    ]
    return None if None in found else list(dict.fromkeys(map(str, found)))


def fit_fonts(artist: Artist) -> None:
    """Give each text in a figure, or in a part of one, the fonts that its letters need."""
    for label in artist.findobj(Text):
        if extra := extra_families(label.get_text()):
            label.set_fontfamily(list(dict.fromkeys([*label.get_fontfamily(), *extra])))
