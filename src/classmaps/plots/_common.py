"""Reading a scores table, and users' text as plain text in a figure."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import polars as pl
from matplotlib import font_manager, ft2font
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text
from scipy.special import ndtr, ndtri

from classmaps._core.arrays import Array
from classmaps._core.names import shortened
from classmaps._errors import InputError
from classmaps._messages import listed

GREY = "#ebebeb"
RASTER_FROM = 4000  # more marks than this go into a PDF as a picture, which is then quicker
_FONT = "DejaVu Sans"
_TICKS = [0, 0.5, 0.75, 0.9, 0.99, 0.999, 1]


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def classes_of(scores: pl.DataFrame) -> list[str]:
    return [name.removeprefix("farness_") for name in scores.columns if name.startswith("farness_")]


def of_split(scores: pl.DataFrame, split: str | None) -> pl.DataFrame:
    if not isinstance(scores, pl.DataFrame) or not {"split", "given", "predicted"} <= {
        *scores.columns
    }:
        raise InputError(
            "A plot takes a scores table, such as `ClassMap.scores_`, as a Polars frame."
        )
    present = scores["split"].unique().sort(descending=True).to_list()
    if not present or split not in (None, *present):
        raise InputError(
            f"The scores have no rows of the split {split!r}. They have: {listed(present)}."
        )
    return scores.filter(split=split or present[0])


def labelled(scores: pl.DataFrame, split: str | None) -> pl.DataFrame:
    rows = of_split(scores, split).filter(pl.col("given").is_in(classes_of(scores)))
    if rows.is_empty():
        raise InputError("These rows have no known label. Score them with their labels.")
    return rows


def worst_classes(rows: pl.DataFrame, most: int) -> tuple[list[str], str]:
    """The given classes in order or, of too many, the worst; and a remark for the axis."""
    count = pl.col("count") if "count" in rows.columns else pl.lit(1) + 0 * pl.col("row")
    wrong = ((pl.col("given") != pl.col("predicted")) * count).sum() / count.sum()
    error = dict(rows.group_by("given").agg(wrong.alias("error")).rows())
    names = [name for name in classes_of(rows) if name in error]
    if len(names) <= most:
        return names, ""
    return sorted(names, key=lambda name: -error[name])[
        :most
    ], f" (the {most} worst of {len(names)})"


def stretch(farness: Any) -> Array:
    """The position of a farness on its axis, from 0 to 4."""
    return ndtri(0.5 + np.asarray(farness, float) * (ndtr(4) - 0.5))


def farness_ticks(axis: Any) -> None:
    axis.set_ticks(stretch(_TICKS), [f"{tick:g}" for tick in _TICKS])


def pac_axis(ax: Axes) -> None:
    ax.axhspan(-0.06, 0.5, color=GREY, linewidth=0, zorder=0)
    ax.set_ylim(-0.06, 1.06)
    ax.set_yticks([0, 0.25, 0.5, 0.75, 1], ["0", "0.25", "0.5", "0.75", "1"])
    ax.set_ylabel("P[alternative class]")


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        font = ft2font.FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


@cache
def _font_with(character: str) -> str | None:
    if " " <= character <= "~" or ord(character) in _characters(font_manager.findfont(_FONT)):
        return _FONT
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    ]
    fonts.sort(key=lambda font: ("Sans" not in font.name, "Mono" in font.name, font.name))
    return next((font.name for font in fonts if ord(character) in _characters(font.fname)), None)


def _printable(text: str) -> str:
    """On one line. A character that no font has becomes its code point."""
    return "".join(c if _font_with(c) else f"[{ord(c):X}]" for c in " ".join(text.split()))


def short_names(names: Sequence[str], most: int = 24) -> list[str]:
    return shortened(list(map(_printable, names)), most)


def short(text: str, most: int = 24, among: Sequence[str] = ()) -> str:
    """It differs from what the others `among` which it stands are shortened to."""
    is_long = len(_printable(text)) > most
    return short_names([text, *(among if is_long else ())], most)[0]


def literal(texts: Iterable[Text]) -> None:
    """Keep `$x^$` from being typeset, and find fonts for other scripts."""
    for text in texts:
        text.set_parse_math(False)
        text.set_usetex(False)
        if not text.get_text().isascii():
            others = {_font_with(c) or _FONT for c in text.get_text()} - {_FONT}
            text.set_fontfamily([_FONT, *sorted(others)])


def class_ticks(axis: Any, positions: Any, names: Sequence[str]) -> None:
    labels = short_names(names)
    crowded = axis.axis_name == "x" and len(labels) * max(map(len, labels)) > 44
    style = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axis.set_ticks(positions, labels, fontsize=10 if len(labels) <= 12 else 7, **style)
    literal(axis.get_ticklabels())


def legend(
    ax: Axes,
    entries: Sequence[tuple[Artist, str]],
    title: str | None = None,
    among: Sequence[str] = (),
) -> None:
    """Beside the axes, where it hides nothing. `among` is as for `short`."""
    drawn = ax.legend(
        [handle for handle, _ in entries],
        ["-"] * len(entries),  # Matplotlib would skip a label that starts with an underscore
        title=title,
        loc="upper left",
        bbox_to_anchor=(1.0, 1.0),
        frameon=False,
        fontsize=9,
        title_fontsize=9,
        handletextpad=0.4,
        alignment="left",
    )
    labels = [label for _, label in entries]
    for text, label in zip(drawn.get_texts(), labels, strict=True):
        text.set_text(short(label, among=among or labels))
    literal(drawn.get_texts())
