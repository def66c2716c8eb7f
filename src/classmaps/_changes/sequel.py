"""Recording a run in its report, and comparing it with the run that it replaces."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from classmaps._changes.news import Difference
from classmaps._changes.record import ROWS, Past, Run, Subject, write_record
from classmaps._changes.rows import (
    ADDED,
    EDITED,
    NEWLY_DOUBTED,
    RELABELLED,
    SAME_CELLS,
    RowChanges,
    compare_rows,
    write_rows,
)
from classmaps._findings.labels.estimate import MISLABELLED, WORTH_CHECKING
from classmaps._messages import Message, note, warning
from classmaps._review.digest import Digest, total
from classmaps._review.verdicts import verdict

_DISPUTED = "predicted as another class"
_IS_DOUBTED = {
    WORTH_CHECKING: pl.col("verdict").is_in([MISLABELLED, WORTH_CHECKING]),
    _DISPUTED: pl.col("pac").is_not_null()
    & (pl.col("given") != pl.col("predicted"))
    & ~pl.col("is_settled"),
}
_LEAST_SHARED = 0.1  # of the smaller table's rows. Two unrelated tables may share a few.
_LEAST_COLUMNS = 0.5  # of the columns of both, for a table whose rows are all new or rewritten


@dataclass(frozen=True)
class Sequel:
    """What a report says of the runs before it."""

    runs: list[Run] = field(default_factory=list)  # with this one; none if it is the first
    difference: Difference | None = None
    sets: dict[str, list[int]] = field(default_factory=dict)  # of objects shown, by their title
    notices: list[Message] = field(default_factory=list)


def doubt_of(digest: Digest) -> str:
    """Without suspicion no label is worth checking, and only the predictions can be compared."""
    return _DISPUTED if total(digest.totals(), "worth_checking") is None else WORTH_CHECKING


def _run_of(digest: Digest, at: str | None, made: pl.DataFrame | None) -> Run:
    totals = digest.totals()
    error = (pl.col("disagreements") / pl.col("labelled")).fill_nan(None)
    errors = dict(totals.select("split", error).rows())
    return Run(
        at=at,
        rows=total(totals.filter(split="train"), "objects") or 0,
        decisions=0 if made is None else made.height,
        worth_checking=total(totals, "worth_checking"),
        outliers=total(totals, "outliers") or 0,
        error=errors["train"],
        test_error=errors.get("test"),
    )


def _row_changes(folder: Path, past: Past, now: Subject, digest: Digest) -> RowChanges | None:
    assert past.earlier is not None
    then = past.earlier
    by_id = then.has_ids and now.has_ids
    has_same_columns = all(
        set(names) == set(then.columns.get(split, names)) for split, names in now.columns.items()
    )
    if past.rows is None or not (by_id or has_same_columns):
        return None
    return compare_rows(past.rows, folder / ROWS, digest.shown, by_id, has_same_columns)


def _is_same_table(difference: Difference, is_in_place: bool) -> bool:
    """Ids do not tell, since those of any two tables may count from 1."""
    shared = difference.rows.counts["train", SAME_CELLS] if difference.rows else 0
    if shared >= _LEAST_SHARED * min(difference.run_then.rows, difference.run_now.rows):
        return True
    then, now = (set(each.columns["train"]) for each in (difference.then, difference.now))
    return is_in_place and len(then & now) >= _LEAST_COLUMNS * len(then | now)


def _why_anew(difference: Difference, is_in_place: bool) -> Message | None:
    """None if the two runs can be compared."""
    then = difference.then
    if not _is_same_table(difference, is_in_place):
        return warning(
            "replaced-table",
            "This run has replaced the report, the saved fit and the history of another table, "
            "which was read from {table}. To keep both, give each its own {--out}.",
            table=then.table,
        )
    if then.label != difference.now.label:
        template = (
            "The last report here was on the labels in {label!r}, so the history starts anew."
        )
        return note("replaced-label", template, label=then.label)
    return None


def _sets(difference: Difference, shown: pl.DataFrame) -> dict[str, list[int]]:
    if difference.rows is None:
        return {}
    titles = {NEWLY_DOUBTED: f"newly {difference.now.doubt}"} if difference.has_same_doubt else {}
    titles |= {kind: f"{kind} since the last run" for kind in (ADDED, RELABELLED, EDITED)}
    sets = {title: difference.rows.among(shown, kind) for kind, title in titles.items()}
    return {title: places for title, places in sets.items() if places}


def follow(
    folder: Path,
    past: Past,
    now: Subject,
    scores: Iterable[pl.DataFrame],
    digest: Digest,
    made: pl.DataFrame | None,
) -> Sequel:
    """Writes the history into the report's `folder`. `made` are the decisions."""
    batches = (batch.with_columns(verdict(digest.cutoff)) for batch in scores)
    write_rows(folder / ROWS, batches, _IS_DOUBTED[now.doubt], made)
    run = _run_of(digest, past.at, made)
    notices = []
    if past.earlier:
        rows = _row_changes(folder, past, now, digest)
        difference = Difference(past.earlier, now, past.runs[-1], run, rows)
        if (notice := _why_anew(difference, past.is_in_place)) is None:
            write_record(folder, past, run, now)
            return Sequel([*past.runs, run], difference, _sets(difference, digest.shown))
        notices.append(notice)
    write_record(folder, past.forgotten(), _run_of(digest, None, made), now)
    return Sequel(notices=notices)
