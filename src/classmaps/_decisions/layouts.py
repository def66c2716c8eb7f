"""Today's rows with the checksums that they had before columns were added or renamed.

A *layout* is the names of the columns that a table's checksums cover.
"""

from collections.abc import Iterable, Iterator
from itertools import islice, permutations

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._decisions.file import Entry, Sheet
from classmaps._inputs import checksums
from classmaps._inputs.checksums import STEM_LENGTH, Cells, Renaming
from classmaps._inputs.dataset import Split
from classmaps._inputs.files.grid import folded
from classmaps._inputs.files.resaved import may_stand_for

Layout = list[str]
UNKNOWN: Layout = []  # stands for that of decisions which are older than their folder's reports

_REMEMBERED = 10  # layouts in a report's manifest, for files of decisions, which name no columns
_WITNESSES = 200  # checksums by which a renaming is judged. More would also match by chance.
_MOST_PAIRINGS = 120  # of old and new names: all of them for five columns
_WIDEST_GUESSED = 1_000  # columns, beyond which trying each would take long
_MOST_APPENDED = 19  # new columns at a table's end. Each further one is one more guess to try.
_LEAST_GAIN = 2  # rows that a guess must find. One may fit by accident: a zero adds to no checksum.
# Where no checksum fits, ids are followed if so many are found, and this share has its old label.
_FEWEST_IDS = 3
_SAME_LABELS = 0.9


def latest(layouts: list[Layout]) -> list[Layout]:
    """The first few different ones."""
    return [list(each) for each in dict.fromkeys(map(tuple, layouts))][:_REMEMBERED]


def _lacking(names: Layout, other: Layout) -> Layout:
    known = set(map(folded, other))
    return [name for name in names if folded(name) not in known]


def _from_layouts(today: Layout, known: list[Layout]) -> Iterator[Renaming]:
    for then in known:
        if then and (new := _lacking(today, then)):
            gone = _lacking(then, today)
            for renamed in islice(permutations(new, len(gone)), _MOST_PAIRINGS):
                yield dict.fromkeys(new) | dict(zip(renamed, gone, strict=True))


def _guessed(today: Layout) -> Iterator[Renaming]:
    """Any one column may be new, or the last few."""
    if 1 < len(today) <= _WIDEST_GUESSED:
        yield from (dict.fromkeys([name]) for name in today)
        most = min(len(today) - 1, _MOST_APPENDED)
        yield from (dict.fromkeys(today[-count:]) for count in range(2, most + 1))


def _stems(entries: Iterable[Entry]) -> list[str]:
    return list(dict.fromkeys(each.checksum[:STEM_LENGTH] for each in entries if each.checksum))


def _are_present(stems: list[str], split: Split) -> pl.Series:
    present = split.about["checksum"].str.head(STEM_LENGTH)
    return pl.Series(stems, dtype=pl.String).is_in(present.implode())


def _matches(stems: list[str], renamings: list[Renaming], batches: Iterable[Cells]) -> list[int]:
    """For each renaming, how many of the `stems` some row has under it."""
    wanted = checksums.sums_of(pl.Series(stems))
    is_found = np.zeros((len(renamings), len(wanted)), bool)
    for cells in batches:
        for found, sums in zip(is_found, cells.under_each(renamings), strict=True):
            found |= np.isin(wanted, sums)
    return [int(count) for count in is_found.sum(axis=1)]


def renaming_for(
    sheet: Sheet,
    name: str,
    split: Split,
    today: Layout,
    known: list[Layout],
    cells: Iterable[Cells],
) -> Renaming:
    """The one under which most of the sheet's rows in the split of that `name` are found.

    `known` are the layouts that it may have been made on. `cells` are read only if need be.
    """
    is_present = _are_present(_stems(sheet.decided(name)), split)
    if is_present.all():
        return {}
    renamings = list(_from_layouts(today, known))
    first_guess = 1 + len(renamings)  # after no renaming, and those from the layouts
    if sheet.columns is None and is_present.sum() < len(is_present) / 2:
        renamings += _guessed(today)
    if not renamings:
        return {}
    stems = _stems([*sheet.decided(name), *sheet.witnesses(name)])[:_WITNESSES]
    renamings.insert(0, {})
    counts = _matches(stems, renamings, cells)
    best = int(np.argmax(counts))
    is_accident = best >= first_guess and counts[best] < counts[0] + _LEAST_GAIN
    return {} if is_accident else renamings[best]


def _has_lost_some(today: Layout, then: Layout) -> bool:
    """More columns are gone than renaming explains, but not all."""
    new = len(_lacking(today, then))
    gone = len(_lacking(then, today))
    return new < gone < len(then)


def may_have_other_columns(sheet: Sheet, name: str, today: Layout, known: list[Layout]) -> bool:
    """Whether columns may explain that no checksum fits. Another table would explain it too."""
    lost_some = any(_has_lost_some(today, then) for then in known)
    if sheet.columns is not None:
        return lost_some and sheet.is_namesake
    return lost_some or (name == "train" and UNKNOWN in (known or [UNKNOWN]))


def _are_renumbered(lines: list[Entry], split: Split, id_column: str) -> bool:
    """Whether some row has the cells of a line, under another id."""

    def without_ids(sums: pl.Series, ids: pl.Series) -> Array:
        cells = Cells([ids.alias(id_column)], np.zeros(len(ids), np.uint64))
        return checksums.without(checksums.sums_of(sums), cells.sums())

    then = pl.DataFrame([(line.checksum, line.id) for line in lines], orient="row")
    now = without_ids(split.about["checksum"], split.about["id"])
    return bool(np.isin(without_ids(*then.get_columns()), now).any())


def follows_ids(sheet: Sheet, name: str, split: Split, id_column: str | None) -> bool:
    """Whether every row has other cells, and its id still names its object."""
    lines = [
        each for each in (*sheet.decided(name), *sheet.witnesses(name)) if each.checksum and each.id
    ]
    ids = split.about.get_column("id", default=None)
    if not lines or ids is None or ids.drop_nulls().is_duplicated().any():
        return False
    # A log knows that a column went. Rows that had a zero in it have kept their checksums.
    if sheet.columns is None and _are_present(_stems(lines), split).any():
        return False
    if sheet.columns is None and id_column and _are_renumbered(lines, split, id_column):
        return False
    labels = dict(split.about.filter(ids.is_in([line.id for line in lines]))["id", "given"].rows())
    is_as_it_was = {
        line.id: not line.states_given
        or any(may_stand_for(each, labels[line.id]) for each in (line.given, line.new_label))
        for line in lines
        if line.id in labels
    }
    found = len(is_as_it_was)
    return found >= _FEWEST_IDS and sum(is_as_it_was.values()) >= _SAME_LABELS * found
