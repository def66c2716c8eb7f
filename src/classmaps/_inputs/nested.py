"""Records and lists within cells: as columns, under dotted names, and as text."""

import json
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from classmaps._core import limits

_LISTS = (list, tuple, np.ndarray)
# Hugging Face stores an image or a sound as these fields, which are one value.
_MEDIA_FIELDS = {"bytes", "path"}


def is_nested(value: Any) -> bool:
    return isinstance(value, (dict, *_LISTS))


def check_depth(values: Iterable[Any]) -> None:
    """Of Python's values. It goes level by level, so that no depth exhausts the stack."""
    for _ in range(limits.NESTING + 1):
        nested = list(filter(_holds_objects, values))
        if not nested:
            return
        values = chain.from_iterable(v.values() if isinstance(v, dict) else v for v in nested)
    raise limits.too_deep()


def _holds_objects(value: Any) -> bool:
    return value.dtype == object if isinstance(value, np.ndarray) else is_nested(value)


def check_schema_depth(schema: pa.Schema) -> None:
    types = schema.types
    for _ in range(limits.NESTING + 1):
        types = [kind.field(j).type for kind in types for j in range(kind.num_fields)]
    if types:
        raise limits.too_deep()


def as_json(value: Any) -> str:
    def plain(other: Any) -> Any:
        return other.tolist() if isinstance(other, np.ndarray | np.generic) else str(other)

    return json.dumps(value, ensure_ascii=False, default=plain)


def _is_gap(value: Any) -> bool:
    return value is None or (isinstance(value, float) and np.isnan(value))


def _of_scalars(name: str, values: list[Any], kinds: set[type]) -> pl.Series:
    if kinds == {int, float}:
        return pl.Series(name, values, pl.Float64, strict=False)
    if len(kinds) <= 1 and not any(issubclass(kind, (dict, *_LISTS)) for kind in kinds):
        try:
            return pl.Series(name, values)
        except (OverflowError, TypeError):
            pass  # whole numbers that are too long for any type
    texts = [
        value if value is None or isinstance(value, str) else as_json(value) for value in values
    ]
    return pl.Series(name, texts, pl.String)


def _of_lists(name: str, values: list[Any]) -> pl.Series:
    lists = [() if value is None else value for value in values]
    items = _column("", [item for each in lists for item in each])
    offsets = pa.array(np.cumsum([0, *map(len, lists)]))
    gaps = pa.array([value is None for value in values])
    return pl.Series(name, pa.LargeListArray.from_arrays(offsets, items.to_arrow(), mask=gaps))


def _column(name: str, values: Sequence[Any]) -> pl.Series:
    values = [None if _is_gap(value) else value for value in values]
    kinds = set(map(type, values)) - {type(None)}
    if kinds and all(issubclass(kind, dict) for kind in kinds):
        fields = _frame([value or {} for value in values])
        if not fields.width:  # Parquet cannot hold a record without fields
            return pl.Series(name, [None] * len(values))
        return fields.to_struct(name)
    if kinds and all(issubclass(kind, _LISTS) for kind in kinds):
        return _of_lists(name, values)
    return _of_scalars(name, values, kinds)


def _frame(records: Sequence[dict[Any, Any]]) -> pl.DataFrame:
    names = dict.fromkeys(name for record in records for name in record)
    return pl.DataFrame([_column(str(name), [r.get(name) for r in records]) for name in names])


def column_of(name: str, values: Sequence[Any]) -> pl.Series:
    """Python's values as a column. A field whose type varies is text, so that nothing is lost."""
    check_depth(values)
    return _column(name, values)


def frame_of(records: Sequence[dict[Any, Any]]) -> pl.DataFrame:
    """A column for each field that any record has."""
    check_depth(value for record in records for value in record.values())
    return _frame(records)


def flattened(
    frame: pl.DataFrame, stays_whole: Callable[[str], bool] | None = None
) -> pl.DataFrame:
    """The field `text` of the column `data` becomes the column `data.text`."""
    if not any(dtype == pl.Struct for dtype in frame.dtypes):
        return frame
    taken = set(frame.columns)

    def parts(cells: pl.Series) -> list[pl.Series]:
        if cells.dtype != pl.Struct or (stays_whole and stays_whole(cells.name)):
            return [cells]
        fields = cells.struct.fields
        names = [f"{cells.name}.{field}" for field in fields]
        if not fields or set(fields) >= _MEDIA_FIELDS or taken.intersection(names):
            return [cells]
        taken.update(names)
        inner = zip(cells.struct.unnest(), names, strict=True)
        return [part for field, name in inner for part in parts(field.alias(name))]

    return pl.DataFrame([part for cells in frame for part in parts(cells)])


def fields_under(parent: str, names: list[str]) -> list[str]:
    return [name for name in names if name.startswith(f"{parent}.")]
