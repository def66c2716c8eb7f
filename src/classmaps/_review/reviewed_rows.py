"""Of a table that is too large for memory, the rows that a review's decisions may be about."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._inputs import large
from classmaps._inputs.checksums import STEM_LENGTH
from classmaps._inputs.dataset import Dataset, Split
from classmaps._inputs.files.numbers import plain
from classmaps._inputs.files.read import reading_from
from classmaps._inputs.files.resaved import number_range
from classmaps._inputs.files.row_groups import StreamedTable
from classmaps._inputs.source import Source
from classmaps._messages import Notices
from classmaps._review.decision_file import Entry, entries_of, read_cells


def _decided(sources: list[Path], data: Dataset, files: Source) -> list[Entry]:
    entries = []
    for path in sources:
        cells = read_cells(path, files.reading.encoding)
        with reading_from(path):
            entries += entries_of(cells, data.encoding.labels.codes)
    return [entry for entry in entries if entry.decision and entry.split == "train"]


def _are_in_place(entries: list[Entry], split: Split) -> bool:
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


def _search(entries: list[Entry], data: Dataset, files: Source) -> Array:
    """The rows that have a decision's cells, its id, or an id that a spreadsheet saves as that."""
    stems = pl.Series([e.checksum[:STEM_LENGTH] for e in entries if e.checksum], dtype=pl.String)
    ids = pl.Series([entry.id for entry in entries if entry.id], dtype=pl.String)
    spans = np.array([span for span in map(number_range, ids) if span], float).reshape(-1, 2)
    found = []
    table = StreamedTable(files.table)
    remedy = "Give the table with its rows in the order in which they were reviewed."
    for batch in table.batches():
        about = large.encoded_rows(files, batch, data.encoding, None, Notices()).about
        is_alike = about["checksum"].is_in(stems.implode())
        if "id" in about.columns:
            is_alike |= about["id"].is_in(ids.implode()).fill_null(False)
            is_alike |= pl.Series(_is_within(plain(about["id"]).to_numpy(), spans))
        found.append(about["row"].filter(is_alike).to_numpy())
        cells = sum(map(len, found)) * table.width
        limits.fits_in_memory(cells, "Comparing the rows that are like the decided ones", remedy)
    return np.concatenate(found)


def reviewed_rows(sources: list[Path], data: Dataset, files: Source) -> Dataset:
    """Read the rows that the decisions may be about, in the place of the sample."""
    assert data.table_rows is not None
    entries = _decided(sources, data, files)
    numbered = [e.row for e in entries if e.row is not None and e.row < data.table_rows]
    numbers = np.unique(numbered or [0])
    found = large.picked(files, data, numbers, None)
    if _are_in_place(entries, found.train):
        return found
    found = large.picked(files, data, np.union1d(numbers, _search(entries, data, files)), None)
    # All copies of a decided row are now among them, so they can be numbered.
    return replace(found, train=found.train.with_checksums(found.train.about["checksum"]))
