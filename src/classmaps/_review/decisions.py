"""From the files of a review to one decision for each decided row of today's table."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from classmaps._core.files import natural
from classmaps._errors import InputError, refusal
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.files.read import reading_from
from classmaps._inputs.files.resaved import is_garbled, may_stand_for
from classmaps._inputs.source import Source
from classmaps._messages import Message, Notices, distinct, listed, note, warning
from classmaps._review.decision_file import Entry, entries_of, read_cells
from classmaps._review.locating import Locator
from classmaps._review.moved_rows import EarlierReport, check_against_fit, check_against_report

_SCHEMA = {
    "split": pl.String,
    "row": pl.Int64,
    "given": pl.String,
    "decision": pl.String,
    "new_label": pl.String,
    "bulk": pl.Boolean,  # made on many rows at once, and so no finding about this one
    "round": pl.String,  # the first file that has it
}


class _Outcome(NamedTuple):
    """What two decisions on one row must agree in."""

    given: str | None
    decision: str | None
    new_label: str | None


class _Round:
    """One file or frame of decisions."""

    def __init__(self, number: int, source: Any, data: Dataset, files: Source | None) -> None:
        self.path = source if isinstance(source, Path) else None
        self.name = f"round {number} ({self.path.name})" if self.path else f"round {number}"
        self.data = data
        self.files = files
        cells = read_cells(source, files.reading.encoding if files else None)
        with self.named_in_errors():
            self.entries = entries_of(cells, data.encoding.labels.codes)

    def named_in_errors(self) -> Any:
        return reading_from(self.path) if self.path else nullcontext()

    def by_split(self) -> Iterator[tuple[str, Locator]]:
        """Each locator has the entries of its split that have a decision."""
        for name in ("train", "test"):
            entries = [entry for entry in self.entries if entry.decision and entry.split == name]
            if not entries:
                continue
            if name not in self.data.splits():
                raise refusal("It has decisions on test rows. Give that table with {--test}.")
            classes = self.data.encoding.labels.classes
            is_whole = name == "test" or self.data.table_rows is None
            yield name, Locator(entries, self.data.splits()[name], classes, self.files, is_whole)

    def unused_labels(self) -> list[Entry]:
        """The lines with a new label that no decision asks for."""
        return [
            entry
            for entry in self.entries
            if entry.decision in (None, "keep") and entry.new_label
            if not may_stand_for(entry.new_label, entry.given)
        ]

    def decided(
        self, earlier: EarlierReport | None
    ) -> dict[tuple[str, int], tuple[_Outcome, bool]]:
        """By split and today's row: the outcome, and whether it was decided in bulk."""
        if not any(entry.decision for entry in self.entries) and (unused := self.unused_labels()):
            raise InputError(
                f"It has no decision, though {unused[0].name} has a 'new_label'. Write relabel "
                "in the column 'decision' of each row that is to change."
            )
        found: dict[tuple[str, int], tuple[_Outcome, bool]] = {}
        for split, locator in self.by_split():
            rows = [locator.row_of(entry) for entry in locator.entries]
            by_number = list(filter(locator.goes_by_number, locator.entries))
            if by_number and earlier:
                all_labels = locator.labels if locator.is_whole else None
                check_against_report(by_number, all_labels, earlier)
            labels = locator.labels.gather(rows).to_list()
            pairs = zip(locator.entries, labels, strict=True)
            resaved = any(entry.states_given and entry.given != label for entry, label in pairs)
            numbers = locator.numbers[rows].tolist()
            for entry, row, given in zip(locator.entries, numbers, labels, strict=True):
                outcome = _outcome(entry, given, locator.classes, resaved)
                if found.setdefault((split, row), (outcome, entry.bulk))[0] != outcome:
                    raise InputError(f"Row {row} has two different decisions. Remove one.")
        return found


def _class_meant(written: str, classes: list[str], resaved: bool) -> str:
    """`resaved` says that a spreadsheet has changed other labels of this file."""
    if written in classes and not resaved:
        return written
    close = [name for name in classes if may_stand_for(written, name)]
    if len(close) == 1:
        return close[0]
    if (close and written not in classes) or len({name.casefold() for name in close}) > 1:
        raise InputError(
            f"The new label {written!r} may stand for any of {listed(close)}, as after saving "
            "from a spreadsheet. Write the class exactly, in a column of text."
        )
    if not close and is_garbled(written, classes):
        raise InputError(
            f"The new label {written!r} is no class, and seems to be what a spreadsheet made of "
            "one. Write the class again, in a column of text."
        )
    return written


