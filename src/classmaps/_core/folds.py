"""Who may see whose label.

Rows that would vouch for each other, as copies or as rows of one subject, form a group. A group
stays in one fold, and whatever learns from labels about a fold is fitted on `Fold.rest` alone.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from classmaps._core.arrays import Array, members
from classmaps._core.plan import SMALL_CLASS
from classmaps._core.points import Points, TrainingSet, mix, take

DEFAULT_FOLDS = 5
# With fewer groups than this, one row of each is too little to learn anything from.
_FEWEST_UNRELATED = 30


def linked(count: int, first: Array, second: Array) -> Array:
    """A number for each of `count` items, the same for all that the pairs connect."""
    graph = sparse.coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _own_sets(sets: Array) -> Array:
    """Sets numbered from 0, in which each row of the set -1 has one to itself."""
    alone = -1 - np.arange(len(sets))
    return np.unique(np.where(sets >= 0, sets, alone), return_inverse=True)[1]


def join_groups(copies: Array, subjects: Array | None, y: Array) -> Array | None:
    """Each row's group, from its set of copies (-1 if none) and its subject. All are (rows,).

    A class that consists of only a few different rows keeps its copies apart: left out together,
    they would leave nothing of that class to learn from. None if all rows are unrelated.
    """
    distinct = _own_sets(copies)
    pairs = pl.DataFrame({"y": y, "set": distinct}).filter(y >= 0).unique()
    classes = pairs["y"].to_numpy()
    sets = pairs["set"].to_numpy()
    has_few_rows = np.bincount(classes) <= SMALL_CLASS
    joined = np.where(np.isin(distinct, sets[has_few_rows[classes]]), -1, copies)
    if subjects is None:
        return _own_sets(joined) if (joined >= 0).any() else None
    # A graph of sets and subjects, in which each row links its set to its subject.
    set_nodes = _own_sets(joined)
    subject_nodes = len(y) + np.unique(subjects, return_inverse=True)[1]
    return np.asarray(linked(2 * len(y), set_nodes, subject_nodes)[set_nodes])


def keep_together(fold: Array, groups: Array) -> Array:
    """The user's folds, with each group moved whole to the fold of one random member."""
    order = np.argsort(mix(np.arange(len(fold), dtype=np.uint64)))
    names, first = np.unique(groups[order], return_index=True)
    return np.asarray(fold[order[first]][np.searchsorted(names, groups)])


def deal(train: TrainingSet, count: int, seed: int, by_group: bool = True) -> Array:
    """A fold for each row, stratified, whatever the order of the rows and of the classes.

    Only a model's inner workings, such as Platt's sigmoids, may do without `by_group`.
    """
    order = train.shuffled(seed)
    groups = np.arange(len(order))
    if by_group and train.X.groups is not None:
        groups = train.X.groups[order]
    _, first, group_of, sizes = np.unique(
        groups, return_index=True, return_inverse=True, return_counts=True
    )
    # Groups are dealt class by class and largest first, so that the folds come out even.
    queue = np.lexsort((first, -sizes))
    by_class = members(train.y[order[first[queue]]], len(train.classes))
    turns = np.concatenate(sorted(filter(len, by_class), key=lambda places: places[0]))
    fold_of_group = np.empty(len(queue), np.intp)
    fold_of_group[queue[turns]] = np.arange(len(queue)) % count
    fold = np.empty(len(order), np.intp)
    fold[order] = fold_of_group[group_of]
    return fold


def assign(train: TrainingSet, count: int | None, seed: int) -> Array:
    """The folds behind the posteriors and the suspicion: the user's own, if there are any."""
    return deal(train, count or DEFAULT_FOLDS, seed) if train.X.fold is None else train.X.fold


@dataclass(frozen=True)
class Fold:
    """Some rows, without their labels, and the other rows, from which one may learn about them."""

    index: Array  # of the held-out rows
    held: Points
    rest: TrainingSet
    classes: Array  # those of the whole set that `rest` still has

    @classmethod
    def of(cls, train: TrainingSet, is_held: Array) -> "Fold":
        index = np.flatnonzero(is_held)
        rest, classes = train.subset(np.flatnonzero(~is_held))
        return cls(index, take(train.X, index), rest, classes)


def without_repeats(train: TrainingSet) -> Array:
    """The positions of all rows but the further exact copies of a row with the same label."""
    if train.X.groups is None:
        return np.arange(len(train.y))
    rows = pl.DataFrame({"group": train.X.groups, "key": train.X.keys, "y": train.y})
    return np.flatnonzero(rows.select(pl.struct(pl.all()).is_first_distinct()).to_numpy())


def unrelated(train: TrainingSet, seed: int) -> Array:
    """The positions of one row of each group and class, which can be left out one at a time."""
    if train.X.groups is None:
        return np.arange(len(train.y))
    order = train.shuffled(seed)
    of_groups = order[np.unique(train.X.groups[order], return_index=True)[1]]
    if len(of_groups) < _FEWEST_UNRELATED:
        return np.arange(len(train.y))
    of_classes = order[np.unique(train.y[order], return_index=True)[1]]
    return np.union1d(of_groups, of_classes)
