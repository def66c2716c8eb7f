"""The decisions on today's rows, and the changes that every writer applies."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._inputs.checksums import STEM_LENGTH
from classmaps._inputs.convert import as_text
from classmaps._inputs.dataset import RawData, Split
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._messages import Message, note

SCHEMA = {
    "split": pl.String,
    "row": pl.Int64,
    "given": pl.String,  # in the uncorrected table
    "decision": pl.String,  # keep, relabel or drop
    "new_label": pl.String,  # null unless it is relabel
    "bulk": pl.Boolean,  # made on many rows at once, and so no finding about this one
    "round": pl.String,  # the first file that has it, or the log
    "sampled": pl.Boolean,  # it was one of a fair sample of spot checks
    "was": pl.String,  # the label that was found wrong, if the table has since taken the new one
}
# The decisions that are not applied, as they were written.
UNAPPLIED = "unapplied.csv"
UNAPPLIED_SCHEMA = {
    "reason": pl.String,
    "split": pl.String,
    "row": pl.Int64,
    **dict.fromkeys(["id", "given", "decision", "new_label"], pl.String),
    **dict.fromkeys(["reviewer", "round", "checksum"], pl.String),
}
DISPUTED = "reviewers disagree on them in the review"
# Where the log's lines have led: a line's `identity`, and then its row today.
FOLLOWED_SCHEMA = {
    **dict.fromkeys(["split", "id", "checksum", "given_then"], pl.String),
    "row": pl.Int64,
    "given": pl.String,
    "is_done": pl.Boolean,
}


@dataclass(frozen=True)
class Changes:
    """The new labels of some rows of one split. A null label drops its row."""

    rows: Array
    labels: pl.Series

    def among(self, numbers: Array | None) -> "Changes":
        """By their places in a part of the table, which has the rows of these rising `numbers`."""
        if numbers is None:
            return self
        is_here = np.isin(self.rows, numbers)
        return Changes(np.searchsorted(numbers, self.rows[is_here]), self.labels.filter(is_here))

    def by_row(self) -> dict[int, str | None]:
        return dict(zip(self.rows.tolist(), self.labels, strict=True))

    def applied_to(self, labels: pl.Series) -> pl.Series:
        return labels.clone().scatter(self.rows, self.labels)

    def is_kept(self, count: int) -> Array:
        """For each of `count` rows."""
        is_kept = np.ones(count, bool)
        is_kept[self.rows] = self.labels.is_not_null().to_numpy()
        return is_kept


@stored
class Decisions:
    table: pl.DataFrame  # as in `SCHEMA`; a line for each decided row, in the order of the rows
    notices: list[Message]
    # Of those that go by row number alone, the ones whose PAC was near 1: `file`, `split`, `row`.
    opposed: pl.DataFrame
    unapplied: pl.DataFrame
    followed: pl.DataFrame
    last_step: int = 0  # of the log, when it was read

    def summary(self) -> dict[str, int]:
        return {"count": self.table.height, "changed": len(self.changes("train").rows)}

    def changes(self, split: str) -> Changes:
        changed = self.table.filter(pl.col("decision") != "keep", split=split)
        return Changes(changed["row"].to_numpy(), changed["new_label"])


def write_unapplied(decisions: Decisions, folder: Path) -> list[Message]:
    write_csv(decisions.unapplied, folder / UNAPPLIED)
    said = note("unapplied", "{file} lists the decisions that were not applied.", file=UNAPPLIED)
    return [said] if decisions.unapplied.height else []


def relabelled(rows: RawData, decisions: Decisions | None, split: str) -> RawData:
    """A dropped row loses its label, so it is scored and not fitted."""
    if decisions is None:
        return rows
    changes = decisions.changes(split).among(rows.numbers)
    if not len(changes.rows):
        return rows
    labels = as_text([None] * len(rows.X) if rows.y is None else rows.y)
    return replace(rows, y=changes.applied_to(labels))


def with_decided(rows: Split, decisions: Decisions | None, split: str) -> Split:
    if decisions is None:
        return rows
    decided = decisions.table.filter(split=split)["row"].to_numpy()
    return replace(rows, decided=np.isin(rows.features.numbers, decided))


def with_first_checksums(rows: Split, decisions: Decisions, split: str) -> Split:
    """Those of the uncorrected table. They number the copies that share a label."""
    decided = decisions.table.filter(split=split)
    undone = Changes(decided["row"].to_numpy(), decided["given"]).among(rows.features.numbers)
    stems = rows.about["checksum"].str.head(STEM_LENGTH)
    return rows.with_checksums(stems, undone.applied_to(rows.about["given"]))
