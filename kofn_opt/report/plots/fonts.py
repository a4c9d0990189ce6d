"""Fonts for the letters that Matplotlib's own font lacks, such as those of a Chinese or Japanese name."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import ParamSpec

import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

P = ParamSpec("P")


def legible(draw: Callable[P, Axes]) -> Callable[P, Axes]:
    """For a plot that is drawn with the user's own settings. Its text is not TeX, to which a % starts a comment."""

    @functools.wraps(draw)
    def drawn(*arguments: P.args, **options: P.kwargs) -> Axes:
        ax = draw(*arguments, **options)
        bars = (shown.colorbar.ax for shown in (*ax.collections, *ax.images) if shown.colorbar)
        for each in (ax, *bars):
            for text in each.findobj(Text):
                text.set_usetex(False)
            supply_letters(each)
        return ax

    # So that it is pickled, and shown by help, under its public name.
    drawn.__module__ = "kofn_opt.plots"
    return drawn


def supply_letters(picture: Artist) -> str:
    """Let installed fonts stand in wherever a text needs them. Returns the letters that no font has."""
    texts = [text for text in picture.findobj(Text) if not text.get_text().isascii()]
    missing: set[str] = set()
    for text in texts:
        missing |= _lacking(
            font_manager.findfont(text.get_fontproperties()), set(filter(str.isprintable, text.get_text()))
        )
    families = []
    for family, path in _installed() if missing else ():
        if (left := _lacking(path, missing)) != missing:
            families.append(family)
            missing = left
        if not missing:
            break
    for text in texts if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
    return "".join(dict.fromkeys(letter for text in texts for letter in text.get_text() if letter in missing))


def _lacking(path: str, letters: set[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
        return letters
    return {letter for letter in letters if not (font.scalable and font.get_char_index(ord(letter)))}


def _installed() -> Iterator[tuple[str, str]]:
    """Each family and its regular file. Those that the user's matplotlibrc names come first."""
    manager = font_manager.fontManager
    # Matplotlib lists the fonts once, and would never see one that was installed on our advice.
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    chosen = [*matplotlib.rcParams["font.family"], *matplotlib.rcParams["font.sans-serif"]]

    def preference(font: font_manager.FontEntry) -> tuple[object, ...]:
        place = chosen.index(font.name) if font.name in chosen else len(chosen)
        weight = font_manager.weight_dict.get(str(font.weight), font.weight)
        return place, "Sans" not in font.name, font.name, font.style != "normal", abs(int(weight) - 400)

    seen = set()
    for font in sorted(manager.ttflist, key=preference):
        # The "Last Resort" font has a box for every letter.
        if font.name not in seen and not font.name.replace(" ", "").lstrip(".").startswith("LastResort"):
            seen.add(font.name)
            yield font.name, font.fname
