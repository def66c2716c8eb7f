"""Hugging Face's data sets as frames, without importing its library."""

from typing import Any

import polars as pl
import pyarrow as pa

from classmaps._errors import InputError
from classmaps._messages import listed

_BATCH_ROWS = 2**12


def is_data_set(x: Any) -> bool:
    return hasattr(x, "column_names") and hasattr(x, "with_format")


def is_column(x: Any) -> bool:
    return hasattr(x, "column_name") and hasattr(x, "source")


def is_tensor_type(field: pa.Field) -> bool:
    """Array2D and the like. Without the library, Arrow knows the type only by a note."""
    noted = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode(errors="replace")
    return getattr(field.type, "extension_name", noted).startswith("datasets.features")


def flat_tensors(cells: pa.Array | pa.ChunkedArray) -> pl.Series:
    """Each cell's numbers as one list, which counts as an embedding."""
    whole = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    lists = pl.Series(getattr(whole, "storage", whole))
    while isinstance(getattr(lists.dtype, "inner", None), pl.List):
        lists = lists.list.eval(pl.element().explode())
    return lists


def _class_names(feature: Any, in_lists: bool = False) -> list[str] | None:
    if in_lists:
        feature = getattr(feature, "feature", feature)
    return list(feature.names) if type(feature).__name__ == "ClassLabel" else None


def label_names(y: Any, in_lists: bool = False) -> list[str] | None:
    """The names of the classes, if `y` is a data set's column of their codes, or has only that."""
    if is_column(y) and is_data_set(y.source):
        return _class_names((y.source.features or {}).get(y.column_name), in_lists)
    features = getattr(y, "features", None) if is_data_set(y) else None
    if not features or len(features) > 1:
        return None
    return _class_names(next(iter(features.values())), in_lists)


def _frame(batch: pa.Table) -> pl.DataFrame:
    return pl.DataFrame(
        (flat_tensors(cells) if is_tensor_type(field) else pl.Series(cells)).alias(field.name)
        for field, cells in zip(batch.schema, batch.columns, strict=True)
    )


def as_frame(data: Any, with_names: bool = True) -> pl.DataFrame:
    """A data set, or an iterable one that ends. Images stay as their bytes or paths."""
    if isinstance(data, dict):
        raise InputError(f"The data set has the splits {listed(data)}. Give one of them.")
    chosen = getattr(data, "format", {}).get("columns")
    as_arrow = data.with_format("arrow", columns=chosen) if chosen else data.with_format("arrow")
    batches = [_frame(batch) for batch in as_arrow.iter(_BATCH_ROWS)]
    if not batches:
        raise InputError("The data set has no rows. Give one that has.")
    frame = pl.concat(batches, how="diagonal_relaxed")
    for name, feature in (getattr(data, "features", None) or {}).items():
        names = _class_names(feature)
        if with_names and names and name in frame.columns:
            named = frame[name].replace_strict(dict(enumerate(names)), default=None)
            frame = frame.with_columns(named.cast(pl.Categorical))
    return frame


def column_values(column: Any) -> pl.DataFrame | list[Any]:
    """Images and tensors as a frame of one column, and anything else as Python's values."""
    source = column.source
    feature = (source.features or {}).get(column.column_name) if is_data_set(source) else None
    if type(feature).__name__ in ("Image", "Array2D", "Array3D", "Array4D", "Array5D"):
        return as_frame(source.select_columns([column.column_name]))
    if hasattr(column, "__len__"):
        return list(column[:])
    if is_data_set(source):  # so that no image is decoded on the way
        only = as_frame(source.select_columns([column.column_name]), with_names=False)
        return only.to_series().to_list()
    return list(column)
