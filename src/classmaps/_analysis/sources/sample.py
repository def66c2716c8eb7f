"""Rows in a Parquet table that is too large to fit on: a sample, and the others in batches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from classmaps._analysis.sources.base import Rows, Setup
from classmaps._analysis.sources.file import FileRows
from classmaps._core import limits, sizes
from classmaps._core.arrays import Array
from classmaps._core.folds import DEFAULT_FOLDS
from classmaps._decisions import searching
from classmaps._decisions.corrected_table import write_corrected
from classmaps._decisions.file import Sheet
from classmaps._decisions.made import Decisions, relabelled, with_decided
from classmaps._encoders.stages import BLOCK
from classmaps._errors import InputError
from classmaps._inputs import source
from classmaps._inputs.checksums import Cells
from classmaps._inputs.convert import as_text
from classmaps._inputs.dataset import Dataset, Encoding, RawData, Split, check_lengths
from classmaps._inputs.files import parquet
from classmaps._inputs.files.read import Table, read_array, require_column
from classmaps._inputs.files.row_groups import StreamedTable, can_stream
from classmaps._inputs.images import references
from classmaps._inputs.images.cells import are_images
from classmaps._inputs.images.home import Home
from classmaps._inputs.labels import Labels, codes_of, spelling_key, unlabelled_notice
from classmaps._inputs.sampling import Drawn, draw, with_lots
from classmaps._inputs.source import Source, tidy_table
from classmaps._messages import Message, Notices, phrase
from classmaps._options import Method

_SAMPLE_CELLS = 50_000_000  # which leaves a wide table fewer rows
_FEWEST_OF_WIDE = 5_000
_AUTO_SAMPLES_FROM = 2  # times the usual sample: it pays only if it leaves out at least half
_ENCODED_ROWS = 10 * BLOCK  # in a partition whose rows go through an encoder, which is far slower


def _why_not_sampled(files: Source) -> Message | None:
    if not can_stream(files.table):
        return phrase("{--sample} needs a Parquet table. Convert it, or leave {--sample} out.")
    if files.roles.voted:
        return phrase("The votes on an object may lie anywhere, so leave {--sample} out.")
    if files.roles.multi_label:
        return phrase("With {--multi-label} all rows are fitted, so leave {--sample} out.")
    if files.precomputed:
        return phrase("A precomputed matrix has a column for every row, so leave {--sample} out.")
    return None


def _usual_sample_rows(table: StreamedTable) -> int:
    return min(sizes.current().sample, max(_SAMPLE_CELLS // table.width, _FEWEST_OF_WIDE))


def _is_within_limits(table: StreamedTable) -> bool:
    try:
        limits.at_most(table.rows, limits.ROWS, "rows", "")
        limits.fits_in_memory(table.rows * table.width, "", "")
    except InputError:
        return False
    return True


def _labels_and_groups(
    files: Source, table: StreamedTable, decisions: Decisions | None, seed: int
) -> Iterator[pl.DataFrame]:
    assert files.roles.label is not None
    roles = files.roles
    no_label = as_text(list(files.columns.unlabelled or ())).to_list()
    for batch in table.batches(columns=table.columns_for(roles.label, roles.group)):
        assert batch.arrow is not None
        frame = tidy_table(batch, roles.label).frame
        written = frame[require_column(frame.columns, files.roles.label, "label")]
        groups = None
        if roles.group is not None:
            groups = frame[require_column(frame.columns, roles.group, "group")]
        names = parquet.class_names(batch.arrow.schema).get(written.name)
        spelling = Labels([], "keep", no_label, {}, codes_of(names) if names else None)
        corrected = relabelled(RawData(None, written, numbers=batch.numbers), decisions, "train").y
        labels = spelling.cleaned(as_text(corrected))
        if files.columns.spellings != "keep":  # or else a stray would be favoured as a rare class
            labels = labels.replace({n: spelling_key(n) for n in labels.drop_nulls().unique()})
        yield with_lots(batch.row_numbers, labels, groups, seed)


def _notices(drawn: Drawn, rows: int) -> list[Message]:
    notices = Notices()
    notices.warn(
        "sampled",
        "The fit saw a sample of {count:,} of the {rows:,} rows, and has scored them all. "
        "Only the sample was searched for subgroups, copies and leaking columns, and it alone "
        "decided how the columns are read. Their counts are those of the sample. "
        "{--sample} sets its size.",
        count=len(drawn.numbers),
        rows=rows,
    )
    if drawn.parts_groups:
        notices.warn(
            "parted-groups",
            "Some groups are too large to be drawn whole. So their other rows are scored by a "
            "fit that saw the group, which can hide mistakes that it shares. Raise {--sample}.",
        )
    if unlabelled := rows - drawn.labelled:
        notices.append(unlabelled_notice(unlabelled))
    return notices


def _table_sizes(train: Split, drawn: Drawn) -> Array:
    weights = drawn.weights[np.searchsorted(drawn.numbers, train.about["row"].to_numpy())]
    return np.bincount(train.y[train.y >= 0], weights[train.y >= 0])


def _stamp(table: StreamedTable, partition: range, home: Home) -> str:
    """Changes with the image files that these rows name. The table's checksum covers its own."""
    names = [name for name in table.names if name not in table.image_columns]
    files: list[str | None] = []
    for batch in table.batches(partition, names) if names else ():
        for cells in filter(are_images, tidy_table(batch, None).frame):
            files += references.located(references.of_cells(cells), home)["file"].to_list()
    return references.stamp(files)


