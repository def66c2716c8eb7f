"""Parquet files and folders of parts, and what pandas and Hugging Face note in Arrow tables."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from classmaps._core import limits
from classmaps._core.files import table_files
from classmaps._errors import InputError
from classmaps._inputs import hugging_face
from classmaps._inputs.convert import as_text
from classmaps._inputs.files import delta
from classmaps._inputs.images import references
from classmaps._inputs.nested import check_schema_depth
from classmaps._messages import Message, Notices, listed, note

_HIVE_GAP = "__HIVE_DEFAULT_PARTITION__"


def _noted(schema: pa.Schema, by: bytes) -> Any:
    try:
        return dict(json.loads((schema.metadata or {})[by]))
    except (KeyError, ValueError, TypeError):
        return {}


def _item_of(feature: Any) -> Any:
    """Of one of Hugging Face's lists, in its old notation or its new one."""
    if isinstance(feature, list):
        return next(iter(feature), None)
    return feature.get("feature", feature) if isinstance(feature, dict) else feature


def class_names(schema: pa.Schema, in_lists: bool = False) -> dict[str, list[str]]:
    """Of the columns that Hugging Face stores as codes, and maybe as lists of codes."""
    features = _noted(schema, b"huggingface").get("info", {}).get("features", {})
    if in_lists:
        features = {name: _item_of(about) for name, about in features.items()}
    return {
        name: list(map(str, about["names"]))
        for name, about in features.items()
        if isinstance(about, dict) and about.get("_type") == "ClassLabel" and "names" in about
    }


def _categorical(schema: pa.Schema) -> dict[str, bool]:
    """pandas' categorical columns, and whether each is ordered."""
    return {
        column["field_name"]: bool((column.get("metadata") or {}).get("ordered"))
        for column in _noted(schema, b"pandas").get("columns", ())
        if column.get("pandas_type") == "categorical" and column.get("field_name") in schema.names
    }


def index_names(schema: pa.Schema) -> list[str]:
    """The columns that were pandas' index."""
    return [n for n in _noted(schema, b"pandas").get("index_columns", ()) if n in schema.names]


def _parts(path: Path) -> list[Path]:
    if delta.is_table(path):
        return list(delta.current(path).parts)
    return table_files(path) if path.is_dir() else [path]


def image_columns(path: Path) -> list[str]:
    """Those whose bytes of images can stay in the files."""
    return [] if delta.needs_scan(path) else references.columns_of_bytes(_parts(path)[0])


def image_places(path: Path, column: str) -> pl.Series:
    """For each row, where its bytes are, relative to the folder that holds the table."""
    return pl.concat(references.left_in_table(part, column, path.parent) for part in _parts(path))


def _named_cells(folder: Path, parts: list[Path]) -> pa.Table:
    """A row for each part, from the folders above it that are named as in `year=2020`."""
    rows = []
    for part in parts:
        pairs = (name.partition("=") for name in part.relative_to(folder).parent.parts)
        rows.append({unquote(name): unquote(cell) for name, equals, cell in pairs if equals})
    table = pa.table({"": pa.nulls(len(parts))})  # so that it has rows even without such folders
    for name in dict.fromkeys(name for row in rows for name in row):
        written = (row.get(name) for row in rows)
        cells = pa.array([None if each == _HIVE_GAP else each for each in written], pa.string())
        with suppress(pa.ArrowInvalid):
            numbers = cells.cast(pa.int32())
            if numbers.cast(pa.string()) == cells:  # 01 and 0x10 are codes
                cells = numbers
        table = table.append_column(name, cells)
    return table.remove_column(0)


