"""From a review's files and its log to one decision for each decided row of today's table."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field

import polars as pl

from classmaps._decisions import history, notices
from classmaps._decisions.file import Entry, Sheet
from classmaps._decisions.locating import DELETED, NOT_FOUND, REVIEW_AGAIN, Locator, Place
from classmaps._decisions.made import (
    DISPUTED,
    FOLLOWED_SCHEMA,
    SCHEMA,
    UNAPPLIED_SCHEMA,
    Decisions,
)
from classmaps._decisions.moved_rows import EarlierReport, check_against_report, opposed_among
from classmaps._decisions.outcomes import Key, Located, last_taken_in, located, standing_among
from classmaps._errors import InputError, refusal
from classmaps._inputs.files.read import reading_from
from classmaps._messages import Notices, listed

Locate = Callable[[Sheet, str], Locator | None]  # for a split; None if today there is no such split

_FEWEST_FOREIGN = 3  # a file with so many decisions, and no row of which is found, is the wrong one
_NO_TEST_TABLE = Place(None, "there is no test table")
_OVERRULED = "a file of corrections says otherwise"


def _disagreement(first: str, second: str, keys: list[Key]) -> InputError:
    rows = [f"test row {row}" if split == "test" else f"row {row}" for split, row in keys]
    return InputError(
        f"The decisions of {first} and {second} disagree on {listed(rows, 20, quote=False)}. "
        "Remove those from one file. If the later was exported from the corrected report, "
        "give it alone."
    )


def _refuse_if_foreign(lines: list[Located]) -> None:
    of_training = [line for line in lines if line.entry.split == "train"]
    misses = [line for line in of_training if line.place.passed_over in (DELETED, NOT_FOUND)]
    if len(misses) >= _FEWEST_FOREIGN and not any(line.key for line in lines):
        raise refusal(
            "The table has none of its rows, such as {name}. It is another table, or columns were "
            "removed or renamed. {review_again} Rows with ids are followed if you give {--id}. If "
            "you are sure that no row has moved, remove the column 'checksum' from the decisions.",
            name=misses[0].entry.name,
            review_again=REVIEW_AGAIN,
        )


def _direct_first(lines: list[Located]) -> list[Located]:
    """Of one row. A decision that is done gives way to one on the label that it led to."""
    return [line for line in lines if not line.place.is_done] or lines


def _by_row(lines: list[Located]) -> dict[Key, list[Located]]:
    by_row = defaultdict(list)
    for line in lines:
        if line.key and line.outcome:
            by_row[line.key].append(line)
    return by_row


def _still_meant(lines: list[Located]) -> list[Located]:
    """Of a log. A line stays revised even if the one that revised it is now passed over."""
    last_missed: dict[Key | None, int] = defaultdict(int)
    for line in lines:
        if line.place.passed_over:
            last_missed[line.key] = max(last_missed[line.key], line.entry.step)
    return [
        line
        for line in lines
        if line.outcome and line.entry.step > last_missed[line.key]
        if not (line.entry.is_history and line.place.is_done)
    ]


@dataclass
class _Tally:
    """What the sheets so far come to."""

    locate: Locate
    made: dict[Key, list[Located]] = field(default_factory=dict)  # each row's lines agree
    lines: list[Located] = field(default_factory=list)
    waiting: list[tuple[Located, str]] = field(default_factory=list)
    by_number: list[pl.DataFrame] = field(default_factory=list)
    notices: Notices = field(default_factory=Notices)

    def _locate(self, sheet: Sheet) -> tuple[list[Located], list[Locator]]:
        lines = []
        locators = []
        for split in ("train", "test"):
            if not (entries := sheet.decided(split)):
                continue
            if locator := self.locate(sheet, split):
                lines += located(sheet.name, split, locator)
                locators.append(locator)
            elif sheet.columns is None:
                raise refusal("It has decisions on test rows. Give that table with {--test}.")
            else:
                lines += [Located(each, sheet.name, _NO_TEST_TABLE, None, None) for each in entries]
        if any(locator.follows_ids for locator in locators):
            self.notices.warn(
                "followed-ids",
                "Every row has other cells than in {sheet}, as after a column was removed. Those "
                "decisions follow their ids, so a rewritten row is not noticed.",
                sheet=sheet.name,
            )
        return lines, locators

    def _of_file(self, sheet: Sheet, earlier: EarlierReport | None) -> dict[Key, list[Located]]:
        if not any(entry.decision for entry in sheet.entries) and (unused := sheet.unused_labels()):
            raise InputError(
                f"It has no decision, though {unused[0].name} has a 'new_label'. Write relabel "
                "in the column 'decision' of each row that is to change."
            )
        lines, locators = self._locate(sheet)
        _refuse_if_foreign(lines)
        by_number: list[Entry] = []
        for locator in locators:
            unsure = list(filter(locator.goes_by_number, locator.entries))
            if unsure and earlier:
                check_against_report(unsure, locator.labels if locator.is_whole else None, earlier)
            by_number += unsure
        self.lines += lines
        self.notices += notices.oddities(sheet, bool(by_number))
        self.by_number.append(opposed_among(by_number, sheet))
        found = {key: _direct_first(each) for key, each in _by_row(lines).items()}
        for (_, row), each in found.items():
            if len({line.outcome for line in each}) > 1:
                raise InputError(f"Row {row} has two different decisions. Remove one.")
        return found

    def add_file(self, sheet: Sheet, earlier: EarlierReport | None) -> None:
        with reading_from(sheet.path) if sheet.path else nullcontext():
            found = self._of_file(sheet, earlier)
        for key, each in found.items():
            self.made[key] = _direct_first([*self.made.get(key, ()), *each])
        clashes = [key for key in found if len({line.outcome for line in self.made[key]}) > 1]
        if clashes:
            raise _disagreement(self.made[clashes[0]][0].round, sheet.name, clashes)

    def _add_history(self, key: Key, lines: list[Located]) -> None:
        """A file's decision is newer than the log's, unless a served review has taken it in."""
        standing = standing_among(lines)
        if key in self.made and (outcome := self.made[key][0].outcome) != last_taken_in(lines):
            self.waiting += [(line, _OVERRULED) for line in standing if line.outcome != outcome]
            return
        self.made.pop(key, None)
        if len({line.outcome for line in standing}) > 1:
            self.waiting += [(line, DISPUTED) for line in standing]
        elif standing:
            self.made[key] = standing

    def add_log(self, sheets: list[Sheet]) -> list[Located]:
        """After the files. Gives those of its lines that have a row."""
        lines = [line for sheet in sheets for line in self._locate(sheet)[0]]
        applying = _still_meant(lines)
        by_row = _by_row(applying)
        if lines and not by_row:
            self.notices.warn(
                "other-log",
                "No decision in {log} fits a row of this table, so none is used.",
                log=history.ROUND,
            )
        for key, each in by_row.items():
            self._add_history(key, each)
        self.lines += [line for line in lines if not line.entry.is_history]
        return applying

    def unapplied(self) -> list[tuple[Located, str]]:
        """With the reasons. A row that has been decided again needs no mention."""
        passed_over = [
            (line, line.place.passed_over)
            for line in self.lines
            if line.place.passed_over and line.key not in self.made
        ]
        return self.waiting + passed_over


def _table(made: dict[Key, list[Located]]) -> pl.DataFrame:
    rows = []
    for key, (first, *others) in sorted(made.items()):
        assert first.outcome is not None
        sampled = any(line.entry.sampled for line in (first, *others))
        was = first.entry.given if first.place.is_done else None
        rows.append((*key, *first.outcome, first.entry.bulk, first.round, sampled, was))
    return pl.DataFrame(rows, SCHEMA, orient="row")


def _unapplied_table(unapplied: list[tuple[Located, str]]) -> pl.DataFrame:
    rows = [
        {name: getattr(line.entry, name, None) for name in UNAPPLIED_SCHEMA}
        | {"reason": reason, "round": line.round}
        for line, reason in unapplied
    ]
    return pl.DataFrame(rows, UNAPPLIED_SCHEMA)


def _followed_table(lines: list[Located]) -> pl.DataFrame:
    rows = [
        (*history.identity(line.entry), line.key[1], line.outcome.given, line.place.is_done)
        for line in lines
        if line.key and line.outcome
    ]
    return pl.DataFrame(rows, FOLLOWED_SCHEMA, orient="row").unique(maintain_order=True)


def decisions_of(
    files: list[Sheet],
    log: list[Sheet],
    locate: Locate,
    classes: list[str],
    earlier: EarlierReport | None,
) -> Decisions:
    review = _Tally(locate)
    for sheet in files:
        review.add_file(sheet, earlier)
    of_log = review.add_log(log)
    table = _table(review.made)
    unapplied = review.unapplied()
    done = [line for line in review.lines if line.place.is_done]
    said = [
        *notices.round_summaries(table),
        *notices.new_classes(table, classes),
        *review.notices,
        *notices.of_unapplied(done, unapplied),
    ]
    by_number = pl.concat(review.by_number or [opposed_among([], None)])
    return Decisions(table, said, by_number, _unapplied_table(unapplied), _followed_table(of_log))
