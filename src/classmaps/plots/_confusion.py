"""The plots of the confusion matrix. A column `count`, if there is one, weighs the rows."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.patches import Patch

from classmaps._core.arrays import Array
from classmaps.plots import _colours, _common

_THINNEST = 0.004  # of the axes, so that a cell of one object stays visible


def _matrix(rows: pl.DataFrame, given: list[str], predicted: list[str]) -> Array:
    count = pl.col("count").sum() if "count" in rows.columns else pl.len()
    found = {(g, p): n for g, p, n in rows.group_by("given", "predicted").agg(count).rows()}
    return np.array([[found.get((g, p), 0) for p in predicted] for g in given])


def _shares(counts: Array, least: float) -> Array:
    shares = np.where(counts > 0, np.maximum(counts / counts.sum(), least), 0)
    return shares / shares.sum()


def stacked_mosaic(
    scores: pl.DataFrame,
    *,
    split: str | None = None,
    outliers: bool = True,
    colours: Mapping[str, str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A bar for each given class, as wide as its share, divided by predicted class.

    The given class is at the bottom. With `outliers`, those come last, whatever their prediction.
    """
    rows, classes = _common.labelled(scores, split), _common.classes_of(scores)
    names, remark = _common.worst_classes(rows, 30)
    apart = pl.col("outlier") & outliers
    counts = _matrix(rows.filter(~apart), names, classes)
    far = _matrix(rows.filter(apart), names, classes).sum(axis=1)
    own = [classes.index(name) for name in names]
    palette = _colours.palette(classes, colours)
    if len(classes) > len(_colours.TEN):
        right = counts[np.arange(len(names)), own]
        counts, own = np.column_stack([right, counts.sum(axis=1) - right]), [0] * len(names)
        palette = _colours.palette(classes := ["as given", "another class"])
    counts = np.column_stack([counts, far])
    fills = [*(palette[name] for name in classes), _colours.OUTLIER]

    gap = min(0.012, 0.15 / len(names))
    widths = _shares(counts.sum(axis=1), 0.035) * (1 - gap * (len(names) - 1))
    lefts = np.cumsum(widths + gap) - widths - gap
    boxes, faces = [], []
    for g, (left, right) in enumerate(zip(lefts, lefts + widths, strict=True)):
        order = [own[g], *(h for h in range(len(fills)) if h != own[g])]
        heights = _shares(counts[g, order], _THINNEST)
        for h, top, height in zip(order, heights.cumsum(), heights, strict=True):
            if height:
                boxes.append(
                    [(left, top - height), (right, top - height), (right, top), (left, top)]
                )
                faces.append(fills[h])
    ax = _common.axes(ax)
    ax.add_collection(PolyCollection(boxes, facecolors=faces, edgecolors="white", linewidths=0.3))
    ax.set(
        xlim=(0, 1), ylim=(0, 1), yticks=[], xlabel="given class" + remark, ylabel="predicted class"
    )
    ax.spines[:].set_visible(False)
    _common.class_ticks(ax.xaxis, lefts + widths / 2, names)
    ax.tick_params(length=0)
    entries = zip(fills, [*classes, "outlier"], counts.sum(axis=0), strict=True)
    _common.legend(ax, [(Patch(color=fill), name) for fill, name, n in entries if n], "predicted")
    return ax


def confusion_image(
    scores: pl.DataFrame, *, split: str | None = None, ax: Axes | None = None
) -> Axes:
    """The confusion matrix, shaded by each cell's share of its given class."""
    rows, classes = _common.labelled(scores, split), _common.classes_of(scores)
    names, remark = _common.worst_classes(rows, 30)
    counts = _matrix(rows, names, classes)
    shares, shown = counts / counts.sum(axis=1, keepdims=True), classes
    if remark:
        frequent = [classes[h] for h in np.argsort(-counts.sum(axis=0), kind="stable")]
        shown = list(dict.fromkeys(names + frequent))[:40]
        kept = [classes.index(name) for name in shown]
        counts, shares = counts[:, kept], shares[:, kept]
    ax = _common.axes(ax)
    edges = np.arange(len(names) + 1) - 0.5, np.arange(len(shown) + 1) - 0.5
    mesh = ax.pcolormesh(*edges, shares.T, cmap="Blues", norm=PowerNorm(0.5, 0, 1))
    ax.figure.colorbar(
        mesh, ax=ax, label="share of given class", ticks=[0, 0.01, 0.1, 0.5, 1], format="%g"
    )
    if len(shown) <= 15:
        for g, h in np.argwhere(counts):
            colour, size = "white" if shares[g, h] > 0.4 else "black", min(10, 75 / len(shown))
            text = ax.text(
                g, h, str(counts[g, h]), ha="center", va="center", color=colour, size=size
            )
            text.set_in_layout(False)
    _common.class_ticks(ax.xaxis, range(len(names)), names)
    _common.class_ticks(ax.yaxis, range(len(shown)), shown)
    ax.set(xlabel="given class" + remark, ylabel="predicted class")
    return ax
