"""The plots of farness."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from classmaps._errors import InputError
from classmaps._inputs.convert import spelled
from classmaps._messages import listed
from classmaps.plots import _colours, _common, _letters

_SHAPES = "os^DvPX*<>"  # with over seven classes, so that similar colours differ in shape
# Matplotlib stamps copies of one mark only if that has an edge, which pays from so many marks.
_CLEAR = "#00000000"
_STAMPED_FROM = 100


def _dot(colour: str, shape: str = "o", edge: str = "none") -> Line2D:
    return Line2D([], [], ls="", marker=shape, markerfacecolor=colour, markeredgecolor=edge)


def _cutoff_line(draw: Any, cutoff: float) -> None:
    draw(float(_common.stretch(cutoff)), color="black", linestyle="--", linewidth=0.8, zorder=1)


def class_map(
    scores: pl.DataFrame,
    label: object,
    *,
    split: str | None = None,
    cutoff: float = 0.99,
    marks: Mapping[str, int] | None = None,
    colours: Mapping[str, str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """PAC against farness for the objects given as `label`, coloured by predicted class.

    `marks` maps letters to values of the `row` column, and `colours` maps classes to colours.
    """
    name, classes = spelled(label) or "", _common.classes_of(scores)
    rows = _common.labelled(scores, split)
    if name not in rows["given"]:
        raise InputError(
            f"No object is given as {name!r}. Use one of {listed(rows['given'].unique().sort())}."
        )
    rows = rows.filter(given=name)
    if absent := set((marks or {}).values()) - set(rows["row"]):
        raise InputError(
            f"Row {listed(sorted(absent))} is not given as {name!r}. Mark only its members."
        )
    counts = dict(rows["predicted"].value_counts().rows())
    order = sorted(counts, key=lambda other: (other != name, -counts[other], other))
    if len(classes) > len(_colours.TEN):  # then a colour cannot mean the same in every map
        classes = list(dict.fromkeys([name, *order]))[: len(_colours.TEN)]
    palette = _colours.palette(classes, colours)
    shapes = {other: _SHAPES[g if len(classes) > 7 else 0] for g, other in enumerate(classes)}

    ax = _common.axes(ax)
    _common.pac_axis(ax)
    ax.set_xlim(-0.12, 4.12)
    _common.farness_ticks(ax.xaxis)
    ax.set_xlabel("farness from given class")
    _cutoff_line(ax.axvline, cutoff)
    xy = np.column_stack([_common.stretch(rows["farness"].fill_null(0)), rows["pac"]])
    outlier = (rows["overall_farness"] > cutoff).fill_null(False).to_numpy()
    size = float(np.interp(len(rows), [300, 5000], [26, 13]))
    for other in order:
        chosen = np.flatnonzero((rows["predicted"] == other).to_numpy())
        for edge, part in (("none", chosen[~outlier[chosen]]), ("black", chosen[outlier[chosen]])):
            if len(part):
                ax.scatter(
                    xy[part, 0],
                    xy[part, 1],
                    s=size if other == name else 26,
                    color=palette.get(other, _colours.OTHER),
                    marker=shapes.get(other, "o"),
                    edgecolors=_CLEAR if edge == "none" and len(part) > _STAMPED_FROM else edge,
                    linewidths=0.8 if edge == "black" else 0,
                    zorder=2 + (edge == "black"),
                    rasterized=len(part) > _common.RASTER_FROM,
                )
    entries = [(_dot(palette[other], shapes[other]), other) for other in classes if other in counts]
    entries += [(_dot(_colours.OTHER), "other classes")] * bool(set(counts) - set(classes))
    entries += [(_dot("white", edge="black"), "outlier")] * bool(outlier.any())
    _common.legend(ax, entries, "predicted", among=_common.classes_of(scores))
    remark = " (test data)" if rows["split"][0] == "test" else ""
    remark += " (one member: no farness)" * bool(rows["farness"].null_count())
    title = _common.short(name, 36, among=_common.classes_of(scores))
    _common.literal([ax.set_title(f"Class {title}{remark}", fontsize=11)])
    if marks:
        where = [rows["row"].index_of(row) for row in marks.values()]
        line = np.column_stack([np.full(30, _common.stretch(cutoff)), np.linspace(0, 1, 30)])
        _letters.place(ax, list(marks), xy[np.array(where)], np.vstack([xy, line]))
    return ax


def farness_by_class(
    scores: pl.DataFrame,
    *,
    split: str | None = None,
    cutoff: float = 0.99,
    colours: Mapping[str, str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each object's farness from its given class, class by class and in row order."""
    rows = _common.labelled(scores, split)
    names, remark = _common.worst_classes(rows, 30)
    palette = _colours.palette(_common.classes_of(scores), colours)
    ax = _common.axes(ax)
    for g, name in enumerate(names):
        y = _common.stretch(rows.filter(given=name)["farness"].drop_nulls())
        ax.plot(
            g - 0.4 + 0.8 * (np.arange(len(y)) + 0.5) / max(len(y), 1),
            y,
            ls="",
            marker="o",
            markersize=float(np.interp(len(rows), [300, 20_000], [4, 1.2])),
            markeredgewidth=0,
            color=palette.get(name, _colours.TEN[g % 10]),
            rasterized=len(rows) > _common.RASTER_FROM,
        )
    _cutoff_line(ax.axhline, cutoff)
    ax.set(xlim=(-0.6, len(names) - 0.4), ylim=(-0.1, 4.1))
    ax.set(xlabel="given class" + remark, ylabel="farness from given class")
    _common.farness_ticks(ax.yaxis)
    _common.class_ticks(ax.xaxis, range(len(names)), names)
    return ax
