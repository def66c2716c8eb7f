"""Holding a report's numbers to the user's thresholds."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from classmaps._batch import history
from classmaps._findings.drift.comparison import CLASS_SHARES, FEWEST_ROWS
from classmaps._folders.outcome import CROSSED, PASSED, SKIPPED, UNCHECKED
from classmaps._messages import Message, listed, note, option, phrase, warning

_NAMED = 3  # crossings in a sentence. The file of findings has them all.
_SHARES = {"max_outliers": "outlier_share", "max_pac": "opposed_share"}
_SPLITS = {"train": "training rows", "test": "new rows"}


@dataclass(frozen=True)
class Thresholds:
    max_outliers: float | None = None
    max_pac: float | None = None
    max_drift: float | None = None
    max_copies: float | None = None
    min_rows: int = 1

    @classmethod
    def of(cls, asked: object) -> "Thresholds":
        """Those among a command's parameters."""
        return cls(**{n: value for n, value in vars(asked).items() if n in cls.__annotations__})


@dataclass(frozen=True)
class Check:
    """Of one threshold."""

    option: str
    threshold: float
    status: str
    detail: Message | str  # what crossed it, how near it came, or why it was not checked
    crossings: list[dict[str, Any]] = field(default_factory=list)

    @property
    def said(self) -> Message:
        limit = option(self.option, self.threshold)
        if self.status == PASSED:
            return note(
                "threshold-kept", "{option} is kept: {detail}.", option=limit, detail=self.detail
            )
        if self.status == CROSSED:
            return warning(
                "threshold-crossed",
                "{option} is crossed: {detail}.",
                option=limit,
                detail=self.detail,
            )
        return warning(
            "threshold-unchecked",
            "{option} was not checked: {detail}.",
            option=limit,
            detail=self.detail,
        )

    def listed(self) -> dict[str, Any]:
        """For the manifest."""
        plain = {"option": self.option, "threshold": self.threshold, "status": self.status}
        return plain | {"crossings": self.crossings, "said": self.said.to_json()}


def _of_share(name: str, limit: float, tally: pl.DataFrame, min_rows: int) -> Check:
    share = _SHARES[name]
    shares = history.shares_of(tally, share).sort("share", descending=True, maintain_order=True)
    if shares.is_empty():
        why = phrase("no row has a label that the fit knows. Check {--label}")
        return Check(name, limit, UNCHECKED, why)
    judged = shares.filter(pl.col("rows") >= min_rows)
    if judged.is_empty():
        why = phrase("no class has the {rows:,} rows of {--min-rows}", rows=min_rows)
        return Check(name, limit, SKIPPED, why)

    def worded(row: dict[str, Any]) -> str:
        return (
            f"class {row['class']!r} has {row['share']:.1%} {history.SHARES[share]} in "
            f"{row['rows']:,} {_SPLITS[row['split']]} (95% interval {row['low']:.1%} to "
            f"{row['high']:.1%})"
        )

    crossings = judged.filter(pl.col("share") > limit).to_dicts()
    if not crossings:
        return Check(name, limit, PASSED, f"at worst, {worded(judged.row(0, named=True))}")
    return Check(name, limit, CROSSED, listed(map(worded, crossings), _NAMED, False), crossings)


def of_drift(limit: float, drift: pl.DataFrame | None) -> Check:
    """`drift` is as in drift.csv. A change that may be chance crosses nothing."""
    name = "max_drift"
    if drift is not None:
        crossed = drift.filter("shifted", pl.col("change") > limit).select("column", "change")
        if crossed.height:
            named = (f"{column!r} has changed by {change:.2f}" for column, change in crossed.rows())
            return Check(name, limit, CROSSED, listed(named, _NAMED, False), crossed.to_dicts())
    if drift is None or drift["column"].to_list() == [CLASS_SHARES]:
        why = phrase(
            "the columns could not be compared. That takes {rows} new rows, and a fit on columns "
            "that this release made without {--no-review}",
            rows=FEWEST_ROWS,
        )
        return Check(name, limit, UNCHECKED, why)
    return Check(name, limit, PASSED, "no column has clearly changed by more")


def _of_copies(limit: float, copies: pl.DataFrame | None, test_rows: int) -> Check:
    """`copies` is as in copies.csv, and None if none were looked for."""
    name = "max_copies"
    if copies is None:
        why = phrase("copies are not looked for with {--no-review}, or without columns")
        return Check(name, limit, UNCHECKED, why)
    count = copies.filter("test_copies_training", split="test").height
    share = count / test_rows
    detail = f"{count:,} of {test_rows:,} test rows ({share:.1%}) copy a training row"
    if share <= limit:
        return Check(name, limit, PASSED, detail)
    return Check(name, limit, CROSSED, detail, [{"share": share, "rows": test_rows}])


def checks_of(
    thresholds: Thresholds, scores: Path, drift: pl.DataFrame | None, copies: pl.DataFrame | None
) -> list[Check]:
    """One for each threshold that is given. `scores` is the report's scores.parquet."""
    checks = []
    rows = pl.scan_parquet(scores, glob=False)
    if limits := {n: limit for n in _SHARES if (limit := getattr(thresholds, n)) is not None}:
        tally = history.tally(rows, "split")
        checks += [_of_share(*each, tally, thresholds.min_rows) for each in limits.items()]
    if thresholds.max_drift is not None:
        checks.append(of_drift(thresholds.max_drift, drift))
    if thresholds.max_copies is not None:
        test_rows = rows.filter(split="test").select(pl.col("row").n_unique()).collect().item()
        checks.append(_of_copies(thresholds.max_copies, copies, test_rows))
    return checks
