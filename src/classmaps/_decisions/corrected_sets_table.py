"""A table whose rows have several labels, with a review's decisions applied."""

from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from classmaps._core.label_notation import members
from classmaps._decisions.corrected_parquet import as_stored
from classmaps._decisions.corrected_sets import Form, added_labels, new_sets, with_ticks
from classmaps._decisions.made import Changes
from classmaps._inputs.convert import as_text
from classmaps._inputs.exports import tidied
from classmaps._inputs.files import parquet
from classmaps._inputs.files.read import Table, find_column
from classmaps._inputs.sets.labels import LabelSets
from classmaps._inputs.source import Roles

NewCells = dict[int, dict[str, str] | None]  # by row and column, as text. None drops the row.


def _is_list_of_values(cells: pl.Series) -> bool:
    return isinstance(cells.dtype, pl.List | pl.Array) and not cells.dtype.inner.is_nested()


def _relabelled(cells: pl.Series, changes: Changes, labels: LabelSets) -> pl.Series:
    """Records, and codes that a new label has joined, become lists of names."""
    written = as_text(cells)
    form = Form.of(written, labels)
    sets = new_sets(changes)
    if not cells.dtype.is_nested():
        texts = pl.Series([form.as_text(spelt) for spelt in sets.values()], dtype=pl.String)
        return written.clone().scatter(list(sets), texts).alias(cells.name)
    if _is_list_of_values(cells):
        values = cells.to_list()
        for row, spelt in sets.items():
            values[row] = form.as_list(spelt)
        if len({type(item) for each in values for item in each or ()}) <= 1:
            return pl.Series(cells.name, values, cells.dtype)
    named = (sets.get(row, spelt) for row, spelt in enumerate(labels.named(written)))
    lists = [None if spelt is None else members(spelt) for spelt in named]
    return pl.Series(cells.name, lists, pl.List(pl.String))


def _label_columns(
    frame: pl.DataFrame, roles: Roles, changes: Changes, labels: LabelSets
) -> list[pl.Series]:
    """Those that hold labels, corrected, and any that the table gains."""
    label = roles.label or ""
    if columns := roles.label_columns(frame.columns):
        name, first = next(iter(columns.items()))
        prefix = name.removesuffix(first)
        columns |= {prefix + new: new for new in added_labels(changes, list(columns.values()))}
        ticked = with_ticks(frame, columns, changes)
        return [ticked.get_column(name) for name in columns]
    name = find_column(frame.columns, label) or label
    blank = pl.Series(name, [None] * frame.height, pl.String)  # of an unlabelled test table
    return [_relabelled(frame.get_column(name, default=blank), changes, labels)]


def _with_columns(stored: pa.Table, names: list[str], columns: list[pl.Series]) -> pa.Table:
    """`names` are those of the `stored` columns. The notes on a changed type no longer hold."""
    before = stored.schema
    for cells in columns:
        array = parquet.as_arrow(cells)
        if cells.name not in names:
            stored = stored.append_column(cells.name, array)
            continue
        place = names.index(cells.name)
        kind = stored.field(place).type
        if parquet.as_frame(stored.select([place]).slice(0, 0)).dtypes == [cells.dtype]:
            array = array.cast(kind)
        stored = stored.set_column(place, stored.field(place).name, array)
    return stored if stored.schema.types == before.types else stored.replace_schema_metadata()


def write_sets(
    path: Path, table: Table, roles: Roles, changes: Changes, labels: LabelSets
) -> NewCells | None:
    """As Parquet. Gives the cells to change in a text table, or None if it gains a column."""
    flat = tidied(table.frame, roles.label)
    name = find_column(flat.columns, roles.label or "")
    if name and (name not in table.frame.columns or flat[name].dtype != table.frame[name].dtype):
        table = Table(flat, [])  # the labels were in another column, or spread over several
    frame = table.frame
    columns = _label_columns(frame, roles, changes, labels)
    stored = _with_columns(as_stored(table, ""), frame.columns, columns)
    pq.write_table(stored.filter(changes.is_kept(frame.height)), path)
    if table.parsed is None or any(cells.name not in frame.columns for cells in columns):
        return None
    as_written = _label_columns(table.written, roles, changes, labels)
    return {
        row: None if spelt is None else {cells.name: str(cells[row]) for cells in as_written}
        for row, spelt in changes.by_row().items()
    }
