"""From the files of a review to one decision for each decided row of today's table."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

import polars as pl

from classmaps._core.files import natural
from classmaps._decisions.file import Entry, Sheet
from classmaps._decisions.locating import Coverage, Locator
from classmaps._decisions.made import SCHEMA, Decisions
from classmaps._decisions.moved_rows import EarlierReport, check_against_report, disputed_among
from classmaps._errors import InputError, refusal
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.files.read import reading_from
from classmaps._inputs.files.resaved import is_garbled, may_stand_for
from classmaps._messages import Message, Notices, listed, note, warning


class _Outcome(NamedTuple):
    """What two decisions on one row must agree in."""

    given: str | None
    decision: str | None
    new_label: str | None


_Key = tuple[str, int]  # a split, and a row of today's table
_Outcomes = dict[_Key, tuple[_Outcome, bool]]  # each with whether it was decided in bulk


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


def _disagreement(first: str, second: str, keys: list[_Key]) -> InputError:
    rows = [f"test row {row}" if split == "test" else f"row {row}" for split, row in keys]
    return InputError(
        f"The decisions of {first} and {second} disagree on {listed(rows, 20, quote=False)}. "
        "Remove those from one file. If the later was exported from the corrected report, "
        "give it alone."
    )


def _locators(sheet: Sheet, data: Dataset, coverage: Coverage) -> Iterator[tuple[str, Locator]]:
    for split in ("train", "test"):
        if not (entries := sheet.decided(split)):
            continue
        if split not in data.splits():
            raise refusal("It has decisions on test rows. Give that table with {--test}.")
        classes = data.encoding.labels.classes
        is_whole = split == "test" or data.table_rows is None
        yield split, Locator(entries, data.splits()[split], classes, coverage, is_whole)


def _outcomes(split: str, locator: Locator) -> _Outcomes:
    rows = [locator.row_of(entry) for entry in locator.entries]
    labels = locator.labels.gather(rows).to_list()
    pairs = zip(locator.entries, labels, strict=True)
    resaved = any(entry.states_given and entry.given != label for entry, label in pairs)
    numbers = locator.numbers[rows].tolist()
    found: _Outcomes = {}
    for entry, row, given in zip(locator.entries, numbers, labels, strict=True):
        outcome = _outcome(entry, given, locator.classes, resaved)
        if found.setdefault((split, row), (outcome, entry.bulk))[0] != outcome:
            raise InputError(f"Row {row} has two different decisions. Remove one.")
    return found


def _located(
    sheet: Sheet, data: Dataset, coverage: Coverage, earlier: EarlierReport | None
) -> tuple[_Outcomes, list[Entry]]:
    """The sheet's outcomes, and those of its entries that go by row number alone."""
    if not any(entry.decision for entry in sheet.entries) and (unused := sheet.unused_labels()):
        raise InputError(
            f"It has no decision, though {unused[0].name} has a 'new_label'. Write relabel "
            "in the column 'decision' of each row that is to change."
        )
    found: _Outcomes = {}
    by_number = []
    for split, locator in _locators(sheet, data, coverage):
        found |= _outcomes(split, locator)
        unsure = list(filter(locator.goes_by_number, locator.entries))
        if unsure and earlier:
            check_against_report(unsure, locator.labels if locator.is_whole else None, earlier)
        by_number += unsure
    return found, by_number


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


def _oddities(sheet: Sheet, goes_by_number: bool) -> Notices:
    """What looks unintended in a sheet."""
    notices = Notices()
    if not any(entry.decision for entry in sheet.entries):
        template = "There is no decision in {sheet}, so it changes nothing."
        notices.warn("no-decisions", template, sheet=sheet.name)
    if unused := [entry.name for entry in sheet.unused_labels()]:
        notices.warn(
            "unused-labels",
            "In {sheet}, the 'new_label' of {rows} is not applied, since the decision is not "
            "relabel.",
            sheet=sheet.name,
            rows=listed(unused, quote=False),
        )
    if goes_by_number and sheet.path:
        notices.warn(
            "by-row-number",
            "The decisions of {sheet} have no checksum, and go by row number. They are right only "
            "if no row has moved since the review.",
            sheet=sheet.name,
        )
    return notices


def decisions_of(
    sheets: list[Sheet], data: Dataset, coverage: Coverage, earlier: EarlierReport | None
) -> Decisions:
    """`data` is the uncorrected table, or at least the rows that the sheets may be about."""
    made: dict[_Key, tuple[_Outcome, bool, str]] = {}
    oddities = Notices()
    disputed = []
    for sheet in sheets:
        with reading_from(sheet.path) if sheet.path else nullcontext():
            found, by_number = _located(sheet, data, coverage, earlier)
        if clashes := [key for key in found if key in made and made[key][0] != found[key][0]]:
            raise _disagreement(made[clashes[0]][2], sheet.name, clashes)
        for key, (outcome, bulk) in found.items():
            made.setdefault(key, (outcome, bulk, sheet.name))
        oddities += _oddities(sheet, bool(by_number))
        disputed.append(disputed_among(by_number, sheet))
    rows = [(*key, *outcome, bulk, name) for key, (outcome, bulk, name) in sorted(made.items())]
    table = pl.DataFrame(rows, SCHEMA, orient="row")
    notices = [*_round_summaries(table), *_new_classes(table, data.encoding.labels.classes)]
    return Decisions(table, notices + oddities, pl.concat(disputed))
