"""One summary of the scores that feeds every view, gathered in bounded memory."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._core import label_scores, sizes
from classmaps._core.arrays import Array
from classmaps._core.plan import SMALL_CLASS
from classmaps._messages import Message, note
from classmaps._registry import findings
from classmaps._review import verdicts
from classmaps._review.spot_checks import lots, spot_checks
from classmaps._review.verdicts import IS_PLAIN

ORDINARY_SHARE = 0.3  # of the objects shown are drawn at random, if there are too many to show
_KEYS = ["split", "given", "predicted", "outlier", "verdict"]


def total(totals: pl.DataFrame, column: str) -> int | None:
    """Of `Digest.totals`, over the splits that have it."""
    values = totals[column].drop_nulls()
    return int(values.sum()) if len(values) else None


def _is_listed() -> pl.Expr:
    return pl.any_horizontal(each.is_listed for each in findings().values())


@dataclass(frozen=True)
class Digest:
    classes: list[str]
    cutoff: float
    counts: pl.DataFrame  # over all rows, by `_KEYS`, with `count` and the findings' sums
    shown: pl.DataFrame  # ranked; all rows, or the notable ones and a sample of the others
    last_lot: int  # every row with a lot up to this one is shown
    ranks: pl.Series | None = None  # of those among all rows, if review.parquet has them all
    by_label: pl.DataFrame | None = None  # with several labels: as `label_scores.tally` has it

    @classmethod
    def of(
        cls,
        batches: Iterable[pl.DataFrame],
        height: int,
        classes: list[str],
        cutoff: float,
        most: int | None = None,
    ) -> "Digest":
        """From scores with the column `outlier`. `most` lowers the number of objects shown."""
        counts: list[pl.DataFrame] = []
        notable: list[pl.DataFrame] = []
        ordinary = []
        by_label = []
        most = most or sizes.current().shown
        drawn = round(most * ORDINARY_SHARE)
        room = most - drawn
        last_lot = 2**64 // (1 if height <= most else math.ceil(height / drawn)) - 1
        sums = {
            name: each for finding in findings().values() for name, each in finding.sums.items()
        }
        is_notable = pl.any_horizontal(
            ~IS_PLAIN, _is_listed(), *(each.is_notable for each in findings().values())
        )
        for batch in batches:
            by_class = (f"{kind}_{name}" for kind in ("farness", "probability") for name in classes)
            rows = batch.drop(by_class, strict=False).with_columns(verdicts.verdict(cutoff))
            if label_scores.are_in(batch):
                by_label.append(label_scores.tally(batch))
            counts.append(rows.group_by(_KEYS).agg(count=pl.len().cast(pl.Int64), **sums))
            counts = [pl.concat(counts).group_by(_KEYS).agg(pl.col("count", *sums).sum())]
            if height <= most:
                ordinary.append(rows)
                continue
            # By lot, so that the spot checks are among the rows shown.
            is_drawn = pl.lit(lots(rows["row"])) <= last_lot
            ordinary.append(rows.filter(is_drawn))
            pool = pl.concat([*notable, rows.filter(is_notable, ~is_drawn)]).filter(is_notable)
            # Too many: take turns among the verdicts, so that none crowds out another.
            turn = pl.int_range(pl.len()).over("split", "verdict")
            pool = verdicts.ranked(pool).with_columns(turn=turn * ~_is_listed())
            notable = [pool.sort("turn", maintain_order=True).head(room).drop("turn")]
        shown = verdicts.ranked(pl.concat([*notable, *ordinary]).sort("row", maintain_order=True))
        digest = cls(classes, cutoff, counts[0].sort(_KEYS), shown, last_lot)
        return digest._of_sets(pl.concat(by_label)) if by_label else digest

    def _of_sets(self, tallies: pl.DataFrame) -> "Digest":
        """Every set of labels that occurs is a class."""
        sets = pl.concat([self.counts["given"], self.counts["predicted"], self.shown["suggested"]])
        sides = ["split", "label", "has"]
        by_label = tallies.group_by(sides).sum().sort(sides)
        return replace(self, classes=sets.drop_nulls().unique().sort().to_list(), by_label=by_label)

    def is_fair(self) -> Array:
        """(rows shown,): those that are a random sample of all rows."""
        return (lots(self.shown["row"]) <= self.last_lot).to_numpy()

    @property
    def measured(self) -> bool:
        return bool(self.shown["measured"].any())

    def priority(self) -> Array:
        """The places of the rows shown, those that need their details most first."""
        is_check = spot_checks(self.shown)
        turns = self.shown.with_columns(is_listed=_is_listed()).select(
            plain=(IS_PLAIN | (pl.col("verdict") == "settled")) & ~is_check & ~pl.col("is_listed"),
            turn=pl.int_range(pl.len()).over("split", "verdict", "is_listed") * ~is_check,
        )
        return np.lexsort((turns["turn"].to_numpy(), turns["plain"].to_numpy()))

    def pairs(self, column: str) -> list[tuple[Any, ...]]:
        """For the page's scripts: the place of each row shown that has a value, and that value."""
        return self.shown.select(column).with_row_index().drop_nulls().rows()

    def plottable(self, frame: pl.DataFrame) -> pl.DataFrame:
        """With the `farness_<class>` columns, from which the plots take the classes."""
        return frame.with_columns(pl.lit(None).alias(f"farness_{name}") for name in self.classes)

    @property
    def splits(self) -> list[str]:
        return self.counts["split"].unique().sort(descending=True).to_list()

    def _tally(self, *by: str) -> pl.DataFrame:
        known, count = pl.col("given").is_in(self.classes).fill_null(False), pl.col("count")
        likely = pl.col("likely").sum()
        is_assessed = (pl.col("assessed").sum() + likely > 0) & (not self.measured)
        return self.counts.group_by(by, maintain_order=True).agg(
            objects=count.sum(),
            labelled=(count * known).sum(),
            disagreements=(count * (known & (pl.col("given") != pl.col("predicted")))).sum(),
            outliers=(count * pl.col("outlier")).sum(),
            # Null where nothing could be called so: without suspicion, or for outcomes.
            mislabelled=pl.when(is_assessed).then(likely),
            worth_checking=pl.when(is_assessed).then(likely + pl.col("unsure").sum()),
        )

    def totals(self) -> pl.DataFrame:
        return self._tally("split").sort("split", descending=True)

    def by_class(self) -> pl.DataFrame:
        """Worst first, but very small classes last, since their maps are nearly empty."""
        tally = self._tally("split", "given").filter(pl.col("labelled") > 0)
        error = pl.col("disagreements") / pl.col("labelled")
        return tally.sort(
            "split", pl.col("labelled") > SMALL_CLASS, error, descending=True, maintain_order=True
        )

    def confusions(self) -> pl.DataFrame:
        """The cells off the confusion matrix's diagonal, largest first."""
        cells = self._tally("split", "given", "predicted").filter(pl.col("disagreements") > 0)
        cells = cells.select("split", "given", "predicted", count="disagreements")
        return cells.sort("split", "count", descending=True, maintain_order=True)

    @property
    def is_whole(self) -> bool:
        """Whether every object is shown."""
        return bool(self.shown.height == self.counts["count"].sum())

    def selection(self, whole_in: str) -> list[Message]:
        """A notice if not every object is shown. `whole_in` says where they all are."""
        if self.is_whole:
            return []
        notable = ~IS_PLAIN
        every, kept = self.counts.filter(notable)["count"].sum(), self.shown.filter(notable).height
        which = f"all {every:,}" if kept == every else f"the {kept:,} most extreme of the {every:,}"
        notice = note(
            "selection",
            "Of {total:,} objects, the class maps and the review list hold {which} suspects and "
            "outliers, and a sample of {others:,} others. The counts cover every object. "
            "{whole_in}",
            total=self.counts["count"].sum(),
            which=which,
            others=self.shown.height - kept,
            whole_in=whole_in,
        )
        return [notice]
