"""Votes as `ClassMap` takes them."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._errors import InputError
from classmaps._inputs.convert import as_frame, as_table, as_text, literal
from classmaps._inputs.dataset import RawData
from classmaps._inputs.gathering import gather
from classmaps._messages import Notices
from classmaps._options import Columns

_SUM_TOLERANCE = 0.01  # for probabilities that were rounded


def _is_one_hot(columns: pl.DataFrame) -> bool:
    """Or a probability for each class."""
    if not all(kind.is_numeric() or kind == pl.Boolean for kind in columns.dtypes):
        return False
    sums = columns.cast(pl.Float64).to_numpy().sum(axis=1)
    return bool((np.abs(sums - 1) < _SUM_TOLERANCE).all())


def vote_columns(y: Any, annotators: Any) -> pl.DataFrame | None:
    """`y` with a column for each annotator, if it has several. `annotators` may name them."""
    shape: tuple[int, ...] = getattr(y, "shape", ())
    if len(shape) != 2 or shape[1] < 2 or hasattr(y, "tocsr"):
        return None
    columns = as_frame(as_table(y))
    if annotators is None and _is_one_hot(columns):
        return None
    if annotators is None and hasattr(y, "columns"):
        return columns
    names = as_text(range(shape[1]) if annotators is None else annotators, "annotators")
    if len(names) != columns.width or names.drop_nulls().n_unique() != columns.width:
        raise InputError(
            f"y has {columns.width} columns of votes. Give `annotators` a different name for each, "
            "or leave it out."
        )
    return pl.DataFrame(dict(zip(map(literal, names), columns, strict=True)))


def _in_own_types(labels: pl.Series, rows: RawData) -> Any:
    """Numbers stay numbers, since a classifier's options and probabilities go by them."""
    if rows.vote_columns is None:
        kinds = np.asarray(rows.y, object).ravel()[as_text(rows.y).arg_unique().to_numpy()]
        values = list(kinds)
    else:
        values = [value for cells in rows.vote_columns for value in cells.unique()]
    known = dict(zip(as_text(np.array(values, object)), values, strict=True))
    cells = [label and known.get(label, label) for label in labels]
    is_plain = not labels.null_count() and len(set(map(type, cells))) == 1
    return np.array(cells) if is_plain else np.array(cells, object)


def objects_of(rows: RawData, columns: Columns, notices: Notices) -> tuple[RawData, Columns]:
    """A row for each object, and the options without the columns that describe a vote."""
    gathered = gather(rows, columns, notices)
    y = _in_own_types(gathered.objects.y, rows)
    ignore = [*(columns.ignore or ()), *gathered.of_votes]
    return replace(gathered.objects, y=y), replace(columns, ignore=ignore)
