"""A small copy of Matplotlib's font. Embedding the whole one takes half of a figure's time."""

import atexit
from contextlib import ExitStack
from functools import cache

from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib import font_manager

from classmaps._core.scratch import scratch_folder

_WHOLE, _SMALL = "DejaVu Sans", "DejaVu Sans, Latin part"


@cache
def families() -> list[str]:
    """For the setting `font.family`. The whole font supplies what the small one lacks."""
    until_exit = ExitStack()
    folder = until_exit.enter_context(scratch_folder())
    atexit.register(until_exit.close)
    options = subset.Options(hinting=False, legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=[*range(32, 127), *map(ord, "±…\u2212")])
    with TTFont(font_manager.findfont(_WHOLE), recalcTimestamp=False, lazy=True) as font:
        cutter.subset(font)
        for name in font["name"].names:
            if name.nameID == 6:  # a PDF tells its fonts apart by this name
                name.string = "DejaVuSans-Latin"
        font.save(folder / "latin.ttf")
    entry = font_manager.FontEntry(
        str(folder / "latin.ttf"), name=_SMALL, weight=400, size="scalable"
    )
    font_manager.fontManager.ttflist.append(entry)
    return [_SMALL, _WHOLE]
