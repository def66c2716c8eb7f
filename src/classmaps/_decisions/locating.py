"""Finding the row of each decision in today's table, or the reason why there is none.

The row number is never trusted where the decision has something better: its checksum, or its id.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._decisions.file import Entry
from classmaps._errors import InputError, refusal
from classmaps._inputs.checksums import STEM_LENGTH
from classmaps._inputs.convert import as_text
from classmaps._inputs.dataset import Split
from classmaps._inputs.files.numbers import plain
from classmaps._inputs.files.resaved import is_fragile, may_stand_for, number_range

REVIEW_AGAIN = "Use the table that was reviewed, or review it again."
_CHANGED = "The table has changed since the review."
_CORRECTED = "If the table is corrected already, give the original, or leave these decisions out."
_AS_TEXT = "Export the decisions again, or open them with every column as text."

# Why a decision is passed over.
DELETED = "its row was deleted"
NOT_FOUND = "its row was deleted or rewritten"
REWRITTEN = "its row was rewritten"
RELABELLED = "its row has another label now"
AMBIGUOUS = "its row cannot be told from its copies"


@dataclass(frozen=True)
class Place:
    """Where a decision leads."""

    row: int | None  # also of one that is passed over, if its row is known
    passed_over: str | None = None
    is_done: bool = False  # the table has its new label already, or has lost the row to drop


def _rows_by_value(cells: pl.Series, wanted: list[str]) -> dict[str, list[int]]:
    rows = cells.alias("value").to_frame().with_row_index().filter(pl.col("value").is_in(wanted))
    return dict(rows.group_by("value").agg("index").rows())


def _copies(checksum: str) -> int:
    """How many rows were alike in their cells and their label."""
    return int(checksum[STEM_LENGTH:].partition("of")[2] or 1)


def _verdict_on_copies(entry: Entry) -> tuple[str | None, ...]:
    """Equal for copies that were decided alike."""
    return (entry.checksum or "")[:STEM_LENGTH], entry.given, entry.decision, entry.new_label


class Locator:
    """For the `entries` of one file on one split.

    Unless it `is_whole`, the split has only some rows of a large table. So a row is
    here a place in the split, and `numbers` has its number in the table. In memory the checksums
    cover only X, so no row `has_all_cells`. If it `follows_ids`, other cells are no rewrite.
    """

    def __init__(
        self,
        entries: list[Entry],
        split: Split,
        classes: list[str],
        has_all_cells: bool,
        is_whole: bool,
        follows_ids: bool,
    ) -> None:
        self.entries = entries
        self.split = split
        self.classes = classes
        self.has_all_cells = has_all_cells
        self.follows_ids = follows_ids
        self.is_whole = is_whole
        self.numbers = split.features.numbers
        self.labels = split.about["given"]
        self.checksums = split.about["checksum"]
        self.ids = split.about.get_column("id", default=None)
        stems = [entry.checksum[:STEM_LENGTH] for entry in entries if entry.checksum]
        self.by_stem = _rows_by_value(self.checksums.str.head(STEM_LENGTH), stems)
        self.written_ids = [entry.id for entry in entries if entry.id]
        self.by_id = {} if self.ids is None else _rows_by_value(self.ids, self.written_ids)
        distinct = {(_verdict_on_copies(entry), entry.checksum) for entry in entries}
        self.decided_alike = Counter(verdict for verdict, _ in distinct)

    def places(self) -> list[Place]:
        """Of its entries. A copy that was mended may now look as another did, which is done too."""
        found = [(entry, self._place_of(entry)) for entry in self.entries]
        mended = {(entry.made_on, place.row) for entry, place in found if place.is_done}

        def is_lookalike(entry: Entry, place: Place) -> bool:
            if place.row is None or place.is_done or (entry.id and self.ids is not None):
                return False
            return (entry.made_on, place.row) in mended and _copies(self.checksums[place.row]) == 1

        return [Place(None, is_done=True) if is_lookalike(*each) else each[1] for each in found]

    def _place_of(self, entry: Entry) -> Place:
        """It refuses only a decision that is itself unclear, or whose row number has failed."""
        old_place = self._old_place(entry.row)
        if old_place is not None and self._is_unchanged(entry, old_place):
            return Place(old_place)
        if entry.checksum and entry.checksum[:STEM_LENGTH] in self.by_stem:
            place = self._by_checksum(entry, entry.checksum)
        elif entry.id and self.ids is not None:
            place = self._by_id(entry, entry.id, self.ids)
        elif entry.checksum:
            place = Place(None, NOT_FOUND)
        else:
            return Place(self._by_number(entry))
        if place.passed_over in (DELETED, NOT_FOUND) and entry.decision == "drop":
            return Place(None, is_done=True)
        if place.row is None or place.passed_over or self._has_label(entry, place.row):
            return place
        if self._is_done(entry, place.row):
            return Place(place.row, is_done=True)
        return Place(place.row, RELABELLED)

    def goes_by_number(self, entry: Entry) -> bool:
        """Whether only its row number, and perhaps its label, ties a decision to its row."""
        if entry.checksum:
            return False
        if entry.id and self.ids is not None:
            return len(self.by_id.get(entry.id, ())) > 1
        return not (entry.id and self._ids_are_in_place)

    def _old_place(self, number: int | None) -> int | None:
        """The row that has today the number that a decision's row had."""
        if number is None or number > int(self.numbers[-1]):
            return None
        row = int(np.searchsorted(self.numbers, number))
        return row if self.numbers[row] == number else None

    def _is_unchanged(self, entry: Entry, row: int) -> bool:
        """The usual case, which needs no search among what may be thousands of copies."""
        if self.checksums[row] != entry.checksum:
            return False
        same_id = self.ids is None or self.ids[row] == entry.id
        return same_id and entry.states_given and self.labels[row] == entry.given

    def _has_label(self, entry: Entry, row: int) -> bool:
        """Further votes may have turned a majority, and a decision outranks them.

        But without an id, that row may be a copy of one that has been dropped.
        """
        may_have_turned = self.split.votes is not None and (entry.id or entry.decision != "drop")
        if may_have_turned or not entry.states_given:
            return True
        return may_stand_for(entry.given, self.labels[row])

    def _is_done(self, entry: Entry, row: int) -> bool:
        if entry.decision == "drop":
            return self.labels[row] is None
        return entry.decision == "relabel" and may_stand_for(entry.new_label, self.labels[row])

    def _by_checksum(self, entry: Entry, checksum: str) -> Place:
        """Some rows have the decision's cells."""
        alike = self.by_stem[checksum[:STEM_LENGTH]]
        if entry.id and self.ids is not None:
            named = [row for row in self.by_id.get(entry.id, ()) if row in alike]
            named = named or [row for row in alike if may_stand_for(entry.id, self.ids[row])]
            if not self.has_all_cells and not named:
                return self._by_id(entry, entry.id, self.ids)
            if len(named) == 1 and (not self.has_all_cells or len(alike) >= _copies(checksum)):
                return Place(named[0])
        labelled = [row for row in alike if self.labels[row] == entry.given]
        labelled = labelled or [row for row in alike if self._has_label(entry, row)]
        done = [row for row in alike if row not in labelled and self._is_done(entry, row)]
        if done and len(labelled) < _copies(checksum):
            return Place(done[0])
        if not labelled:
            return Place(alike[0]) if len(alike) == 1 else Place(None, RELABELLED)
        return self._among_copies(entry, checksum, labelled)

    def _among_copies(self, entry: Entry, checksum: str, rows: list[int]) -> Place:
        """`rows` have the decision's cells and its label."""
        same = [row for row in rows if self.checksums[row] == checksum]
        count = _copies(checksum)
        old_place = self._old_place(entry.row)
        if old_place in (same if count > 1 else rows):
            return Place(old_place)
        dropped = self.decided_alike[checksum[:STEM_LENGTH], entry.given, "drop", None]
        if entry.decision != "drop" and len(rows) == count - dropped == 1:
            return Place(rows[0])  # its copies are gone, as was decided
        if len(same) != 1:
            return Place(None, NOT_FOUND if len(rows) < count else AMBIGUOUS)
        all_decided = self.decided_alike[_verdict_on_copies(entry)] >= count
        if not all_decided and not self._are_interchangeable(rows):
            return Place(None, AMBIGUOUS)
        return Place(same[0])

    def _are_interchangeable(self, rows: list[int]) -> bool:
        """Not if they differ in digits that checksums leave out, or may do so outside of X."""
        if not self.has_all_cells:
            return False
        values = self.split.features.values[rows]
        same_values = np.array_equal(values, np.roll(values, 1, axis=0), equal_nan=True)
        return same_values and (self.split.shown is None or self.split.shown[rows].n_unique() == 1)

    @cached_property
    def _numeric_ids(self) -> tuple[Array, Array]:
        """The ids as numbers in rising order, and their rows."""
        assert self.ids is not None
        numbers = plain(self.ids).to_numpy()
        rows = np.argsort(numbers)
        return numbers[rows], rows

    @cached_property
    def _ids_are_intact(self) -> bool:
        return any(map(is_fragile, self.written_ids))

    @cached_property
    def _ids_repeat(self) -> bool:
        return self.ids is not None and self.ids.drop_nulls().is_duplicated().any()

    def _rows_with_id(self, written: str, ids: pl.Series) -> list[int]:
        """Also those whose id a spreadsheet may have saved as `written`."""
        exact = self.by_id.get(written, [])
        span = number_range(written)
        if span is None or (exact and self._ids_are_intact):
            return exact
        numbers, rows = self._numeric_ids
        start = np.searchsorted(numbers, float(span[0]))
        end = np.searchsorted(numbers, float(span[1]), side="right")
        close = [row for row in rows[start:end].tolist() if may_stand_for(written, ids[row])]
        return close or exact

    def _by_id(self, entry: Entry, written: str, ids: pl.Series) -> Place:
        """The decision has no checksum, or the cells of its row were edited."""
        exact = self.by_id.get(written, [])
        old_place = self._old_place(entry.row)
        if old_place in exact and (len(exact) == 1 or not entry.checksum):
            rows = [old_place]
        else:
            rows = self._rows_with_id(written, ids)
        if not rows and old_place is not None and may_stand_for(written, ids[old_place]):
            rows = [old_place]  # an id that became a date
        if not rows:
            return Place(None, DELETED)
        if entry.checksum and not self.follows_ids:
            is_clear = len(rows) == 1 and not self._ids_repeat
            return Place(rows[0], REWRITTEN) if is_clear else Place(None, NOT_FOUND)
        if len(rows) > max(len(exact), 1):
            raise InputError(
                f"The {entry.name} may stand for {ids[rows[0]]!r} or {ids[rows[1]]!r}, since a "
                f"spreadsheet rounds long numbers and drops leading zeros. {_AS_TEXT}"
            )
        return Place(rows[0]) if len(rows) == 1 else Place(None, AMBIGUOUS)

    @cached_property
    def _id_columns(self) -> list[pl.Series]:
        """In a run without ids: the columns that have the first of the decisions' ids."""
        first = pl.Series(self.written_ids[:1])
        shown = () if self.split.shown is None else self.split.shown
        columns = (as_text(cells) for cells in shown if not cells.dtype.is_nested())
        return [c for c in columns if first[0] in c or (plain(c) == plain(first)).any()]

    @cached_property
    def _ids_are_in_place(self) -> bool:
        """In a run without ids: whether a column has each decision's id in that decision's row."""
        rows = {self._old_place(entry.row): entry.id for entry in self.entries if entry.id}
        return any(
            all(
                row is not None and may_stand_for(written, cells[row])
                for row, written in rows.items()
            )
            for cells in self._id_columns
        )

    def _by_number(self, entry: Entry) -> int:
        if entry.id and not self._ids_are_in_place:
            has_them = any(set(self.written_ids) <= set(cells) for cells in self._id_columns)
            if entry.row is None or self.has_all_cells or has_them:
                raise refusal(
                    "The decisions name their rows by id, such as {id!r}, and the row numbers "
                    "alone may lead to other rows. Give {--id} as in the review.",
                    id=entry.id,
                )
        row = self._old_place(entry.row)
        if row is None:
            raise InputError(f"The table has no {entry.name}. {_CHANGED} {REVIEW_AGAIN}")
        if not self._has_label(entry, row):
            raise self._other_label(entry, row)
        return row

    def _other_label(self, entry: Entry, row: int) -> InputError:
        fact = f"The label of {entry.name} is {self.labels[row]!r}, not {entry.given!r}."
        if self._is_done(entry, row):
            return InputError(f"{fact} {_CORRECTED}")
        if entry.given and not any(may_stand_for(entry.given, name) for name in self.classes):
            return InputError(
                f"{fact} No class has that name: it was renamed since the review, or a "
                f"spreadsheet changed it on saving. {_AS_TEXT}"
            )
        return InputError(f"{fact} {_CHANGED} {REVIEW_AGAIN}")
