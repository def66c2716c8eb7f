"""A corrected table as Parquet, a batch at a time. Its labels keep their type if they can."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from classmaps._decisions.made import Changes
from classmaps._inputs.convert import as_text
from classmaps._inputs.exports import rejected_rows, verdict_column
from classmaps._inputs.files import parquet
from classmaps._inputs.files.numbers import plain
from classmaps._inputs.files.read import Table, find_column
from classmaps._inputs.files.spreadsheet import unguarded
from classmaps._inputs.labels import Labels
from classmaps._messages import Message, warning

Reader = Callable[[list[str] | None], Iterable[Table]]


def _still_rejected(table: Table, changes: Changes) -> Counter[str | None]:
    """The relabelled rows, by the column that rejects them."""
    relabelled = changes.rows[changes.labels.is_not_null().to_numpy()]
    count = np.isin(rejected_rows(table.frame).to_numpy(), relabelled).sum()
    return Counter({verdict_column(table.frame): int(count)})


def as_stored(table: Table, label: str) -> pa.Table:
    """Cells of a text table stay text. Elsewhere, text that is exactly a number is one."""
    if table.arrow is not None:
        return parquet.without_views(table.arrow)
    frame = table.frame.clone()
    if table.is_csv and label in frame.columns:
        frame = frame.with_columns(unguarded(frame.get_column(label)))
    for j, cells in enumerate(table.frame if table.parsed is None else ()):
        if cells.dtype == pl.String and cells.name != label:
            exact = cells.str.contains(r"^-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]\d+)?$").all()
            frame.replace_column(j, plain(cells) if exact else cells)
    stored = frame.to_arrow(compat_level=pl.CompatLevel.oldest())
    return stored.rename_columns([name.rstrip(" ") for name in frame.columns])


def _stored_labels(table: Table, label: str) -> tuple[pa.Table, int]:
    """The table as it will be stored, and the place of its labels."""
    name = find_column(table.frame.columns, label)
    stored = as_stored(table, name or "")
    if name is None:  # an unlabelled test table gets a column for its new labels
        return stored.append_column(label, pa.nulls(len(stored), pa.string())), stored.num_columns
    return stored, table.frame.columns.index(name)


def _value_type(field: pa.Field) -> pa.DataType:
    return field.type.value_type if pa.types.is_dictionary(field.type) else field.type


def _names_in(stored: pa.Table, j: int, labels: Labels) -> pl.Series:
    return labels.named(as_text(parquet.as_frame(stored.select([j])).to_series()))


def _stored_values(
    batches: Iterable[Table], label: str, new_labels: set[str], labels: Labels
) -> dict[str, Any] | None:
    """What the label column holds for each label. None if its type cannot hold the new ones."""
    known: dict[str, Any] = {}
    for table in batches:
        stored, j = _stored_labels(table, label)
        names = _names_in(stored, j, labels)
        rows = names.is_last_distinct().arg_true()
        known |= zip(names.gather(rows), stored[j].take(rows.to_numpy()).to_pylist(), strict=True)
        kind = _value_type(stored.field(j))
    known |= {name: int(code) for code, name in (labels.codes or {}).items() if name}
    fresh = sorted(new_labels - known.keys())
    if not fresh:
        return known
    try:
        typed = pa.array(fresh, pa.string()).cast(kind)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None
    if labels.codes or as_text(pl.Series(typed)).to_list() != fresh:
        return None
    return known | dict(zip(fresh, typed.to_pylist(), strict=True))


def _relabelled(
    stored: pa.Table, j: int, changes: Changes, values: dict[str, Any] | None, labels: Labels
) -> pa.Table:
    """Without `values` to store, the column becomes text."""
    field = stored.field(j)
    if values is None:
        names = _names_in(stored, j, labels)
        cells = parquet.as_arrow(changes.applied_to(names)).cast(pa.string())
        return stored.set_column(j, field.name, cells).replace_schema_metadata()
    new = {row: name for row, name in changes.by_row().items() if name is not None}
    kind = _value_type(field)
    old = stored[j].cast(kind).combine_chunks()
    pool = pa.concat_arrays([old, pa.array([values[name] for name in new.values()], kind)])
    picks = np.arange(len(old))
    picks[list(new)] = len(old) + np.arange(len(new))
    cells = pool.take(picks)
    return stored.set_column(
        j, field.name, cells if kind == field.type else cells.dictionary_encode()
    )


def write_parquet(
    path: Path, read: Reader, label: str, changes: Changes, labels: Labels
) -> list[Message]:
    """`read` gives the table in batches, with at least the columns that it is asked for."""
    values = _stored_values(read([label]), label, set(changes.labels.drop_nulls()), labels)
    rejected: Counter[str | None] = Counter()
    with ExitStack() as opened:
        writer = None
        for table in read(None):
            here = changes.among(table.numbers)
            stored = _relabelled(*_stored_labels(table, label), here, values, labels)
            stored = stored.filter(here.is_kept(len(stored)))
            writer = writer or opened.enter_context(pq.ParquetWriter(path, stored.schema))
            writer.write_table(stored)
            rejected += _still_rejected(table, here)
    return [
        warning(
            "still-rejected",
            "In the corrected table, {name!r} still rejects relabelled rows: {count:,}. Change "
            "it there for their new labels to count.",
            name=column,
            count=count,
        )
        for column, count in rejected.items()
    ]
