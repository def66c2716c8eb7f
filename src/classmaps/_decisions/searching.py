"""Of a table that is too large for memory, the rows that a review's decisions may be about."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._decisions.file import Entry
from classmaps._inputs.checksums import STEM_LENGTH
from classmaps._inputs.dataset import Split
from classmaps._inputs.files.numbers import plain
from classmaps._inputs.files.resaved import number_range


def are_in_place(entries: list[Entry], split: Split) -> bool:
    """Whether each row is where and as it was, or has only its number to go by."""
    checksums = dict(split.about.select("row", "checksum").rows())
    return all(
        checksums.get(entry.row) == entry.checksum if entry.checksum else not entry.id
        for entry in entries
    )


def _is_within(numbers: Array, spans: Array) -> Array:
    """`spans` is (spans, 2), with both ends included."""
    begun = np.searchsorted(np.sort(spans[:, 0]), numbers, side="right")
    ended = np.searchsorted(np.sort(spans[:, 1]), numbers, side="left")
    return np.asarray(begun > ended)


def rows_like(entries: list[Entry], batches: Iterable[Split], width: int) -> Array:
    """The rows that have a decision's cells, its id, or an id that a spreadsheet saves as that."""
    stems = pl.Series([e.checksum[:STEM_LENGTH] for e in entries if e.checksum], dtype=pl.String)
    ids = pl.Series([entry.id for entry in entries if entry.id], dtype=pl.String)
    spans = np.array([span for span in map(number_range, ids) if span], float).reshape(-1, 2)
    found = []
    remedy = "Give the table with its rows in the order in which they were reviewed."
    for about in (batch.about for batch in batches):
        is_alike = about["checksum"].is_in(stems.implode())
        if "id" in about.columns:
            is_alike |= about["id"].is_in(ids.implode()).fill_null(False)
            is_alike |= pl.Series(_is_within(plain(about["id"]).to_numpy(), spans))
        found.append(about["row"].filter(is_alike).to_numpy())
        cells = sum(map(len, found)) * width
        limits.fits_in_memory(cells, "Comparing the rows that are like the decided ones", remedy)
    return np.concatenate(found)
