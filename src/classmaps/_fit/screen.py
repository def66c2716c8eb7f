"""The stage that finds what would let a wrong label vouch for itself: leaks and copies."""

from dataclasses import replace

import numpy as np
import polars as pl

from classmaps._core import folds
from classmaps._core.arrays import Array
from classmaps._errors import refusal
from classmaps._inputs.dataset import Dataset, Split
from classmaps._inputs.schema import row_keys
from classmaps._messages import Notices
from classmaps._screening import notices
from classmaps._screening.copies import find_copies
from classmaps._screening.image_copies import find_image_copies
from classmaps._screening.leaks import find_leaks, other_raters


def _without_columns(data: Dataset, names: set[str]) -> Dataset:
    schema = data.encoding.schema
    is_kept = [column.name not in names for column in schema.per_value()]

    def narrowed(split: Split) -> Split:
        values = np.ascontiguousarray(split.features.values[:, is_kept])
        keys = row_keys(values, split.features.texts)
        return replace(split, features=replace(split.features, values=values, keys=keys))

    schema = replace(
        schema,
        columns=[column for column in schema.columns if column.name not in names],
        left_out=(schema.left_out or {}) | dict.fromkeys(sorted(names), "leak"),
    )
    return replace(
        data,
        encoding=replace(data.encoding, schema=schema),
        train=narrowed(data.train),
        test=data.test and narrowed(data.test),
    )


def _screen_columns(data: Dataset, drop: bool) -> Dataset:
    schema = data.encoding.schema
    train = data.train
    is_usable = train.y >= 0
    if train.decided is not None:  # a leak still has the label from before the decision
        is_usable &= ~train.decided
    rows = np.flatnonzero(is_usable)
    values = train.features.values if is_usable.all() else train.features.values[rows]
    leaks = find_leaks(values, train.y[rows], schema.per_value())

    leaking = {name for leak in leaks if leak.is_certain for name in leak.columns}
    dropped = leaking - {column.name for column in schema.columns if column.declared}
    others = [column for column in schema.columns if column.name not in dropped]
    if not drop or all(column.kind == "constant" for column in others):
        dropped = set()

    said = Notices()
    implied = np.full(len(train.y), -1)
    for leak in leaks:
        exceptions = rows[:0]
        if leak.implied is not None:
            exceptions = rows[leak.implied >= 0]
            implied[exceptions] = leak.implied[leak.implied >= 0]
        said += notices.of_leak(leak, schema.columns, set(leak.columns) <= dropped, exceptions)
    raters = other_raters(values, train.y[rows], schema.per_value(), data.encoding.labels.classes)
    said += notices.of_raters([name for name in raters if name not in leaking])
    data = replace(data, train=replace(train, implied=implied), notices=data.notices + said)
    return _without_columns(data, dropped) if dropped else data


def _copies_of_images(splits: list[Split], seed: int) -> Array:
    """(rows of all splits,)"""
    is_read = np.concatenate([split.is_read() for split in splits])
    keys = np.concatenate([split.features.keys for split in splits])
    miniatures = np.vstack([each.miniatures for each in splits if each.miniatures is not None])
    sets = np.full(len(is_read), -1)
    sets[is_read] = find_image_copies(miniatures[is_read], keys[is_read], seed)
    return sets


def _copies_of_rows(data: Dataset, seed: int) -> Array:
    """(rows of all splits,)"""
    features = [split.features for split in data.splits().values()]
    values = np.vstack([each.values for each in features]) if data.test else features[0].values
    texts = [each.texts for each in features if each.texts is not None]
    keys = np.concatenate([each.keys for each in features])
    columns = data.encoding.schema.per_value()
    return find_copies(values, pl.concat(texts) if texts else None, keys, columns, seed)


def _with_copies(data: Dataset, seed: int) -> Dataset:
    if data.train.miniatures is None:
        sets = _copies_of_rows(data, seed)
    else:
        sets = _copies_of_images(list(data.splits().values()), seed)
    of_train, of_test = np.split(sets, [len(data.train.y)])
    return replace(
        data,
        train=replace(data.train, copies=of_train),
        test=data.test and replace(data.test, copies=of_test),
    )


def _with_groups(data: Dataset) -> Dataset:
    """Join the copies with the user's groups, and keep each group in one of the user's folds."""
    train = data.train
    labelled = train.y >= 0
    groups = train.features.groups
    if train.copies is not None:
        groups = folds.join_groups(train.copies, groups, train.y)
    if groups is None:
        return data
    if len(np.unique(groups[labelled])) < 2:
        raise refusal("All rows are of one group, so none can be left out. Check {--group}.")
    said = Notices()
    if train.sources is not None:
        said += notices.of_groups(train.y[labelled], groups[labelled], data.encoding.labels.classes)
    fold = train.features.fold
    if fold is not None:
        fold = fold.copy()
        together = folds.keep_together(fold[labelled], groups[labelled])
        said += notices.of_moved_rows(int((together != fold[labelled]).sum()))
        fold[labelled] = np.unique(together, return_inverse=True)[1]
        if not fold[labelled].any():
            raise refusal("{--folds} puts every group in one fold. Give a number of folds.")
    train = replace(train, features=replace(train.features, groups=groups, fold=fold))
    return replace(data, train=train, notices=data.notices + said)


def screen(data: Dataset, drop_leaks: bool, copies: bool, seed: int) -> Dataset:
    """Find columns that give the label away, and the rows that must be left out together."""
    has_features = not data.encoding.from_probabilities
    if has_features and not data.encoding.schema.precomputed:
        data = _screen_columns(data, drop_leaks)
    if has_features and copies:
        data = _with_copies(data, seed)
    return _with_groups(data)
