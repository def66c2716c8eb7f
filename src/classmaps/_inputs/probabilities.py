"""Posteriors that were computed elsewhere."""

from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array, log
from classmaps._errors import InputError, refusal
from classmaps._inputs.convert import as_frame, as_table, as_text
from classmaps._inputs.files.numbers import plain
from classmaps._inputs.files.read import find_column
from classmaps._messages import listed


def with_prefix(frame: pl.DataFrame, prefix: str, label: str | None) -> dict[str, str]:
    """The class of each column PREFIX<class>."""
    found = {
        n: n[len(prefix) :].strip() for n in frame.columns if n.startswith(prefix) and n != label
    }
    if not found:
        raise refusal(
            "No column starts with {prefix!r}. {--probabilities} needs a column PREFIX<class> for "
            "each class; the table has {columns}.",
            prefix=prefix,
            columns=listed(frame.columns, 20),
        )
    return {column: name for column, name in found.items() if name}


def column_order(y: Any, width: int, unlabelled: list[str]) -> list[str]:
    """The classes of an array's columns: the sorted labels, as in scikit-learn.

    The markers in `unlabelled` are no classes, and have no column.
    """
    text = as_text(y).drop_nulls().unique()
    names = sorted(name for name in text if name.strip() not in ("", *unlabelled))
    written_as_text = any(isinstance(value, str) for value in np.asarray(y, object).ravel()[:1000])
    if not written_as_text and not plain(pl.Series(names, dtype=pl.String)).null_count():
        names.sort(key=float)
    indices = [str(g) for g in range(width)]
    return indices if len(names) < width and set(names) <= set(indices) else names


def named(probabilities: Any, order: list[str]) -> pl.DataFrame:
    """With a column named for each class. An array's columns are taken to be in `order`."""
    table = as_table(probabilities)
    if isinstance(table, np.ndarray) and table.shape[1] != len(order):
        raise InputError(
            f"The probabilities have {table.shape[1]} columns for {len(order)} classes "
            f"({listed(order)}). Pass a frame with a column named for each class."
        )
    return as_frame(table, order)


def match(frame: pl.DataFrame, classes: list[str]) -> list[str]:
    """The column of each class."""
    columns = [find_column(frame.columns, name) for name in classes]
    if lacking := [name for name, column in zip(classes, columns, strict=True) if column is None]:
        raise InputError(
            f"There is no probability column for the class {listed(lacking)}; there are columns "
            f"for {listed(frame.columns)}. Add one, or correct the label."
        )
    return [column for column in columns if column is not None]


def _as_numbers(frame: pl.DataFrame, classes: list[str], numbers: Array) -> Array:
    columns = [frame.get_column(name) for name in match(frame, classes)]
    p = np.column_stack(
        [
            (plain(c) if c.dtype == pl.String else c.cast(pl.Float64, strict=False)).to_numpy()
            for c in columns
        ]
    )
    if len(bad := np.argwhere(np.isnan(p))):
        raise InputError(
            f"Row {numbers[bad[0, 0]]} (from 0) has no number as its probability of "
            f"{classes[bad[0, 1]]!r}. Fill it in, or remove the row."
        )
    return p


def of_each_label(frame: pl.DataFrame, labels: list[str], numbers: Array | None) -> Array:
    """(rows, labels, 2): the log probabilities of lacking each label and having it."""
    p = _as_numbers(frame, labels, np.arange(frame.height) if numbers is None else numbers)
    if p.min() < 0 or p.max() > 1:
        raise InputError(
            "The probabilities do not all lie between 0 and 1. If they are logits, apply a "
            "sigmoid first. If they are percentages, divide them by 100."
        )
    return log(np.stack([1 - p, p], axis=2))


def logarithms(frame: pl.DataFrame, classes: list[str], numbers: Array | None = None) -> Array:
    """`numbers` are those of the rows in their table, for messages."""
    numbers = np.arange(frame.height) if numbers is None else numbers
    p = _as_numbers(frame, classes, numbers)
    if p.min() < -1e-9 or p.max() == np.inf:
        raise InputError(
            "The probabilities include negative or infinite values, so they look like logits or "
            "log probabilities. Apply a softmax first."
        )
    sums = p.sum(axis=1)
    if (off := np.abs(sums - 1) > 0.01 + 1e-9).any():
        if (np.abs(sums - 100) <= 1.01).all():
            raise InputError("The probabilities sum to 100: divide these percentages by 100.")
        raise InputError(
            f"The probabilities in row {numbers[off.argmax()]} (from 0) sum to "
            f"{sums[off][0]:.4g}, not to 1. Give a column for every class; if they are logits, "
            "apply a softmax first."
        )
    return log(np.maximum(p, 0) / sums[:, None])
