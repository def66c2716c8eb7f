"""The user's tables with a review's decisions applied."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from classmaps._inputs.answers import vote_rows
from classmaps._inputs.convert import as_text
from classmaps._inputs.exports import rejected_rows, tidied, verdict_column
from classmaps._inputs.files import parquet
from classmaps._inputs.files.numbers import plain
from classmaps._inputs.files.read import Table, find_column, read_table
from classmaps._inputs.files.row_groups import StreamedTable
from classmaps._inputs.files.splice import Splicer
from classmaps._inputs.files.spreadsheet import unguarded, write_csv
from classmaps._inputs.folder_tables import named_as, of_split
from classmaps._inputs.labels import Labels
from classmaps._inputs.large import columns_for
from classmaps._inputs.source import Source
from classmaps._report.corrected_votes import write_objects

Changes = dict[int, str | None]  # the new label by row; None drops the row
Reader = Callable[[list[str] | None], Iterable[Table]]


def _with_label_column(table: Table, label: str | None, labels: Labels) -> Table:
    """Where the label is nested or voted on: a flat table with each object's label as text."""
    frame = tidied(table.frame, label)
    if (name := find_column(frame.columns, label or "")) is None:
        return table
    if name in table.frame.columns and vote_rows(frame[name]).is_empty():
        return table
    flat = frame.with_columns(labels.named(as_text(frame[name])).alias(name))
    return Table(flat, [], numbers=table.numbers)


def _still_rejected(table: Table, changes: Changes) -> Counter[str | None]:
    """The relabelled rows, by the column that rejects them."""
    rows = table.row_numbers[rejected_rows(table.frame).to_numpy()]
    column = verdict_column(table.frame)
    return Counter(column for row in rows.tolist() if changes.get(row) is not None)


def _as_stored(table: Table, label: str) -> pa.Table:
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
    stored = _as_stored(table, name or "")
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
    stored: pa.Table, j: int, new: dict[int, str], values: dict[str, Any] | None, labels: Labels
) -> pa.Table:
    """`new` has labels by their place. Without `values` to store, the column becomes text."""
    field = stored.field(j)
    if values is None:
        names = _names_in(stored, j, labels).clone().scatter(list(new), list(new.values()))
        cells = parquet.as_arrow(names).cast(pa.string())
        return stored.set_column(j, field.name, cells).replace_schema_metadata()
    kind = _value_type(field)
    old = stored[j].cast(kind).combine_chunks()
    pool = pa.concat_arrays([old, pa.array([values[name] for name in new.values()], kind)])
    picks = np.arange(len(old))
    picks[list(new)] = len(old) + np.arange(len(new))
    cells = pool.take(picks)
    return stored.set_column(
        j, field.name, cells if kind == field.type else cells.dictionary_encode()
    )


def _corrected(
    table: Table, label: str, changes: pl.DataFrame, values: dict[str, Any] | None, labels: Labels
) -> pa.Table:
    """A table, or a batch of its rows, with the `changes` that fall into it."""
    numbers = pl.DataFrame({"row": table.row_numbers}).with_row_index("place")
    here = changes.join(numbers, "row")
    new = dict(here.drop_nulls("new_label").select("place", "new_label").rows())
    stored = _relabelled(*_stored_labels(table, label), new, values, labels)
    is_kept = np.ones(len(stored), bool)
    is_kept[here.filter(pl.col("new_label").is_null())["place"].to_numpy()] = False
    return stored.filter(is_kept)


def _write_parquet(
    path: Path, read: Reader, label: str, changes: pl.DataFrame, labels: Labels
) -> list[str]:
    """`read` gives the table in batches, with at least the columns that it is asked for."""
    values = _stored_values(read([label]), label, set(changes["new_label"].drop_nulls()), labels)
    by_row: Changes = dict(changes.rows())
    rejected: Counter[str | None] = Counter()
    with ExitStack() as opened:
        writer = None
        for table in read(None):
            stored = _corrected(table, label, changes, values, labels)
            writer = writer or opened.enter_context(pq.ParquetWriter(path, stored.schema))
            writer.write_table(stored)
            rejected += _still_rejected(table, by_row)
    return [
        f"In the corrected table, {column!r} still rejects relabelled rows: {count:,}. "
        "Change it there for their new labels to count."
        for column, count in rejected.items()
    ]


