"""A review's decisions applied to `y`, in the container and the type that the user gave."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._decisions.made import Changes, Decisions
from classmaps._inputs.answers import lists_hold_votes, plain_labels
from classmaps._inputs.convert import as_text, spelled


def _as_number(label: str, kind: type) -> Any:
    """A new class among numbers is a number, if that spells it as it is written."""
    try:
        number = kind(label)
    except ValueError:
        return label
    return number if label in (spelled(number), str(number)) else label


def _corrected_values(y: Any, changes: Changes | None) -> list[Any]:
    """With `y`'s own values for the classes that it has, and None for a dropped row."""
    column = y.to_series() if isinstance(y, pl.DataFrame) else y
    is_series = isinstance(column, pl.Series)
    values = column.to_list() if is_series else np.array(column, object).ravel().tolist()
    if changes is None:
        return values
    known = {name.strip(): value for name, value in zip(as_text(y), values, strict=True) if name}
    kinds = {np.asarray(value).dtype.kind for value in known.values()}
    for row, label in changes.by_row().items():
        if label is None or label in known:
            values[row] = known.get(label)
        elif kinds <= {"i", "u", "f"}:
            values[row] = _as_number(label, float if "f" in kinds else int)
        else:
            values[row] = label
    return values


def _new_levels(values: list[Any], levels: list[Any]) -> list[Any]:
    known = set(levels)
    return [v for v in dict.fromkeys(values) if v not in known and spelled(v) is not None]


def _holds(dtype: Any, values: list[Any]) -> bool:
    """Whether a NumPy type holds every value unchanged, gaps aside."""
    distinct = [value for value in set(values) if spelled(value) is not None]
    try:
        return bool(np.array(distinct, dtype).tolist() == distinct)
    except (TypeError, ValueError, OverflowError):
        return False


def _like_pandas(series: Any, values: list[Any]) -> Any:
    found = type(series)(values, index=series.index, name=series.name, dtype=object)
    dtype = series.dtype
    if hasattr(series, "cat"):
        added = _new_levels(values, list(dtype.categories))
        return found.astype(series.cat.add_categories(added).dtype)
    if isinstance(dtype, np.dtype) and dtype.kind in "iub":
        if not _holds(dtype, values):
            return found.infer_objects()
        if None in values:  # pandas' type of the same size that allows gaps
            dtype = series.convert_dtypes().dtype
    try:
        return found.astype(dtype)
    except (TypeError, ValueError, OverflowError):
        return found.infer_objects()


def _like_polars(series: pl.Series, values: list[Any]) -> pl.Series:
    dtype = series.dtype
    if isinstance(dtype, pl.Enum):
        levels = dtype.categories.to_list()
        dtype = pl.Enum(levels + _new_levels(values, levels))
    try:
        return pl.Series(series.name, values, dtype)
    except (TypeError, OverflowError, pl.exceptions.PolarsError):
        return pl.Series(series.name, values, strict=False)


def _like_numpy(dtype: Any, values: list[Any]) -> Any:
    has_gaps = None in values
    if _holds(dtype, values) and (dtype.kind == "f" or not has_gaps):
        return np.array(values, dtype)
    one_type = len(set(map(type, values))) == 1
    return np.array(values) if one_type else np.array(values, object)


def with_plain_labels(y: Any) -> Any:
    """`y` itself, unless it holds lists or records: then one label for each row, as text."""
    written = as_text(y)
    plain = plain_labels(written, lists_hold_votes(written))
    if plain.equals(written):
        return y
    if hasattr(y, "iloc"):
        column = y.iloc[:, 0] if y.ndim == 2 else y
        return type(column)(plain.to_list(), index=y.index, name=column.name, dtype=object)
    return plain.alias(y.name) if isinstance(y, pl.Series) else plain.to_list()


def corrected_labels(
    y: Any, decisions: Decisions | None, codes: dict[str, str | None] | None = None
) -> Any:
    """The type widens only where it cannot hold a new class or a gap. New levels come last.

    `codes` name the classes, where `y` has their numbers.
    """
    changes = decisions.changes("train") if decisions else None
    if codes and changes:
        numbers = {name: code for code, name in codes.items() if name}
        changes = replace(changes, labels=changes.labels.replace(numbers))
    y = with_plain_labels(y)
    values = _corrected_values(y, changes)
    if hasattr(y, "iloc"):
        return _like_pandas(y.iloc[:, 0] if y.ndim == 2 else y, values)
    if isinstance(y, pl.Series | pl.DataFrame):
        return _like_polars(y.to_series() if isinstance(y, pl.DataFrame) else y, values)
    if isinstance(y, list | tuple):
        return values
    if hasattr(y, "categories"):  # a pandas Categorical
        levels = list(y.categories)
        return type(y)(values, levels + _new_levels(values, levels), y.ordered)
    return _like_numpy(np.asarray(y).dtype, values)