@dataclass(frozen=True)
class Layout:
    """The files of a table, and the columns that they have together."""

    files: list[Path]
    schema: pa.Schema
    keys: dict[Path, dict[str, Any]]  # of each part: the cells that its folders' names give
    notices: list[Message]

    @classmethod
    def of(cls, path: Path) -> "Layout":
        if not path.is_dir():
            with pq.ParquetFile(path) as file:
                return cls([path], file.schema_arrow, {}, [])
        if delta.is_table(path):
            version = delta.current(path)
            return cls(list(version.parts), version.schema, version.parts, [version.notice])
        parts = _parts(path)
        schemas = list(map(pq.read_schema, parts))
        stored = {name for schema in schemas for name in schema.names}
        named = _named_cells(path, parts)
        named = named.select([name for name in named.column_names if name not in stored])
        try:
            schema = pa.unify_schemas(
                [schemas[0], named.schema, *schemas[1:]], promote_options="permissive"
            )
        except pa.ArrowTypeError as error:
            raise InputError(
                f"Its parts differ ({error}). Give the column one type in all."
            ) from None
        keys = dict(zip(parts, named.to_pylist(), strict=True))
        relative = (part.relative_to(path).as_posix() for part in parts)
        notice = note("parts", "Read as one table: {names}.", names=listed(relative, 4))
        return cls(parts, schema, keys, [notice])

    def conformed(self, stored: pa.Table, part: Path, names: list[str]) -> pa.Table:
        """Some rows of a `part`, with the table's columns `names` and their types."""
        if part not in self.keys:
            return stored
        fields = [self.schema.field(name) for name in names]
        columns = []
        for field in fields:
            if field.name in stored.column_names:
                cells = stored[field.name]
            else:
                cells = pa.repeat(self.keys[part].get(field.name), stored.num_rows)
            columns.append(cells.cast(field.type))
        return pa.table(columns, schema=pa.schema(fields, self.schema.metadata))


def read(path: Path, notices: Notices, without: Sequence[str] = ()) -> pa.Table:
    if delta.needs_scan(path):
        notices.append(delta.current(path).notice)
        return delta.scanned(path)
    shapes = [pq.read_metadata(part) for part in _parts(path)]
    limits.check_table(sum(each.num_rows for each in shapes), shapes[0].num_columns)
    layout = Layout.of(path)
    notices += layout.notices
    names = [name for name in layout.schema.names if name not in without]
    tables = []
    for part in layout.files:
        with pq.ParquetFile(part) as file:
            stored = [name for name in file.schema_arrow.names if name not in without]
            tables.append(layout.conformed(file.read(stored if without else None), part, names))
    return pa.concat_tables(tables)


def as_arrow(cells: pl.Series) -> pa.Array:
    return cells.to_arrow(compat_level=pl.CompatLevel.oldest())


def without_views(table: pa.Table) -> pa.Table:
    """Arrow cannot pick rows from columns of its view types."""
    for j, field in enumerate(table.schema):
        if "_view" in str(field.type):
            table = table.set_column(j, field.name, as_arrow(pl.Series(table[j])))
    return table


def ordered_names(schema: pa.Schema) -> list[str]:
    return [name for name, is_ordered in _categorical(schema).items() if is_ordered]


def _order(chunks: list[pa.Array]) -> list[str] | None:
    """None if no chunk declares every level, so that their order is not known."""
    if not pa.types.is_dictionary(chunks[0].type):  # Parquet keeps the order of text levels only
        return as_text(pl.concat(map(pl.Series, chunks)).unique().sort()).drop_nulls().to_list()
    declared = [as_text(pl.Series(chunk.dictionary)).drop_nulls().to_list() for chunk in chunks]
    fullest = max(declared, key=len)
    return fullest if set().union(*declared) == set(fullest) else None


def orders(batches: Iterable[pa.Table]) -> dict[str, list[str]]:
    """The levels of a table's ordered categorical columns, from low to high."""
    distinct: dict[str, list[pa.Array]] = defaultdict(list)
    for batch in batches:
        for name in ordered_names(batch.schema):
            distinct[name] += [chunk.unique() for chunk in batch[name].chunks]
    found = {name: _order(chunks) for name, chunks in distinct.items() if chunks}
    return {name: levels for name, levels in found.items() if levels is not None}


def as_frame(table: pa.Table | pa.RecordBatch) -> pl.DataFrame:
    """Declared categories are categories, and UUIDs are text."""
    check_schema_depth(table.schema)
    declared, columns = {*_categorical(table.schema), *class_names(table.schema)}, []
    for field, cells in zip(table.schema, table.columns, strict=True):
        if getattr(field.type, "extension_name", "") == "arrow.uuid":
            column = pl.Series([each and str(each) for each in cells.to_pylist()], dtype=pl.String)
        elif hugging_face.is_tensor_type(field):
            column = hugging_face.flat_tensors(cells)
        elif field.name in declared:
            column = as_text(pl.Series(cells)).cast(pl.Categorical)
        else:
            column = pl.Series(cells)
        columns.append(column.alias(field.name))
    return pl.DataFrame(columns)