def _outcome(entry: Entry, given: str | None, classes: list[str], resaved: bool) -> _Outcome:
    if entry.decision == "keep" and entry.given and not may_stand_for(entry.given, given):
        entry = replace(entry, decision="relabel", new_label=entry.given)  # it was since outvoted
    if entry.decision != "relabel":
        return _Outcome(given, entry.decision, None)
    label = _class_meant(entry.new_label or "", classes, resaved)
    return _Outcome(given, "keep", None) if label == given else _Outcome(given, "relabel", label)


def _disagreement(first: str, second: str, keys: list[tuple[str, int]]) -> InputError:
    rows = [f"test row {row}" if split == "test" else f"row {row}" for split, row in keys]
    return InputError(
        f"The decisions of {first} and {second} disagree on {listed(rows, 20, quote=False)}. "
        "Remove those from one file. If the later was exported from the corrected report, "
        "give it alone."
    )


def load_decisions(
    sources: list[Any],
    data: Dataset,
    files: Source | None = None,
    earlier: EarlierReport | None = None,
) -> pl.DataFrame:
    """Read the decisions of a review, and find their rows in the uncorrected table."""
    made: dict[tuple[str, int], tuple[_Outcome, bool, str]] = {}
    for number, source in enumerate(sources, 1):
        current = _Round(number, source, data, files)
        with current.named_in_errors():
            found = current.decided(earlier)
        if clashes := [key for key in found if key in made and made[key][0] != found[key][0]]:
            raise _disagreement(made[clashes[0]][2], current.name, clashes)
        for key, (outcome, bulk) in found.items():
            made.setdefault(key, (outcome, bulk, current.name))
    rows = [(*key, *outcome, bulk, name) for key, (outcome, bulk, name) in sorted(made.items())]
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def _round_summaries(made: pl.DataFrame) -> list[Message]:
    counts = [
        (pl.col("decision") == choice).sum().alias(choice) for choice in ("relabel", "drop", "keep")
    ]
    rounds = sorted(made.group_by("round").agg(counts).rows(), key=lambda row: natural(row[0]))
    return [
        note(
            "round",
            "Corrections of {name}: {relabelled:,} relabelled, {dropped:,} dropped, {kept:,} kept.",
            name=name,
            relabelled=relabelled,
            dropped=dropped,
            kept=kept,
        )
        for name, relabelled, dropped, kept in rounds
    ]


def _new_classes(made: pl.DataFrame, classes: list[str]) -> Iterator[Message]:
    for name in sorted(set(made["new_label"].drop_nulls()) - set(classes)):
        template = "The decisions make a new class, {name!r}."
        if close := get_close_matches(name, classes, n=1):
            template += " If {close!r} was meant, correct the 'new_label' and run again."
        yield warning("new-class", template, name=name, close=next(iter(close), None))


def decision_notices(
    sources: list[Any],
    data: Dataset,
    made: pl.DataFrame,
    scores: pl.DataFrame | None = None,
    files: Source | None = None,
) -> list[Message]:
    """What the decisions `made` change, and what in them looks unintended.

    The `scores` of the uncorrected table, if there are any, may show that rows have moved. Of a
    large table they are those of the decided rows and of a sample.
    """
    notices = Notices([*_round_summaries(made), *_new_classes(made, data.encoding.labels.classes)])
    for number, source in enumerate(sources, 1):
        current = _Round(number, source, data, files)
        if not any(entry.decision for entry in current.entries):
            notices.warn(
                "no-decisions",
                "There is no decision in {current}, so it changes nothing.",
                current=current.name,
            )
        if unused := [entry.name for entry in current.unused_labels()]:
            notices.warn(
                "unused-labels",
                "In {current}, the 'new_label' of {unused} is not applied, since the decision "
                "is not relabel.",
                current=current.name,
                unused=listed(unused, quote=False),
            )
        for split, locator in current.by_split():
            by_number = list(filter(locator.goes_by_number, locator.entries))
            if by_number and scores is not None:
                with current.named_in_errors():
                    check_against_fit(by_number, scores.filter(split=split))
            if by_number and current.path:
                notices.warn(
                    "by-row-number",
                    "The decisions of {current} have no checksum, and go by row number. They "
                    "are right only if no row has moved since the review.",
                    current=current.name,
                )
    return distinct(notices)
