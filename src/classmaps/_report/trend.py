"""The page of a watched folder's history."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl
from matplotlib import dates
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from classmaps._batch.history import SHARES, drift_file, with_intervals
from classmaps._core.files import is_plain
from classmaps._folders import manifest
from classmaps._inputs.files.spreadsheet import unguarded
from classmaps._messages import Message, listed
from classmaps._report import exhibits, page
from classmaps._report.exhibits import Exhibit
from classmaps.plots import _colours
from classmaps.plots._common import legend

_NAMED = 4  # columns that have drifted, for each table


def _figure(history: pl.DataFrame, thresholds: dict[str, float | None]) -> Iterator[Exhibit]:
    figure = Figure((9, 5.4), layout="constrained")
    peaks = history.group_by("class").agg(peak=pl.max_horizontal(*SHARES).max())
    names = sorted(peaks.sort("peak", "class", descending=True)["class"].head(len(_colours.TEN)))
    for ax, (share, title) in zip(figure.subplots(2, 1, sharex=True), SHARES.items(), strict=True):
        entries = []
        for name, colour in _colours.palette(names).items():
            rows = with_intervals(history.filter(pl.col("class") == name), share)
            times = dates.date2num(rows["scored_at"].to_numpy())
            ax.vlines(times, rows["low"], rows["high"], color=colour, alpha=0.35, linewidth=2.5)
            entries.append(
                (ax.plot(times, rows[share], "o-", color=colour, ms=4, clip_on=False)[0], name)
            )
        if (limit := thresholds[share]) is not None:
            entries.append(
                (ax.axhline(limit, color="black", linestyle="--", linewidth=0.8), "threshold")
            )
        ax.set(ylabel=title, ylim=(0, max(0.02, ax.get_ylim()[1])))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        legend(ax, entries)
    if history["scored_at"].n_unique() == 1:
        at = dates.date2num(history["scored_at"].to_numpy()[0])
        ax.set_xlim(at - 1 / 24, at + 1 / 24)
    ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3))
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    ax.set_xlabel("scored (UTC)")
    which = (
        "each class"
        if len(names) == peaks.height
        else f"the {len(names)} classes with the highest shares"
    )
    yield Exhibit(
        "history",
        f"Shares of outliers and of PAC above 0.5 over time, with 95% intervals, for {which}",
        figure,
    )


def _drift(target: Path, scores: str | None) -> dict[str, str] | None:
    """The `file` on a table's drift, and the `words` for it. None if it was not compared."""
    name = drift_file(scores or "")
    if not (scores and is_plain(target, name)):
        return None
    try:
        table = pl.read_csv(target / name, infer_schema=False, glob=False)
        shifted = unguarded(table.filter(pl.col("shifted").str.to_lowercase() == "true")["column"])
    except pl.exceptions.PolarsError:  # someone has edited it
        return None
    return {"file": name, "words": listed(shifted, _NAMED, quote=False) or "none"}


def write_trend(
    folder: Path,
    title: str,
    target: Path,
    history: pl.DataFrame | None,
    thresholds: dict[str, float | None],
    notices: list[Message],
    inputs: dict[str, str],
) -> None:
    """Into `folder`, for the history in `target`."""
    filed, tables = [], []
    if history is not None:
        filed = exhibits.write(_figure(history, thresholds), folder)
        by_table = history.group_by("scored_at", "file", "scores", maintain_order=True)
        tables = (
            by_table.agg(pl.col("rows", "labelled", "outliers", "opposed").sum())
            .reverse()
            .head(200)
            .with_columns(pl.col("scores").str.extract(r"^(scores/[\w-]+\.parquet)$"))  # a link
            .to_dicts()
        )
    pictures = page.embedded(filed, folder)
    page.render(
        "history.html",
        folder / "report.html",
        title=title,
        notices=notices,
        filed=filed,
        pictures=pictures,
        tables=[row | {"drift": _drift(target, row["scores"])} for row in tables],
    )
    summary = {
        "title": title,
        **manifest.of_notices(notices),
        "exhibits": [each.listed() for each in filed],
    }
    manifest.write(folder, inputs=inputs, parameters=dict(thresholds), summary=summary)
