"""The user's tables with a review's decisions applied."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from classmaps._decisions.corrected_parquet import Reader, write_parquet
from classmaps._decisions.corrected_sets_table import NewCells, write_sets
from classmaps._decisions.corrected_votes import write_objects
from classmaps._decisions.made import Changes, Decisions
from classmaps._inputs.answers import vote_rows
from classmaps._inputs.convert import as_text
from classmaps._inputs.exports import tidied
from classmaps._inputs.files import parquet
from classmaps._inputs.files.read import Table, find_column, read_table, require_column
from classmaps._inputs.files.row_groups import StreamedTable
from classmaps._inputs.files.splice import Splicer
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._inputs.folder_tables import named_as, of_split
from classmaps._inputs.labels import Labels
from classmaps._inputs.sets.labels import LabelSets
from classmaps._inputs.source import Roles, Source
from classmaps._messages import Message, Notices, note


def _is_nested(table: Table, label: str) -> bool:
    """Whether the label is a field of another column, or has votes."""
    frame = tidied(table.frame, label)
    name = find_column(frame.columns, label)
    if name is None:
        return False
    return name not in table.frame.columns or not vote_rows(frame[name]).is_empty()


def _flat(table: Table, label: str, labels: Labels) -> Table:
    """With each object's label as text, in a column of its own."""
    frame = tidied(table.frame, label)
    name = require_column(frame.columns, label, "label")
    flat = frame.with_columns(labels.named(as_text(frame[name])).alias(name))
    return Table(flat, [], numbers=table.numbers)


def _streamed(path: Path, label: str, labels: Labels) -> Reader:
    table = StreamedTable(path)
    of_labels = table.batches(columns=table.columns_for(label))
    is_nested = any(_is_nested(batch, label) for batch in of_labels)

    def read(roles: list[str] | None) -> Iterator[Table]:
        columns = None if roles is None else table.columns_for(*roles)
        for batch in table.batches(columns=columns, leave_images=False):
            yield _flat(batch, label, labels) if is_nested else batch

    return read


def _write_text(table: Table, cells: NewCells, path: Path) -> list[Message]:
    assert table.parsed is not None
    splicer = Splicer(table.parsed)
    places = {name: j for j, name in enumerate(table.frame.columns)}
    by_place = {
        row: None if new is None else {places[name]: cell for name, cell in new.items()}
        for row, new in cells.items()
    }
    text = "".join(splicer.records(by_place))
    notices = Notices()
    try:
        path.write_bytes(text.encode(table.encoding))
    except UnicodeEncodeError:
        path.write_bytes(text.encode("utf-8-sig"))
        notices.warn(
            "written-as-utf-8",
            "{path} is UTF-8, since {encoding} cannot hold a new label.",
            path=path.name,
            encoding=table.encoding,
        )
    if splicer.guarded:
        notices.warn(
            "guarded-cells",
            "In {path}, {guarded:,} cells that a spreadsheet would run as formulas start with "
            "an apostrophe. {stem}.parquet has them unchanged.",
            path=path.name,
            guarded=splicer.guarded,
            stem=path.stem,
        )
    return notices


def _copy_as_csv(path: Path) -> None:
    frame = parquet.as_frame(parquet.read(path, Notices()))
    flat = [
        as_text(cells).alias(cells.name) if cells.dtype.is_nested() else cells for cells in frame
    ]
    write_csv(pl.DataFrame(flat), path.with_suffix(".csv"))


def _write_whole(
    path: Path, table: Table, label: str, changes: Changes, labels: Labels
) -> list[Message]:
    """As Parquet at `path`, and as CSV beside it if that is how the user has it."""
    notices = write_parquet(path, lambda _: [table], label, changes, labels)
    name = find_column(table.frame.columns, label)
    if table.listing:
        _copy_as_csv(path)
    elif table.parsed and name:
        new = changes.by_row().items()
        cells: NewCells = {row: None if each is None else {name: each} for row, each in new}
        notices += _write_text(table, cells, path.with_suffix(".csv"))
    return notices


def _write_sets(
    path: Path, table: Table, roles: Roles, changes: Changes, labels: LabelSets
) -> list[Message]:
    """As `_write_whole`."""
    if (cells := write_sets(path, table, roles, changes, labels)) is not None:
        return _write_text(table, cells, path.with_suffix(".csv"))
    if table.parsed or table.listing:
        _copy_as_csv(path)
    return []


def _write_rows(
    folder: Path,
    source: Source,
    decisions: Decisions,
    labels: Labels,
    is_streamed: bool,
    notices: Notices,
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
        changes = decisions.changes(split)
        if split == "train" and is_streamed:
            notices += write_parquet(target, _streamed(path, label, labels), label, changes, labels)
            expected = StreamedTable(path).names
        else:
            table = read_table(path, source.reading, expected=expected, keep=None)
            table = named_as(of_split(table, split), source.roles.label, source.roles.id, None)
            if isinstance(labels, LabelSets):
                notices += _write_sets(target, table, source.roles, changes, labels)
            else:
                table = _flat(table, label, labels) if _is_nested(table, label) else table
                notices += _write_whole(target, table, label, changes, labels)
            expected = table.frame.columns
            if table.listing:
                notices.warn(
                    "relative-paths",
                    "Its paths are those in {path}, where no file is moved or changed.",
                    path=path.name,
                )
        written += [file.name for file in (target, target.with_suffix(".csv")) if file.exists()]
    return written


def write_corrected(
    folder: Path, source: Source, decisions: Decisions, labels: Labels, is_streamed: bool
) -> list[Message]:
    notices = Notices()
    folder.mkdir(parents=True, exist_ok=True)
    if source.roles.voted:
        written = write_objects(folder, source, decisions)
        notices.note(
            "corrected-objects",
            "It has a row for each object, with your label or else the majority's.",
        )
    else:
        written = _write_rows(folder, source, decisions, labels, is_streamed, notices)
    if source.features or source.images:
        notices.warn(
            "arrays-not-corrected",
            "The .npy files are not corrected: remove any dropped rows from them too.",
        )
    return [
        note(
            "corrected",
            "The report's folder has the corrected table: {names}.",
            names=", ".join(written),
        ),
        *notices,
    ]
