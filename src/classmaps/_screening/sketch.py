"""A few coordinates that keep the distances between rows, for finding near copies."""

import numpy as np
import polars as pl

from classmaps._core.arrays import Array, blocks
from classmaps._core.threads import in_parallel
from classmaps._inputs.schema import Column
from classmaps._spaces.terms import Terms, hashed

_DIMENSIONS = 48  # a random projection on so many keeps distances to about a tenth
_SCALE_ROWS = 5_000  # enough to tell a column's spread
_BLOCK_ROWS = 1_024


def _of_text(cells: pl.Series) -> Array:
    """(rows, dimensions), of length 1. Pairs of words tell unrelated texts apart."""
    terms = Terms.of(cells)
    directions = hashed(zip(terms.names.to_list()), _DIMENSIONS, is_signed=True)
    x = (terms.counts @ directions).toarray().astype(float)
    return np.asarray(x / np.linalg.norm(x, axis=1, keepdims=True).clip(1))


def sketch(values: Array, texts: pl.DataFrame | None, columns: list[Column], seed: int) -> Array:
    """From (rows, columns) to (rows, dimensions). Each column counts about equally."""
    random = np.random.default_rng(seed)

    def random_directions(count: int) -> Array:
        return random.normal(0, _DIMENSIONS**-0.5, (count, _DIMENSIONS))

    some = np.nan_to_num(values[:: len(values) // _SCALE_ROWS + 1])
    centre = some.mean(axis=0)
    scale = some.std(axis=0)
    is_wide = len(columns) > _DIMENSIONS
    if is_wide:  # a pixel that hardly varies must not become large
        scale = np.maximum(scale, np.median(scale))
    is_nominal = np.array([column.kind == "nominal" for column in columns], bool)
    is_small = not is_wide and not is_nominal.any() and texts is None
    axes = np.eye(len(columns)) if is_small else random_directions(len(columns))
    axes *= np.divide(~is_nominal, scale, out=np.zeros(len(scale)), where=scale > 0)[:, None]

    def project(part: slice) -> Array:
        if values.dtype == np.uint8:  # bytes have no gaps, and need no more than float32
            return np.asarray(values[part] @ axes.astype(np.float32) - centre @ axes)
        return np.asarray(np.nan_to_num(values[part] - centre, copy=False) @ axes)

    x = np.vstack(in_parallel(project, blocks(len(values), _BLOCK_ROWS)))
    for j in np.flatnonzero(is_nominal):
        places = random_directions(len(columns[j].levels) + 1)  # the last is for gaps
        x += places[np.nan_to_num(values[:, j], nan=-1).astype(np.intp)]
    for cells in () if texts is None else texts:
        x += np.sqrt(1 + len(columns)) * _of_text(cells)  # as much as all other columns
    return x
