"""Rows that lie far closer together than the rows around them.

In m dimensions, j neighbours lie within a share t of the next one's distance with the chance
t ** (j * m). A row has near copies if that chance is too small to be luck.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.threads import in_parallel

_LEAF_ROWS = 512  # distances are computed among so many rows at a time
_NEIGHBOURS = 24  # a set of near copies has at most half as many members
_GAP = 0.4  # a near copy is at most this share as far as the next row
_FALSE_DISCOVERY_RATE = 0.01
# The dimension is taken where rows are this dense, since chance does most where it is low.
_DENSE_QUANTILE = 0.75
_SLACK = 1.1  # on the squared distance to the last copy, against rounding
# Halving parts some copies. If they are commoner than this, further passes join those.
_COMMON = 0.01
_FURTHER_PASSES = 2
_CENTRE_ROWS = 15  # their median centres a leaf, which keeps its squared distances exact


def _leaves(x: Array, rows: Array, random: np.random.Generator) -> Iterator[Array]:
    """Halve the rows across random directions until few are left. Copies seldom part."""
    if len(rows) <= _LEAF_ROWS:
        yield rows
        return
    start, end = x[random.choice(rows, 2, replace=False)]
    middle = len(rows) // 2
    ordered = rows[np.argpartition(x.take(rows, axis=0) @ (start - end), middle)]
    yield from _leaves(x, ordered[:middle], random)
    yield from _leaves(x, ordered[middle:], random)


@dataclass(frozen=True)
class _Candidates:
    pairs: Array  # (pairs, 2): a row, and one of the rows before its widest gap
    surprise: Array  # (pairs,): minus the log chance of that gap, for each dimension
    growth: Array  # (rows,): of the log distance, when the number of neighbours doubles


def _squared_distances(x: Array) -> Array:
    """(rows, rows) from (rows, dimensions), with each row infinitely far from itself."""
    centred = x - np.median(x[:_CENTRE_ROWS], axis=0)
    norms = np.einsum("ij,ij->i", centred, centred)
    ones = np.ones(len(x))
    # |a|² + |b|² - 2ab, as one product.
    squares = np.column_stack([centred, norms, ones]) @ np.vstack([-2 * centred.T, ones, norms])
    squares.clip(1e-30, 1e30, out=squares)  # within float32, with a finite log
    np.fill_diagonal(squares, np.inf)
    return np.asarray(squares, np.float32)


def _candidates(x: Array, leaf: Array) -> _Candidates:
    squares = _squared_distances(x[leaf])
    nearest = np.sort(np.partition(squares, _NEIGHBOURS - 1, axis=1)[:, :_NEIGHBOURS], axis=1)
    log_distances = np.log(nearest) / 2

    half = _NEIGHBOURS // 2
    gaps = np.diff(log_distances[:, : half + 1], axis=1)
    surprise = np.where(gaps > -np.log(_GAP), gaps * np.arange(1, half + 1), 0)
    with_gap = np.flatnonzero(surprise.any(axis=1))
    reach = _SLACK * nearest[with_gap, surprise[with_gap].argmax(axis=1)]
    which, copy = np.nonzero(squares[with_gap] <= reach[:, None])
    row = with_gap[which]
    return _Candidates(
        np.column_stack([leaf[row], leaf[copy]]),
        surprise.max(axis=1)[row],
        log_distances[:, -1] - log_distances[:, half - 1],
    )


def _one_pass(x: Array, rows: Array, random: np.random.Generator) -> Array:
    found = in_parallel(lambda leaf: _candidates(x, leaf), list(_leaves(x, rows, random)))
    pairs = np.vstack([each.pairs for each in found])
    growth = np.quantile(np.concatenate([each.growth for each in found]), _DENSE_QUANTILE)
    dimension = np.log(2) / max(growth, np.log(2) / x.shape[1])
    chances = np.exp(-dimension * np.concatenate([each.surprise for each in found]))
    # Benjamini and Hochberg's rule, with one test for each row.
    of_rows = np.sort(chances[np.unique(pairs[:, 0], return_index=True)[1]])
    bounds = _FALSE_DISCOVERY_RATE * np.arange(1, len(of_rows) + 1) / len(rows)
    return np.asarray(pairs[chances <= of_rows[of_rows <= bounds].max(initial=-1)])


def near_pairs(x: Array, rows: Array, seed: int) -> Array:
    """(pairs, 2): near copies among the distinct `rows` of `x`, which is (rows, dimensions)."""
    if len(rows) <= _NEIGHBOURS:
        return np.empty((0, 2), np.intp)
    random = np.random.default_rng(seed)
    passes = [_one_pass(x, rows, random)]
    if len(rows) > _LEAF_ROWS and len(passes[0]) > _COMMON * len(rows):
        passes += [_one_pass(x, rows, random) for _ in range(_FURTHER_PASSES)]
    return np.vstack(passes)
