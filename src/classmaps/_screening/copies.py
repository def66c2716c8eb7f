"""Exact and near copies among the rows, in time about linear in their number."""

import numpy as np
import polars as pl

from classmaps._core.arrays import Array, blocks
from classmaps._core.folds import linked
from classmaps._core.points import mix, shuffled
from classmaps._core.threads import in_parallel
from classmaps._inputs.schema import Column
from classmaps._screening.near_copies import near_pairs
from classmaps._screening.sketch import sketch

# Equal rows are copies only if independent columns would give so few such rows in the table.
_MOST_BY_CHANCE = 0.02
_FREQUENCY_ROWS = 5_000  # enough to tell how common a value is
_BLOCK_CELLS = 2**16  # stays in the processor's cache


def _hashes(values: Array, texts: pl.DataFrame | None) -> Array:
    """(rows,): equal for rows whose cells are all equal."""
    salts = mix(np.arange(values.shape[1], dtype=np.uint64))

    def hashed(part: slice) -> Array:
        if values.dtype == np.uint8:
            return np.asarray(values[part] @ salts)
        canonical = np.nan_to_num(values[part], nan=np.inf) + 0.0  # one NaN, and no -0.0
        return np.asarray(mix(canonical.view(np.uint64) ^ salts).sum(axis=1))

    parts = blocks(len(values), _BLOCK_CELLS // (values.shape[1] + 1))
    hashes = np.concatenate(in_parallel(hashed, parts))
    for cells in () if texts is None else texts:
        hashes = mix(hashes ^ cells.rank("dense").cast(pl.UInt64).to_numpy())
    return hashes


def _repeat_by_chance(values: Array, distinct: Array, asked: Array) -> Array:
    """Whether each of the `asked` rows has values so common that it would recur anyway.

    How common a value is goes by the `distinct` rows, or many copies would make their own common.
    """
    some = np.sort(values[distinct[:_FREQUENCY_ROWS]], axis=0)
    log_chance = np.zeros(len(asked))
    for column, wanted in zip(some.T, values[asked].T, strict=True):
        count = np.searchsorted(column, wanted, "right") - np.searchsorted(column, wanted)
        log_chance += np.log(np.maximum(count, 1) / len(some))
    return np.asarray(log_chance + np.log(len(values)) > np.log(_MOST_BY_CHANCE))


def _near_copies(
    values: Array, texts: pl.DataFrame | None, columns: list[Column], distinct: Array, seed: int
) -> Array:
    """(pairs, 2). The few rows of a category stand apart too, so other columns must agree."""
    pairs = near_pairs(sketch(values, texts, columns, seed), distinct, seed)
    others = [j for j, column in enumerate(columns) if column.kind != "nominal"]
    has_both_kinds = len(others) < len(columns) and (others or texts is not None)
    if not len(pairs) or not has_both_kinds:
        return pairs
    without_categories = sketch(values[:, others], texts, [columns[j] for j in others], seed)
    sets = linked(len(values), *near_pairs(without_categories, distinct, seed).T)
    return np.asarray(pairs[sets[pairs[:, 0]] == sets[pairs[:, 1]]])


def find_copies(
    values: Array, texts: pl.DataFrame | None, keys: Array, columns: list[Column], seed: int
) -> Array:
    """(rows,): the number of each row's set of copies, or -1. `values` is (rows, columns)."""
    order = shuffled(keys, seed)
    _, first, which = np.unique(
        _hashes(values, texts)[order], return_index=True, return_inverse=True
    )
    distinct = order[np.sort(first)]
    original = np.empty(len(order), np.intp)
    original[order] = order[first][which]
    repeats = np.flatnonzero(original != np.arange(len(order)))
    if texts is None and len(repeats):
        repeated, of_repeat = np.unique(original[repeats], return_inverse=True)
        repeats = repeats[~_repeat_by_chance(values, distinct, repeated)[of_repeat]]
    elif texts is not None:  # an empty text is no copy
        has_text = texts.select(pl.concat_str(pl.all()).str.strip_chars() != "").to_series()
        repeats = repeats[has_text.to_numpy()[repeats]]

    exact = np.column_stack([repeats, original[repeats]])
    near = _near_copies(values, texts, columns, distinct, seed)
    sets = linked(len(order), *np.vstack([exact, near]).T)
    has_several = np.bincount(sets) > 1
    return np.where(has_several[sets], has_several.cumsum()[sets] - 1, -1)