@dataclass(frozen=True)
class ParquetRows(FileRows):
    """Read whole, unless a method cannot take so many."""

    def smaller(self, limit: int, seed: int) -> Rows | None:
        usual = _usual_sample_rows(StreamedTable(self.files.table))
        return SampledRows(self.files, min(usual, limit // 2), seed)  # it is slow near its limit


@dataclass(frozen=True)
class SampledRows(ParquetRows):
    size: int  # at most
    seed: int
    is_asked_for: bool = False

    def load(self, decisions: Decisions | None, sample: Table | None = None) -> Dataset:
        files = self.files
        table = StreamedTable(files.table)
        for name in ("features", "images"):
            if path := getattr(files, name):
                check_lengths(table.rows, **{f"rows of {name}": read_array(path)})
        labels = partial(_labels_and_groups, files, table, decisions, self.seed)
        drawn = draw(labels, self.size, is_grouped=files.roles.group is not None)
        limits.check_table(len(drawn.numbers), len(table.names))
        data = super().load(decisions, replace(table.pick(drawn.numbers), orders=table.orders()))
        notices = _notices(drawn, table.rows) + data.notices
        encoding = replace(data.encoding, table_sizes=_table_sizes(data.train, drawn))
        return replace(data, encoding=encoding, notices=notices, table_rows=table.rows)

    def setup(self, data: Dataset, method: Method, decisions: Decisions | None) -> Setup:
        """The other rows are new to the fit. So the sample's need folds to be ranked with them."""
        if method.folds is None and self.files.roles.prefix is None:
            method = replace(method, folds=DEFAULT_FOLDS)
        return Setup(data, method, for_new_rows=True)

    def write_corrected(self, folder: Path, decisions: Decisions, labels: Labels) -> list[Message]:
        return write_corrected(folder, self.files, decisions, labels, is_streamed=True)

    def smaller(self, limit: int, seed: int) -> Rows | None:
        return None if self.is_asked_for else super().smaller(limit, seed)

    def parameters(self) -> dict[str, Any]:
        return {"sample": self.size}

    def partitions(self, images_in: Home | None) -> list[tuple[range, str]]:
        table = StreamedTable(self.files.table)
        if images_in is None:
            return [(rows, "") for rows in table.partitions()]
        return [(rows, _stamp(table, rows, images_in)) for rows in table.partitions(_ENCODED_ROWS)]

    def _encoded(
        self, rows: Table, encoding: Encoding, decisions: Decisions | None, notices: Notices
    ) -> Split:
        """Copies are not numbered in their checksums, since that takes the table as a whole."""
        files = self.files
        rows = tidy_table(rows, files.roles.label)
        raw_data = source.raw_data_of(rows, files, "train", notices)
        split = encoding.encode(relabelled(raw_data, decisions, "train"), notices, new=False)
        about = split.about.with_columns(checksum=raw_data.checksums())
        if raw_data.ids is None and split.pictures is not None:  # however many share a path
            about = about.select("row", split.pictures["path"].alias("id"), "given", "checksum")
        return with_decided(replace(split, about=about), decisions, "train")

    def batches(
        self, encoding: Encoding, partition: range, decisions: Decisions | None, notices: Notices
    ) -> Iterator[Split]:
        for batch in StreamedTable(self.files.table).batches(partition):
            yield self._encoded(batch, encoding, decisions, notices)

    def cells(self, split: str) -> Iterator[Cells]:
        if split == "test":
            yield from super().cells(split)
            return
        for batch in StreamedTable(self.files.table).batches():
            yield source.summed_cells(batch, self.files, split)

    def holding(self, data: Dataset, numbers: Array, decisions: Decisions | None) -> Dataset:
        rows = StreamedTable(self.files.table).pick(numbers)
        return replace(data, train=self._encoded(rows, data.encoding, decisions, Notices()))

    def reviewed(self, data: Dataset, sheets: list[Sheet]) -> Dataset:
        table = StreamedTable(self.files.table)
        entries = [entry for sheet in sheets for entry in sheet.decided("train")]
        numbered = [e.row for e in entries if e.row is not None and e.row < table.rows]
        numbers = np.unique(numbered or [0])
        found = self.holding(data, numbers, None)
        if searching.are_in_place(entries, found.train):
            return found
        batches = self.batches(data.encoding, range(table.rows), None, Notices())
        alike = searching.rows_like(entries, batches, table.width)
        found = self.holding(data, np.union1d(numbers, alike), None)
        # All copies of a decided row are now among them, so they can be numbered.
        return replace(found, train=found.train.with_checksums(found.train.about["checksum"]))


def rows_in(files: Source, asked_size: int | None, is_auto: bool, seed: int) -> FileRows:
    """A sample if the user asks for one, or if the table is too large without."""
    if cause := _why_not_sampled(files):
        if asked_size:
            raise InputError(cause)
        return FileRows(files)
    table = StreamedTable(files.table)
    is_slow = is_auto and table.rows > _AUTO_SAMPLES_FROM * sizes.current().sample
    is_large = is_slow or not _is_within_limits(table)
    size = asked_size or (_usual_sample_rows(table) if is_large else table.rows)
    if size < table.rows:
        return SampledRows(files, size, seed, is_asked_for=bool(asked_size))
    return FileRows(files) if asked_size else ParquetRows(files)
