"""Columns that give the label away, and so would vouch for every wrong one."""

from dataclasses import dataclass

import numpy as np

from classmaps._core.arrays import Array
from classmaps._inputs.schema import Column

_FEWEST_ROWS = 20  # in fewer, an honest column can match the label by chance
# A mapping's errors, as a share of the commonest class's. Up to the first it is nearly exact:
# the best honest columns that we know, such as a mushroom's odour, err on 3%. Up to the second it
# may be honest or derived from the label, and the user is asked.
_MOST_EXCEPTIONS = 0.02
_MOST_IF_SUSPECT = 0.1
_LEAST_FILLED = 0.5  # of a column's cells; with fewer, most wrong labels are still found
_AGREEING_AT_A_GLANCE = 0.75  # of rows with equal values, far below what a mapping reaches
_ROWS_PER_LEVEL = 5  # with fewer on average, a column tells the label as an id does
_CLEAR_MAJORITY = 3  # a row breaks a mapping if it is outnumbered so many times at its value
_INDICATOR_MISMATCH = 0.1  # of a class's size: a looser 0/1 column is not that class's indicator
_INDICATOR_ROWS = 10_000  # enough to tell an indicator; the mapping is then checked on all rows
_RATER_AGREEMENT = 0.4  # Cohen's kappa from which agreement is called moderate
_GLANCE = 200  # rows that rule out nearly all columns of a wide table, at little cost
_STRAY_CHANGES = 10  # of label along a column, which a few wrong labels may cause
_COUNTER_STRAYS = 0.01  # of the rows may lie outside their class's run
# Random whole numbers of a range below the square of their count over this would repeat.
_DENSE_RANGE = 20


@dataclass(frozen=True)
class Leak:
    columns: list[str]
    does: str  # in words, as in "recodes the label"
    implied: Array | None = None  # (rows,): the class of a row that breaks the mapping; else -1
    is_certain: bool = True


def _mapping(levels: Array, y: Array, columns: list[str], does: str) -> Leak | None:
    """If the `levels` (rows,), numbered from 0 with -1 for a gap, tell nearly all the labels."""
    filled = np.flatnonzero(levels >= 0)
    if len(filled) < _LEAST_FILLED * len(y):
        return None
    classes = y.max() + 1
    cells, cell_of, counts = np.unique(
        (levels * classes + y)[filled], return_inverse=True, return_counts=True
    )
    level_of_cell = cells // classes
    by_count = np.lexsort((counts, level_of_cell))
    commonest = by_count[np.searchsorted(level_of_cell, np.arange(levels.max() + 1), "right") - 1]
    exceptions = len(filled) - counts[commonest].sum()
    of_commonest_class = len(filled) - np.bincount(y[filled]).max()
    if exceptions >= _MOST_IF_SUSPECT * of_commonest_class:
        return None
    if exceptions > _MOST_EXCEPTIONS * of_commonest_class:
        return Leak(columns, f"tells the label in all but {exceptions:,} rows", is_certain=False)
    usual = commonest[levels[filled]]
    is_outnumbered = counts[usual] >= _CLEAR_MAJORITY * counts[cell_of]
    implied = np.full(len(y), -1)
    implied[filled] = np.where(is_outnumbered, cells[usual] % classes, -1)
    return Leak(columns, does, implied)


def _is_code(values: Array, y: Array) -> bool:
    """Numbers are a code if there is one for each class, or if their order tells nothing.

    Along a measurement that separates the classes, the label changes only at their borders.
    """
    distinct, first = np.unique(values, return_index=True)
    classes = len(np.unique(y))
    is_whole = (distinct == distinct.round()).all()
    changes = np.count_nonzero(np.diff(y[first]))
    return len(distinct) <= classes + 1 or bool(is_whole and changes > classes + _STRAY_CHANGES)


