"""What a decision comes to on the row that it was found for."""

from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

from classmaps._decisions.file import Entry
from classmaps._decisions.history import standing
from classmaps._decisions.locating import Locator, Place
from classmaps._errors import InputError
from classmaps._inputs.files.resaved import is_garbled, may_stand_for
from classmaps._messages import listed

Key = tuple[str, int]  # a split, and a row of today's table


class Outcome(NamedTuple):
    """What two decisions on one row must agree in."""

    given: str | None  # today
    decision: str | None
    new_label: str | None

    @classmethod
    def of(cls, entry: Entry, given: str | None) -> "Outcome":
        """Its labels must be spelt as the classes are. Votes may have turned its `given` since."""
        if entry.decision == "drop":
            return cls(given, "drop", None)
        label = entry.given if entry.decision == "keep" else entry.new_label
        return cls(given, "keep", None) if label in (given, None) else cls(given, "relabel", label)


@dataclass(frozen=True)
class Located:
    """A decision, and what became of it."""

    entry: Entry
    round: str
    place: Place
    key: Key | None
    outcome: Outcome | None  # None if it is passed over, or if its row is gone


def standing_among(lines: list[Located]) -> list[Located]:
    """Of the log's lines on one row. Each time that its label changed, the matter began anew."""
    latest_first = sorted(lines, key=lambda line: line.entry.step, reverse=True)
    recent = list(
        takewhile(lambda each: each.entry.given == latest_first[0].entry.given, latest_first)
    )
    stands = set(map(id, standing([line.entry for line in recent])))
    return [line for line in reversed(recent) if id(line.entry) in stands]


def last_taken_in(lines: list[Located]) -> Outcome | None:
    """Of the log's lines on one row: what the last file of corrections said."""
    from_files = [line for line in lines if line.entry.reviewer is None]
    return max(from_files, key=lambda line: line.entry.step).outcome if from_files else None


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


def _outcome(entry: Entry, given: str | None, classes: list[str], resaved: bool) -> Outcome:
    if not entry.states_given or may_stand_for(entry.given, given):
        entry = replace(entry, given=given)
    if entry.decision == "relabel" and not entry.step:  # no spreadsheet has touched a log
        entry = replace(entry, new_label=_class_meant(entry.new_label or "", classes, resaved))
    return Outcome.of(entry, given)


def located(round_name: str, split: str, locator: Locator) -> list[Located]:
    places = locator.places()
    labels = [None if place.row is None else locator.labels[place.row] for place in places]
    lines = list(zip(locator.entries, places, labels, strict=True))
    resaved = any(
        entry.states_given and entry.given != label and may_stand_for(entry.given, label)
        for entry, place, label in lines
        if place.row is not None
    )
    found = []
    for entry, place, label in lines:
        key = None if place.row is None else (split, int(locator.numbers[place.row]))
        applies = key is not None and not place.passed_over
        outcome = _outcome(entry, label, locator.classes, resaved) if applies else None
        found.append(Located(entry, round_name, place, key, outcome))
    return found
