"""A Parquet file or folder of parts, read a batch at a time, so that it may have any size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from classmaps._core import sizes
from classmaps._core.arrays import Array
from classmaps._core.folders import listing
from classmaps._inputs.convert import literal, with_literal_names
from classmaps._inputs.files import delta, parquet
from classmaps._inputs.files.read import Table, find_column, is_parquet, reading_from
from classmaps._inputs.images import references

# A batch ends at whichever of these comes first. Smaller ones save memory, and cost overhead.
_BATCH_CELLS = 2**21
_BATCH_BYTES = 2**26
_FEWEST_BATCH_ROWS = 100


def can_stream(path: Path) -> bool:
    with reading_from(path):
        if path.is_dir():
            return not (listing(path) or delta.needs_scan(path))
        return is_parquet(path)


@dataclass(frozen=True)
class _RowGroup:
    file: Path
    footer: pq.FileMetaData  # of that file, which is slow to read if it has many groups
    index: int  # in that file
    rows: range  # of the table
    cells: int
    size: int  # in bytes, uncompressed


def _row_groups(files: list[Path]) -> Iterator[_RowGroup]:
    end = 0
    for file in files:
        footer = pq.read_metadata(file)
        for index in range(footer.num_row_groups):
            group = footer.row_group(index)
            cells = sum(group.column(j).num_values for j in range(group.num_columns))
            rows = range(end, end + group.num_rows)
            end = rows.stop
            if rows:
                yield _RowGroup(file, footer, index, rows, cells, group.total_byte_size)


class StreamedTable:
    def __init__(self, path: Path) -> None:
        self.path = path
        with reading_from(path):
            self._layout = parquet.Layout.of(path)
            self._groups = list(_row_groups(self._layout.files))
            self.image_columns = parquet.image_columns(path)
        self.names: list[str] = self._layout.schema.names
        self.notices = [notice.about(path.name) for notice in self._layout.notices]
        self.rows = sum(len(group.rows) for group in self._groups)
        # An embedding counts by its numbers.
        self.width = max(1, sum(group.cells for group in self._groups) // max(self.rows, 1))

    def partitions(self, size: int | None = None) -> list[range]:
        """The rows, in runs of whole row groups that have at least `size`, but for the last."""
        size = size or sizes.current().partition
        found = []
        start = 0
        for group in self._groups:
            if group.rows.stop - start >= size:
                found.append(range(start, group.rows.stop))
                start = group.rows.stop
        return [*found, range(start, self.rows)] if start < self.rows or not found else found

    def columns_for(self, *roles: str | None) -> list[str] | None:
        """The stored columns that have these roles. None, for all, if one is a nested field."""
        names = {literal(name): name for name in self.names}
        found = [find_column(list(names), role) for role in roles if role is not None]
        return None if None in found else [names[name] for name in found if name is not None]

    def _batch_rows(self) -> int:
        row_bytes = 1 + sum(group.size for group in self._groups) // max(self.rows, 1)
        most = min(sizes.current().batch, _BATCH_CELLS // self.width, _BATCH_BYTES // row_bytes)
        return max(most, _FEWEST_BATCH_ROWS)

    def _pieces(
        self, group: _RowGroup, names: list[str], images: list[str], size: int
    ) -> Iterator[pa.Table]:
        """A row group's columns `names`, and where the bytes of its `images` are."""
        home = self.path.parent
        places = [references.left_in_table(group.file, name, home, group.index) for name in images]
        done = 0
        # Opened anew for each row group, since a reader keeps what it has read until it ends.
        with pq.ParquetFile(
            group.file, metadata=group.footer, buffer_size=2**18, pre_buffer=False
        ) as file:
            stored = [name for name in file.schema_arrow.names if name in names]
            wanted = None if len(stored) == len(file.schema_arrow) else stored
            for batch in file.iter_batches(size, [group.index], wanted, use_threads=False):
                piece = self._layout.conformed(pa.Table.from_batches([batch]), group.file, names)
                for cells in places:
                    here = cells.slice(done, batch.num_rows)
                    piece = piece.append_column(cells.name, parquet.as_arrow(here))
                done += batch.num_rows
                yield parquet.without_views(piece)

    def _stored(
        self, groups: list[_RowGroup], columns: Sequence[str] | None, leave_images: bool
    ) -> Iterator[tuple[int, pa.Table]]:
        """Each piece with the number of its first row."""
        names = [name for name in self.names if columns is None or name in columns]
        images = [name for name in self.image_columns if leave_images and name in names]
        names = [name for name in names if name not in images]
        size = self._batch_rows()
        with reading_from(self.path):
            for group in groups:
                first = group.rows.start
                for piece in self._pieces(group, names, images, size):
                    yield first, piece
                    first += piece.num_rows

    def _table(self, pieces: list[pa.Table], numbers: Array) -> Table:
        with reading_from(self.path):
            stored = pa.concat_tables(pieces)
            frame = with_literal_names(parquet.as_frame(stored))
        return Table(frame, list(self.notices), stored, numbers=numbers)

    def batches(
        self,
        partition: range | None = None,
        columns: Sequence[str] | None = None,
        leave_images: bool = True,
    ) -> Iterator[Table]:
        """With `leave_images`, their bytes stay in the file, and cells say where they are."""
        groups = [g for g in self._groups if partition is None or g.rows.start in partition]
        end = groups[-1].rows.stop if groups else 0
        start = groups[0].rows.start if groups else 0
        enough = self._batch_rows() // 2  # small row groups are joined
        pieces = []
        for first, piece in self._stored(groups, columns, leave_images):
            pieces.append(piece)
            stop = first + piece.num_rows
            if stop - start >= enough or stop == end:
                yield self._table(pieces, np.arange(start, stop))
                pieces = []
                start = stop

    def orders(self) -> dict[str, list[str]]:
        """The levels of the ordered categorical columns, from low to high."""
        names = parquet.ordered_names(self._layout.schema)
        pieces = self._stored(self._groups if names else [], names, leave_images=False)
        return parquet.orders(piece for _, piece in pieces)

    def pick(self, numbers: Array) -> Table:
        """The rows of these rising `numbers`, of which there is at least one."""

        def among(start: int, stop: int) -> Array:
            return numbers[np.searchsorted(numbers, start) : np.searchsorted(numbers, stop)]

        groups = [g for g in self._groups if len(among(g.rows.start, g.rows.stop))]
        pieces = [
            piece.take(among(first, first + piece.num_rows) - first)
            for first, piece in self._stored(groups, None, leave_images=True)
        ]
        return self._table(pieces, numbers)
