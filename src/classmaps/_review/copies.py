"""Exact and near copies among the rows, in time about linear in their number."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from classmaps._core.arrays import Array, blocks
from classmaps._core.points import mix, shuffled
from classmaps._core.threads import in_parallel
from classmaps._inputs.schema import Column

_LEAF, _DIMENSIONS = 512, 48
_NEIGHBOURS = 24  # a set of near copies has at most half as many members
_GAP = 0.4  # a near copy is at most this share as far as the next row


def linked(count: int, first: Array, second: Array) -> Array:
    """A number for each of `count` rows, the same for all that these pairs connect."""
    graph = sparse.coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _hashes(values: Array, texts: pl.DataFrame | None) -> Array:
    factors = mix(np.arange(values.shape[1], dtype=np.uint64))

    def hashed(part: slice) -> Array:
        if values.dtype == np.uint8:
            return np.asarray(values[part] @ factors)
        bits = (np.nan_to_num(values[part], nan=np.inf) + 0.0).view(np.uint64)
        return np.asarray(mix(bits ^ factors).sum(axis=1))

    hashes = np.concatenate(
        in_parallel(hashed, blocks(len(values), 2**16 // (values.shape[1] + 1)))
    )
    for cells in () if texts is None else texts:
        hashes = mix(hashes ^ cells.rank("dense").cast(pl.UInt64).to_numpy())
    return hashes


def _by_chance(values: Array, rows: Array) -> Array:
    """Whether these rows' values are common enough to meet twice in independent columns."""
    some, log_chance = values[:: len(values) // 5000 + 1], np.zeros(len(rows))
    for column, wanted in zip(np.sort(some, axis=0).T, values[rows].T, strict=True):
        count = np.searchsorted(column, wanted, "right") - np.searchsorted(column, wanted)
        log_chance += np.log(np.maximum(count, 1) / len(some))
    return np.asarray(log_chance + np.log(len(values)) > np.log(0.02))


def _sketch(values: Array, texts: pl.DataFrame | None, columns: list[Column], seed: int) -> Array:
    """A few coordinates that keep the distances between standardised rows."""
    random, some = np.random.default_rng(seed), np.nan_to_num(values[:: len(values) // 5000 + 1])
    nominal = np.array([column.kind == "nominal" for column in columns], bool)
    centre, scale = some.mean(axis=0), some.std(axis=0)
    if len(columns) > _DIMENSIONS:  # a pixel that hardly varies must not become large
        scale = np.maximum(scale, np.median(scale))
    plain = len(columns) <= _DIMENSIONS and not nominal.any() and texts is None
    axes = (
        np.eye(len(columns))
        if plain
        else random.normal(0, _DIMENSIONS**-0.5, (len(columns), _DIMENSIONS))
    )
    axes *= np.divide(~nominal, scale, out=np.zeros(len(scale)), where=scale > 0)[:, None]

    def project(part: slice) -> Array:
        centred = values[part] - centre
        return np.asarray((centred if values.dtype == np.uint8 else np.nan_to_num(centred)) @ axes)

    sketch = np.vstack(in_parallel(project, blocks(len(values), 1024)))
    for j in np.flatnonzero(nominal):
        places = random.normal(0, _DIMENSIONS**-0.5, (len(columns[j].levels) + 1, _DIMENSIONS))
        sketch += places[np.nan_to_num(values[:, j], nan=-1).astype(np.intp)]
    for cells in () if texts is None else texts:
        from sklearn.feature_extraction.text import HashingVectorizer

        # Pairs of words tell unrelated texts apart, where single words are much the same.
        pairs = HashingVectorizer(
            n_features=_DIMENSIONS, ngram_range=(1, 2), token_pattern=r"[\u3040-\u9fff]|\w+"
        )
        sketch += (1 + len(columns)) ** 0.5 * pairs.transform(cells).toarray()
    return sketch


def _leaves(x: Array, rows: Array, random: np.random.Generator) -> Iterator[Array]:
    """Halve the rows across random directions until few are left. Copies seldom part."""
    if len(rows) <= _LEAF:
        yield rows
        return
    a, b = x[random.choice(rows, 2, replace=False)]
    order = rows[np.argpartition(x[rows] @ (a - b), len(rows) // 2)]
    for half in np.split(order, [len(rows) // 2]):
        yield from _leaves(x, half, random)


def _near_pairs(x: Array, rows: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Pairs that are far closer than the rows around them, beyond what chance gives.

    In m dimensions, j neighbours lie within a share t of the next one's distance with the chance
    t ** (j * m). These chances are judged at a false discovery rate of 1%.
    """
    k = min(_NEIGHBOURS, len(rows) - 1)

    def nearest(leaf: Array) -> tuple[Array, Array, Array]:
        z = x[leaf] - np.median(x[leaf[:15]], axis=0)
        norms = np.einsum("ij,ij->i", z, z)
        squares = (norms[:, None] + norms - 2 * z @ z.T).clip(1e-30, 1e30).astype(np.float32)
        np.fill_diagonal(squares, np.inf)
        logs = np.log(np.sort(np.partition(squares, k - 1, axis=1)[:, :k], axis=1)) / 2
        gaps = np.diff(logs[:, : k // 2 + 1], axis=1)
        strength = np.where(gaps > -np.log(_GAP), gaps * np.arange(1, k // 2 + 1), 0)
        reach = np.exp(2 * logs[np.arange(len(leaf)), strength.argmax(axis=1)] + 0.1)
        a, b = np.nonzero(squares <= np.where(strength.any(axis=1), reach, 0)[:, None])
        return (
            logs[:, -1] - logs[:, k // 2 - 1],
            np.column_stack([leaf[a], leaf[b]]),
            strength.max(axis=1)[a],
        )

    found = in_parallel(nearest, list(_leaves(x, rows, random)))
    growth, pairs, strength = (np.concatenate(each) for each in zip(*found, strict=True))
    # Where rows are as dense as in the upper quartile, the dimension is low and chance does most.
    dimension = min(np.log(k / (k // 2)) / max(np.quantile(growth, 0.75), 1e-9), x.shape[1])
    chances = np.exp(-dimension * strength)
    each = np.sort(chances[np.unique(pairs[:, 0], return_index=True)[1]])
    limit = each[each <= 0.01 * np.arange(1, len(each) + 1) / len(rows)].max(initial=-1)
    return pairs[chances <= limit, 0], pairs[chances <= limit, 1]


def find_copies(
    values: Array, texts: pl.DataFrame | None, keys: Array, columns: list[Column], seed: int
) -> Array:
    """The number of each row's set of copies, in the order of the rows; -1 if it has none."""
    order = shuffled(keys, seed)
    _, first, which = np.unique(
        _hashes(values, texts)[order], return_index=True, return_inverse=True
    )
    original = order[first][which][np.argsort(order)]
    repeats = np.flatnonzero(original != np.arange(len(order)))
    if texts is None:
        distinct, each = np.unique(original[repeats], return_inverse=True)
        repeats = repeats[~_by_chance(values, distinct)[each]]
    else:  # an empty text is no copy
        repeats = repeats[
            texts.select(pl.concat_str(pl.all()).str.strip_chars() != "")
            .to_series()
            .to_numpy()[repeats]
        ]
    pairs, random = [(repeats, original[repeats])], np.random.default_rng(seed)
    if len(first) > _NEIGHBOURS:
        x, rows = _sketch(values, texts, columns, seed), order[np.sort(first)]
        pairs.append(_near_pairs(x, rows, random))
        if len(rows) > _LEAF and len(pairs[-1][0]) > 0.01 * len(rows):  # join those that parted
            pairs += [_near_pairs(x, rows, random) for _ in range(2)]
    sets = linked(len(order), *map(np.concatenate, zip(*pairs, strict=True)))
    several = np.bincount(sets) > 1
    return np.where(several[sets], several.cumsum()[sets] - 1, -1)
