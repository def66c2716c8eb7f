"""The stages that read rows and decisions. They need no classifier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from classmaps._analysis.sources.base import Rows
from classmaps._decisions import layouts
from classmaps._decisions.file import Sheet
from classmaps._decisions.history import ROUND, Logged, in_force
from classmaps._decisions.layouts import Layout
from classmaps._decisions.locating import Locator
from classmaps._decisions.made import Decisions
from classmaps._decisions.moved_rows import EarlierReport
from classmaps._decisions.reading import decisions_of
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Notices, listed
from classmaps._review.spot_checks import fair_rows


@dataclass(frozen=True)
class Review:
    """All that a run knows of its review."""

    sheets: Sequence[Any] = ()  # files or frames of decisions
    logged: Logged | None = None
    earlier: EarlierReport | None = None
    layouts: Sequence[Layout] = ()  # on which the sheets may have been made

    def __bool__(self) -> bool:
        return bool(self.sheets or self.logged)


def load(rows: Rows, decisions: Decisions | None) -> Dataset:
    """Read and encode the rows, with the decisions of a review applied."""
    return rows.load(decisions)


def _with_fair_sample(sheet: Sheet) -> Sheet:
    """A filled-in review list marks its spot checks, but not all that were decided may count."""
    if sheet.checks is None:
        return sheet
    fair = fair_rows(sheet.checks)
    entries = [replace(e, sampled=True) if (e.split, e.row) in fair else e for e in sheet.entries]
    return replace(sheet, entries=entries)


def _locator(
    rows: Rows, data: Dataset, sheet: Sheet, name: str, earlier: Sequence[Layout]
) -> Locator | None:
    """On the rows of one split, with the checksums that they had when the sheet was made."""
    if name not in data.splits():
        return None
    split = rows.reviewed(data, [sheet]).splits()[name]
    today = rows.layout(data, name)
    known = list(earlier) if sheet.columns is None else [sheet.columns.get(name, today)]
    if renaming := layouts.renaming_for(sheet, name, split, today, known, rows.cells(name)):
        as_then = rows.renamed(renaming)
        split = as_then.reviewed(as_then.load(None), [sheet]).splits()[name]
    follows_ids = layouts.may_have_other_columns(sheet, name, today, known)
    follows_ids = follows_ids and layouts.follows_ids(sheet, name, split, rows.id_column)
    return Locator(
        sheet.decided(name),
        split,
        data.encoding.labels.classes,
        rows.has_all_cells,
        is_whole=name == "test" or data.table_rows is None,
        follows_ids=follows_ids,
    )


def load_decisions(rows: Rows, data: Dataset, review: Review) -> Decisions:
    """Read the decisions of a review, and find their rows in the uncorrected table."""
    labels = data.encoding.labels
    files = [
        _with_fair_sample(Sheet.read(number, each, labels.codes, rows.text_encoding))
        for number, each in enumerate(review.sheets, 1)
    ]
    logged = review.logged
    steps = logged.steps() if logged else []
    made = decisions_of(
        files,
        logged.sheets(steps) if logged else [],
        lambda sheet, name: _locator(rows, data, sheet, name, review.layouts),
        labels.classes,
        review.earlier,
    )
    notices = Notices(made.notices)
    if logged and (others := {s.reviewed.label for s in in_force(steps)} - {logged.label}):
        notices.note(
            "other-label",
            "The decisions in {log} on the column {others} are not used for {label!r}.",
            log=ROUND,
            others=listed(sorted(others)),
            label=logged.label,
        )
    if made.followed.height:
        notices.note("log", "The review's log was used. {--no-log} leaves it out.")
    return replace(made, notices=notices, last_step=steps[-1].number if steps else 0)
