"""The page of a watched folder's history."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from classmaps._batch.history import SHARES, drift_file, totals, with_intervals
from classmaps._batch.statuses import CROSSED, KEPT, REFUSED, UNCHECKED, Statuses
from classmaps._core.files import is_plain
from classmaps._folders import manifest
from classmaps._inputs.files.spreadsheet import unguarded
from classmaps._messages import Message, listed
from classmaps._report import exhibits, page
from classmaps._report.exhibits import Exhibit
from classmaps.plots import _colours
from classmaps.plots._common import legend, literal, short

_NAMED = 4  # columns that have drifted in a table, or tables that have a status
_ASIDE = 0.03  # between the classes of one table, so that their intervals do not hide each other
_TICKS = 12  # more tables' names would overlap
_TABLE = ("scored_at", "file")  # these tell a table in the history


@dataclass(frozen=True)
class Trend:
    title: str
    target: Path  # the folder of the history
    history: pl.DataFrame | None
    statuses: Statuses
    thresholds: dict[str, float | None]


def _name_tables(ax: Axes, tables: pl.DataFrame) -> None:
    """Counted back from the latest, which is always named."""
    step = math.ceil(tables.height / _TICKS)
    named = tables.gather_every(step, offset=(tables.height - 1) % step)
    files = named["file"].to_list()
    labels = [
        f"{short(file, among=files)}\n{at:%Y-%m-%d %H:%M}"
        for at, file in named.select(_TABLE).rows()
    ]
    ax.set_xticks(named["place"].to_list(), labels, rotation=40, ha="right", fontsize=8)
    literal(ax.get_xticklabels())
    ax.set_xlim(-0.5, tables.height - 0.5)
    ax.set_xlabel("table, and when it was scored (UTC)")


def _figure(history: pl.DataFrame, thresholds: dict[str, float | None]) -> Iterator[Exhibit]:
    """Tables stand at equal steps, since one pass scores several within seconds."""
    figure = Figure((9, 6.2), layout="constrained")
    tables = history.select(_TABLE).unique(maintain_order=True).with_row_index("place")
    history = history.join(tables, _TABLE, maintain_order="left")
    peaks = history.drop_nulls("class").group_by("class").agg(peak=pl.max_horizontal(*SHARES).max())
    names = sorted(peaks.sort("peak", "class", descending=True)["class"].head(len(_colours.TEN)))
    for ax, (share, title) in zip(figure.subplots(2, 1, sharex=True), SHARES.items(), strict=True):
        entries = []
        for name, colour in _colours.palette(names).items():
            rows = with_intervals(history.filter(pl.col("class") == name), share)
            places = rows["place"].to_numpy() + _ASIDE * (names.index(name) - (len(names) - 1) / 2)
            ax.vlines(places, rows["low"], rows["high"], color=colour, alpha=0.35, linewidth=2.5)
            entries.append(
                (ax.plot(places, rows[share], "o-", color=colour, ms=4, clip_on=False)[0], name)
            )
        if (limit := thresholds[share]) is not None:
            entries.append(
                (ax.axhline(limit, color="black", linestyle="--", linewidth=0.8), "threshold")
            )
        ax.set(ylabel=title, ylim=(0, max(0.02, ax.get_ylim()[1])))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        legend(ax, entries)
    _name_tables(ax, tables)
    which = (
        "each class"
        if len(names) == peaks.height
        else f"the {len(names)} classes with the highest shares"
    )
    yield Exhibit(
        "history",
        f"Shares of outliers and of PAC above 0.5 in each table, with 95% intervals, for {which}",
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


def _scored(trend: Trend) -> list[dict[str, Any]]:
    """The history of release 1.2.0 and before has tables without a status."""
    if trend.history is None:
        return []
    by_table = totals(trend.history).group_by(*_TABLE, "sha256", "scores", maintain_order=True)
    rows = (
        by_table.agg(pl.col("rows", "labelled", "outliers", "opposed").sum())
        .tail(KEPT)
        .with_columns(pl.col("scores").str.extract(r"^(scores/[\w-]+\.parquet)$"))  # a link
        .to_dicts()
    )
    known = {(each.at, each.file): each for each in trend.statuses.tables}
    new_names = {checksum: name for name, checksum in trend.statuses.renamed.items()}
    for row in rows:
        status = known.get((row["scored_at"], row["file"]))
        row["status"] = status.word if status else "not recorded"
        row["said"] = status.said if status else []
        row["new_name"] = new_names.get(row["sha256"])
        row["drift"] = _drift(trend.target, row["scores"])
    return rows


def _tables(trend: Trend) -> list[dict[str, Any]]:
    """The latest, refused ones included, from the newest."""
    refused = [
        {"scored_at": each.at, "file": each.file, "status": REFUSED, "said": each.said}
        for each in trend.statuses.tables
        if each.word == REFUSED
    ]
    return sorted(_scored(trend) + refused, key=lambda row: row["scored_at"])[::-1]


def _alerting(tables: list[dict[str, Any]]) -> dict[str, str]:
    """The tables' names for each grave status. A refusal is over once the file has been scored."""
    latest = {row["file"]: row["status"] for row in reversed(tables)}
    names = {
        CROSSED: [row["file"] for row in tables if row["status"] == CROSSED],
        UNCHECKED: [row["file"] for row in tables if row["status"] == UNCHECKED],
        REFUSED: [row["file"] for row in tables if latest[row["file"]] == REFUSED],
    }
    return {
        word: listed(dict.fromkeys(files), _NAMED, quote=False)
        for word, files in names.items()
        if files
    }


def write_trend(
    folder: Path,
    trend: Trend,
    alerts: list[Message],
    passed_over: list[Message],
    inputs: dict[str, str],
) -> None:
    """Into `folder`. The manifest has the `alerts` of this pass, and the page those of all."""
    filed = []
    if trend.history is not None:
        filed = exhibits.write(_figure(trend.history, trend.thresholds), folder)
    tables = _tables(trend)
    page.render(
        "history.html",
        folder / "report.html",
        title=trend.title,
        notices=passed_over,
        filed=filed,
        pictures=page.embedded(filed, folder),
        tables=tables,
        alerting=_alerting(tables),
    )
    summary = {
        "title": trend.title,
        **manifest.of_notices(alerts + passed_over),
        "exhibits": [each.listed() for each in filed],
    }
    manifest.write(folder, inputs=inputs, parameters=dict(trend.thresholds), summary=summary)
