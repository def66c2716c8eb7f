"""Columns that give the label away, and so would vouch for every wrong one."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._inputs.schema import Column

_ROWS = 20_000


def _recodes(values: Array, y: Array, column: Column) -> bool:
    """Its value tells the label. A measurement must have no more values than there are classes."""
    levels, classes = np.unique(values), np.count_nonzero(np.bincount(y))
    if len(levels) > (len(y) // 5 if column.kind == "nominal" else classes + 1):
        return False
    table = np.zeros((len(levels), y.max() + 1))
    np.add.at(table, (np.searchsorted(levels, values), y), 1)
    return bool(len(y) - table.max(axis=1).sum() <= 0.005 * (len(y) - np.bincount(y).max()))


def _counts_in_class_order(values: Array, y: Array) -> bool:
    """Whole numbers that follow the rows or lie too densely to be unique by chance."""
    if (values != values.round()).any() or len(np.unique(values)) < len(values):
        return False
    steps = np.diff(values)
    counter = (steps > 0).all() or (steps < 0).all() or np.ptp(values) < len(y) ** 2 / 20
    changes = np.count_nonzero(np.diff(y[np.argsort(values)]))
    return bool(counter and changes < len(np.unique(y)) + 0.01 * len(y))


def leaks(values: Array, y: Array, columns: list[Column]) -> dict[str, str]:
    """The names of such columns, each with what it does. `columns` describes those of `values`."""
    if len(y) < 20 or len(np.unique(y)) < 2:
        return {}
    step = len(y) // _ROWS + 1
    # The first rows rule out nearly all columns of a wide table, at little cost.
    few = np.linspace(0, len(y) - 1, 200).astype(int)
    order = np.argsort(values[few], axis=0, kind="stable")
    changes = np.count_nonzero(np.diff(y[few][order], axis=0), axis=0)
    found = {}
    for j, column in enumerate(columns):
        plausible = column.kind == "nominal" or changes[j] <= y.max() + 10
        if column.width > 1 or column.kind == "constant" or not plausible:
            continue
        if _recodes(values[::step, j].astype(float), y[::step], column):
            found[column.name] = "recodes the label"
        elif column.kind == "numeric" and _counts_in_class_order(values[:, j].astype(float), y):
            found[column.name] = "counts the rows in the order of their labels"
    return found
