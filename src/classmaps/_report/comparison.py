"""The page above the report folders of several classifiers."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from classmaps._folders import manifest, outcome
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._messages import Message, distinct
from classmaps._report import exhibits, page
from classmaps._report.differences import differences
from classmaps._report.exhibits import Exhibit
from classmaps._report.request import Request
from classmaps.plots import _colours

_MOST_POINTS = 500_000  # in the class maps of one classifier, which then overlap anyway
_MAPS = 6  # for each classifier
_DRAWN = ("split", "row", "given", "predicted", "pac", "farness", "overall_farness")


def _thinned(path: Path) -> pl.DataFrame:
    """The training rows' scores in a file; of too many, a share that a figure can hold."""
    scores = pl.scan_parquet(path, glob=False).filter(split="train").select(_DRAWN)
    step = math.ceil(scores.select(pl.len()).collect().item() / _MOST_POINTS)
    return scores.filter(pl.col("row") % step == 0).collect(engine="streaming")


def _maps(files: dict[str, Path], classes: list[str], cutoff: float) -> Iterator[Exhibit]:
    """A class has one colour in all of them, so only the classes that show most get one."""
    scores = {name: _thinned(file) for name, file in files.items()}
    labelled = pl.concat(scores.values()).drop_nulls("pac")
    by_class = labelled.group_by("given").agg(pl.col("pac").mean())
    hardest = by_class.sort("pac", "given", descending=True)["given"].head(_MAPS).to_list()
    predictions = labelled.filter(pl.col("given").is_in(hardest))["predicted"].value_counts()
    commonest = predictions.sort("count", "predicted", descending=True)["predicted"]
    coloured = list(dict.fromkeys([*hardest, *commonest]))[: len(_colours.TEN)]
    if len(classes) <= len(_colours.TEN):
        coloured = classes
    # The plots take the classes from these columns.
    named = [pl.lit(None).alias(f"farness_{name}") for name in coloured]
    tables = {name: table.with_columns(named) for name, table in scores.items()}
    figure, _ = exhibits.side_by_side(tables, hardest, cutoff, has_one_legend=True)
    yield Exhibit("comparison", "The classifiers side by side, hardest classes first", figure)


def _news(summaries: dict[str, dict[str, Any]]) -> list[Message]:
    return [
        Message.from_json(line).about(name)
        for name, summary in summaries.items()
        for line in summary["news"]
    ]


def write_comparison(
    folder: Path,
    request: Request,
    names: list[str],
    drawn: Iterator[Exhibit] | None = None,
    claims: pl.DataFrame | None = None,
) -> None:
    """The report folders `names` are already in `folder`. A study has its own figures."""
    summaries = {name: manifest.summary(folder / name) for name in names}
    files = {name: folder / name / "scores.parquet" for name in names}
    classes = summaries[names[0]]["classes"]
    filed = exhibits.write(drawn or _maps(files, classes, request.cutoff), folder)
    if claims is not None:
        write_csv(claims, folder / "claims.csv")
    notices = distinct(n for each in summaries.values() for n in manifest.notices_in(each))
    summary = {
        "title": request.title,
        "parts": summaries,
        **manifest.of_notices(notices),
        "sources": request.sources,
        "layouts": request.layouts,
        "claims": [] if claims is None else claims.to_dicts(),
        "exhibits": [each.listed() for each in filed],
    }
    page.render(
        "comparison.html",
        folder / "report.html",
        summary=summary,
        notices=notices,
        alerts=outcome.said_in(summary, outcome.CROSSED, outcome.UNCHECKED),
        news=_news(summaries),
        differences=differences(list(files.values())),
        filed=filed,
        pictures=page.embedded(filed, folder),
    )
    manifest.write(folder, inputs=request.inputs, parameters=request.parameters, summary=summary)
