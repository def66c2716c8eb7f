"""The stages that read rows and decisions. They need no classifier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from classmaps._analysis.sources.base import Rows
from classmaps._core.label_notation import members
from classmaps._decisions import layouts
from classmaps._decisions.file import Sheet
from classmaps._decisions.history import ROUND, Logged, in_force
from classmaps._decisions.layouts import Layout
from classmaps._decisions.locating import Locator
from classmaps._decisions.made import Decisions
from classmaps._decisions.moved_rows import EarlierReport
from classmaps._decisions.reading import decisions_of
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.labels import Labels
from classmaps._inputs.sets.labels import LabelSets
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


def _with_sets_spelt(sheet: Sheet, labels: Labels) -> Sheet:
    """Someone may have typed a set's labels in another order, or with spaces."""
    if not isinstance(labels, LabelSets):
        return sheet
    typed = {entry.new_label for entry in sheet.entries if entry.new_label}
    spelt = {each: labels.named(pl.Series([each]))[0] for each in typed}
    entries = [replace(e, new_label=spelt.get(e.new_label or "")) for e in sheet.entries]
    return replace(sheet, entries=entries)


def _classes(data: Dataset, sheets: list[Sheet]) -> list[str]:
    """With several labels, any set of known ones is a class."""
    labels = data.encoding.labels
    if not isinstance(labels, LabelSets):
        return labels.classes
    named = {name for sheet in sheets for e in sheet.entries for name in (e.given, e.new_label)}
    known = set(labels.names)
    return sorted(known | {name for name in named if name and set(members(name)) <= known})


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
        _classes(data, [sheet]),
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
    files = [_with_sets_spelt(sheet, labels) for sheet in files]
    logged = review.logged
    steps = logged.steps() if logged else []
    of_log = [_with_sets_spelt(sheet, labels) for sheet in logged.sheets(steps)] if logged else []
    made = decisions_of(
        files,
        of_log,
        lambda sheet, name: _locator(rows, data, sheet, name, review.layouts),
        _classes(data, files + of_log),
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
