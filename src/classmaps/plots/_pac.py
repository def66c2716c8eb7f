"""The plots of PAC alone."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch

from classmaps._core.arrays import Array
from classmaps._errors import InputError
from classmaps.plots import _colours, _common

_CROWDED = 1500  # more dots than this are drawn smaller


def silhouette_plot(
    scores: pl.DataFrame,
    *,
    split: str | None = None,
    colours: Mapping[str, str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A bar of length 1 - 2 PAC for each object, sorted within class, with the class means."""
    rows = _common.labelled(scores, split)
    names, remark = _common.worst_classes(rows, 30)
    palette = _colours.palette(_common.classes_of(scores), colours)
    widths = [1 - 2 * rows.filter(given=name)["pac"].sort().to_numpy() for name in names]
    total = sum(map(len, widths))
    ax, top, middles = _common.axes(ax), 0.0, []
    for g, (name, values) in enumerate(zip(names, widths, strict=True)):
        steps = np.unique(np.linspace(0, len(values), 1000).astype(int))  # finer than any print
        room = max(len(values), total / 25)
        start = top + (room - len(values)) / 2
        bars = StepPatch(
            values[steps[1:] - 1],
            start + steps,
            orientation="horizontal",
            linewidth=0,
            color=palette.get(name, _colours.TEN[g % 10]),
        )
        ax.add_artist(bars)  # `ax.stairs` would walk all steps to find the limits, set below
        middles.append(top + room / 2)
        top += room + total / 80
    overall = 1 - 2 * rows["pac"].to_numpy().mean()
    ax.axvline(0, color="black", linewidth=0.6)
    ax.axvline(overall, color="black", linestyle="--", linewidth=0.8)
    ax.set(xlim=(-1.02, 1.02), ylim=(top, -total / 80), ylabel="given class" + remark)
    ax.set_xlabel(f"silhouette width (overall mean {overall:.2f}, dashed)")
    _common.class_ticks(ax.yaxis, middles, names)
    means = ax.secondary_yaxis("right")
    _common.class_ticks(means.yaxis, middles, [f"{values.mean():.2f}" for values in widths])
    means.set_ylabel("class mean")
    return ax


def _smooth(x: Array, y: Array) -> tuple[Array, Array]:
    """Local linear regression with tricube weights, over the nearest half of the points."""
    grid, fitted = np.unique(np.quantile(x, np.linspace(0, 1, 50))), []
    for at in grid:
        offset = x - at
        reach = 1.001 * np.median(np.abs(offset)) or 1e-300
        weight = (1 - (np.minimum(np.abs(offset), reach) / reach) ** 3) ** 3
        centre, level = np.average(offset, weights=weight), np.average(y, weights=weight)
        spread = weight @ (offset - centre) ** 2
        fitted.append(
            level - centre * (weight @ ((offset - centre) * y)) / spread if spread else level
        )
    return grid, np.clip(fitted, 0, 1)


def quasi_residual_plot(
    scores: pl.DataFrame,
    values: Any,
    *,
    name: str | None = None,
    trend: Literal["smooth", "mean", "quantiles"] = "smooth",
    split: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """PAC against `values`, one number for each row of the split.

    The trend is a smooth curve, the mean and its standard error in ten bins, or the median and
    the 75% and 90% quantiles in ten bins.
    """
    if trend not in ("smooth", "mean", "quantiles"):
        raise InputError(f"trend must be one of 'smooth', 'mean', 'quantiles'; got {trend!r}.")
    pac, x = _common.of_split(scores, split)["pac"].to_numpy(), np.asarray(values, float)
    if x.shape != pac.shape:
        raise InputError(
            f"There are {len(pac)} rows but values of the shape {x.shape}. Give one for each."
        )
    known = np.isfinite(x) & np.isfinite(pac)
    if not known.any():
        raise InputError("No row has both a value and a PAC. Give numbers, for labelled rows.")
    x, pac = x[known], pac[known]
    ax, line = _common.axes(ax), "#d55e00"
    _common.pac_axis(ax)
    size = 2 if len(x) > _CROWDED else 4
    as_picture = len(x) > _common.RASTER_FROM
    ax.plot(x, pac, "o", color="#0072b2", ms=size, mew=0, alpha=0.5, rasterized=as_picture)
    bins = np.digitize(x, np.linspace(x.min(), x.max(), 11)[1:-1])
    groups = [bins == b for b in np.unique(bins)]
    middles = [x[group].mean() for group in groups]
    if trend == "smooth":
        entries = [(ax.plot(*_smooth(x, pac), color=line, linewidth=2)[0], "trend")]
    elif trend == "mean":
        means = np.array([pac[group].mean() for group in groups])
        errors = np.array([pac[g].std() / np.sqrt(max(g.sum() - 1, 1)) for g in groups])
        entries = [(ax.plot(middles, means, color=line, linewidth=2)[0], "mean")]
        band = ax.plot(middles, means - errors, middles, means + errors, color=line, ls=":")
        entries.append((band[0], "± standard error"))
    else:
        entries = []
        for level, style, label in ((0.5, "-", "median"), (0.75, "--", "75%"), (0.9, ":", "90%")):
            quantiles = [np.quantile(pac[group], level) for group in groups]
            entries.append((ax.plot(middles, quantiles, style, color=line, linewidth=2)[0], label))
    _common.legend(ax, entries)
    _common.literal(
        [ax.set_xlabel(_common.short(str(name or getattr(values, "name", "") or "value"), 60))]
    )
    return ax