def _streamed(path: Path, label: str, labels: Labels) -> Reader:
    table = StreamedTable(path)

    def read(roles: list[str] | None) -> Iterator[Table]:
        columns = None if roles is None else columns_for(table, *roles)
        for batch in table.batches(columns=columns, leave_images=False):
            yield _with_label_column(batch, label, labels)

    return read


def _write_text(table: Table, splicer: Splicer, j: int, changes: Changes, path: Path) -> list[str]:
    text, notices = "".join(splicer.records(j, changes)), []
    try:
        path.write_bytes(text.encode(table.encoding))
    except UnicodeEncodeError:
        path.write_bytes(text.encode("utf-8-sig"))
        notices.append(f"{path.name} is UTF-8, since {table.encoding} cannot hold a new label.")
    if splicer.guarded:
        notices.append(
            f"In {path.name}, {splicer.guarded:,} cells that a spreadsheet would run as formulas "
            f"start with an apostrophe. {path.stem}.parquet has them unchanged."
        )
    return notices


def _write_whole(
    path: Path, table: Table, label: str, changes: pl.DataFrame, labels: Labels
) -> list[str]:
    """As Parquet at `path`, and as CSV beside it if that is how the user has it."""
    notices = _write_parquet(path, lambda _: [table], label, changes, labels)
    name = find_column(table.frame.columns, label)
    if table.listing:
        write_csv(parquet.as_frame(parquet.read(path, [])), path.with_suffix(".csv"))
    elif table.parsed and name:
        j = table.frame.columns.index(name)
        splicer = Splicer(table.parsed)
        notices += _write_text(table, splicer, j, dict(changes.rows()), path.with_suffix(".csv"))
    return notices


def _write_rows(
    folder: Path, source: Source, made: pl.DataFrame, labels: Labels, notices: list[str]
) -> list[str]:
    """Gives the names of the files."""
    written = []
    label = source.roles.label or ""
    expected = source.roles.expected(None)
    for split, path, target in (
        ("train", source.table, folder / "corrected.parquet"),
        ("test", source.test, folder / "corrected-test.parquet"),
    ):
        if path is None:
            continue
        changes = made.filter(pl.col("decision") != "keep", split=split).select("row", "new_label")
        if split == "train" and source.sample:
            notices += _write_parquet(
                target, _streamed(path, label, labels), label, changes, labels
            )
            expected = StreamedTable(path).names
        else:
            table = read_table(path, source.reading, expected=expected, keep=None)
            table = named_as(of_split(table, split), source.roles.label, source.roles.id, None)
            table = _with_label_column(table, label, labels)
            expected = table.frame.columns
            notices += _write_whole(target, table, label, changes, labels)
            if table.listing:
                notices.append(
                    f"Its paths are those in {path.name}, where no file is moved or changed."
                )
        written += [file.name for file in (target, target.with_suffix(".csv")) if file.exists()]
    return written


def write_corrected(folder: Path, source: Source, made: pl.DataFrame, labels: Labels) -> list[str]:
    """Gives notices."""
    notices: list[str] = []
    folder.mkdir(parents=True, exist_ok=True)
    if source.roles.voted:
        written = write_objects(folder, source, made)
        notices.append("It has a row for each object, with your label or else the majority's.")
    else:
        written = _write_rows(folder, source, made, labels, notices)
    if source.features or source.images:
        notices.append("The .npy files are not corrected: remove any dropped rows from them too.")
    return [f"The report's folder has the corrected table: {', '.join(written)}.", *notices]