def _recoding(values: Array, y: Array, column: Column) -> Leak | None:
    is_filled = ~np.isnan(values)
    levels = np.full(len(y), -1)
    levels[is_filled] = np.unique(values[is_filled], return_inverse=True)[1]
    if column.kind != "nominal" and not _is_code(values[is_filled], y[is_filled]):
        return None
    if levels.max() >= max(len(y) // _ROWS_PER_LEVEL, y.max() + 1):
        return None
    return _mapping(levels, y, [column.name], "recodes the label")


def _counter(values: Array, y: Array, column: Column) -> Leak | None:
    """Unique whole numbers that follow the rows, or lie too densely to be unique by chance."""
    if column.kind != "numeric" or (values != values.round()).any():
        return None
    steps = np.diff(values)
    follows_rows = (steps > 0).all() or (steps < 0).all()
    is_dense = np.ptp(values) < len(y) ** 2 / _DENSE_RANGE
    if not (follows_rows or is_dense) or len(np.unique(values)) < len(values):
        return None
    changes = np.count_nonzero(np.diff(y[np.argsort(values)]))
    if changes >= len(np.unique(y)) + _COUNTER_STRAYS * len(y):
        return None
    return Leak([column.name], "counts the rows in the order of their labels")


def _indicated_class(is_high: Array, y: Array, sizes: Array) -> int | None:
    """The class whose rows are about those where `is_high` (rows,) is true, or false."""
    for marked in (is_high, ~is_high):
        inside = np.bincount(y[marked], minlength=len(sizes))
        best = int(inside.argmax())
        mismatches = marked.sum() + sizes[best] - 2 * inside[best]
        if mismatches <= _INDICATOR_MISMATCH * sizes[best]:
            return best
    return None


def _one_hot(values: Array, y: Array, columns: list[Column], candidates: list[int]) -> Leak | None:
    """An indicator for every class, or for all but one. A single one may be an honest trait."""
    step = len(y) // _INDICATOR_ROWS + 1
    sizes = np.bincount(y[::step])
    indicators: dict[int, int] = {}  # the class of each such column
    for j in candidates:
        cells = values[::step, j]
        indicated = _indicated_class(cells == np.fmax.reduce(cells), y[::step], sizes)
        if indicated is not None and len(np.unique(cells)) == 2:
            indicators[j] = indicated
    if len(set(indicators.values())) < max(2, int(np.count_nonzero(sizes)) - 1):
        return None
    is_high = values[:, list(indicators)] == np.fmax.reduce(values[:, list(indicators)])
    patterns = np.unique(is_high, axis=0, return_inverse=True)[1]
    names = list(dict.fromkeys(columns[j].name for j in indicators))
    return _mapping(patterns, y, names, "recodes the label one-hot")


def find_leaks(values: Array, y: Array, columns: list[Column]) -> list[Leak]:
    """`values` is (rows, columns), and `columns` describes each of these."""
    if len(y) < _FEWEST_ROWS or len(np.unique(y)) < 2:
        return []
    # Some rows in the order of each column, as (rows, columns): what changes from one to the next.
    glance = np.random.default_rng(0).permutation(len(y))[:_GLANCE]  # a table may be sorted
    order = np.argsort(values[glance], axis=0, kind="stable")
    steps = np.diff(np.take_along_axis(values[glance], order, axis=0), axis=0)
    label_changes = np.diff(y[glance][order], axis=0) != 0
    ties = (steps == 0).sum(axis=0)
    agreeing_ties = ((steps == 0) & ~label_changes).sum(axis=0)
    may_recode = (ties > 0) & (agreeing_ties >= _AGREEING_AT_A_GLANCE * ties)
    may_count = label_changes.sum(axis=0) <= y.max() + _STRAY_CHANGES
    is_two_valued = (steps > 0).sum(axis=0) <= 1

    leaks = []
    two_valued = []
    for j, column in enumerate(columns):
        if column.kind == "constant" or column.width > y.max() + 1:
            continue
        leak = None
        if column.width == 1 and (column.kind == "nominal" or may_recode[j]):
            leak = _recoding(values[:, j].astype(float), y, column)
        if column.width == 1 and may_count[j] and not leak:
            leak = _counter(values[:, j].astype(float), y, column)
        if leak:
            leaks.append(leak)
        elif is_two_valued[j]:
            two_valued.append(j)
    one_hot = _one_hot(values, y, columns, two_valued)
    return [*leaks, one_hot] if one_hot else leaks


def other_raters(values: Array, y: Array, columns: list[Column], classes: list[str]) -> list[str]:
    """The columns that hold the classes' names, and agree with the label well beyond chance."""
    numbers = {name: g for g, name in enumerate(classes)}
    # `y` is empty where a review has settled every row.
    shares = np.bincount(y, minlength=len(classes)) / max(len(y), 1)
    found = []
    for j, column in enumerate(columns):
        if column.kind != "nominal" or not set(column.levels) <= set(classes):
            continue
        is_rated = values[:, j] >= 0
        ratings = np.array([numbers[level] for level in column.levels])
        ratings = ratings[values[is_rated, j].astype(np.intp)]
        if len(ratings) < _FEWEST_ROWS:
            continue
        by_chance = shares[ratings].mean()
        if (ratings == y[is_rated]).mean() - by_chance >= _RATER_AGREEMENT * (1 - by_chance):
            found.append(column.name)
    return found
