"""The stage that finds what would let a wrong label vouch for itself: leaks and copies."""

from dataclasses import replace

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._errors import InputError, listed
from classmaps._inputs.dataset import Dataset, Split
from classmaps._inputs.schema import row_keys
from classmaps._review.copies import find_copies, linked
from classmaps._review.leaks import leaks


def _without_leaks(data: Dataset, drop: bool) -> Dataset:
    schema, train = data.encoding.schema, data.train
    usable = train.y >= 0 if train.decided is None else (train.y >= 0) & ~train.decided
    rows = slice(None) if usable.all() else usable
    found = leaks(train.features.values[rows], train.y[rows], schema.per_value())
    kept = [column for column in schema.columns if column.name not in found or column.declared]
    if not drop or all(column.kind == "constant" for column in kept):
        kept = schema.columns
    names, notices = {column.name for column in kept}, []
    for column in (column for column in schema.columns if column.name in found):
        option = "--numeric" if column.kind == "numeric" else "--categorical"
        notices.append(
            f"The column {column.name!r} {found[column.name]}, which hides wrong labels. "
            + (
                "Leave it out with --ignore."
                if column.name in names
                else f"It is left out; {option} keeps it."
            )
        )
    data = replace(data, notices=data.notices + notices)
    if len(kept) == len(schema.columns):
        return data

    def narrowed(split: Split) -> Split:
        values = split.features.values[:, [column.name in names for column in schema.per_value()]]
        values, texts = np.ascontiguousarray(values), split.features.texts
        return replace(
            split, features=replace(split.features, values=values, keys=row_keys(values, texts))
        )

    left_out = (schema.left_out or {}) | {name: "leak" for name in found if name not in names}
    encoding = replace(data.encoding, schema=replace(schema, columns=kept, left_out=left_out))
    return replace(
        data, encoding=encoding, train=narrowed(train), test=data.test and narrowed(data.test)
    )


def _groups(train: Split, copies: Array) -> Array | None:
    """The user's groups, joined with the copies. A set that is much of its class is the class."""
    n, labelled = len(copies), train.y >= 0
    cells = pl.DataFrame({"set": copies, "y": train.y}).select(
        bulk=(pl.len().over("set", "y") > (0.1 * pl.len().over("y")).clip(20)).any().over("set")
    )
    rows = np.flatnonzero((copies >= 0) & ~cells["bulk"].to_numpy())
    first, second = [rows], [n + np.unique(copies[rows], return_inverse=True)[1]]
    if train.features.groups is not None:
        first, second = [*first, np.arange(n)], [*second, 2 * n + train.features.groups]
    elif not len(rows):
        return None
    groups = linked(4 * n + 2, np.concatenate(first), np.concatenate(second))[:n]
    if len(np.unique(groups[labelled])) < 2:
        raise InputError("All rows are of one group, so none can be left out. Check --group.")
    return groups


def _with_copies(data: Dataset, seed: int) -> Dataset:
    splits, train = [data.train, *filter(None, [data.test])], data.train
    features = [split.features for split in splits]
    values = np.vstack([each.values for each in features]) if data.test else features[0].values
    texts = [each.texts for each in features if each.texts is not None]
    keys, columns = (
        np.concatenate([each.keys for each in features]),
        data.encoding.schema.per_value(),
    )
    sets = find_copies(values, pl.concat(texts) if texts else None, keys, columns, seed)
    ours, theirs = sets[: len(train.y)], sets[len(train.y) :]

    notices = []
    by_set = train.about.with_columns(set=ours).filter(pl.col("set") >= 0, pl.len().over("set") > 1)
    if by_set.height:
        notices.append(
            f"{by_set.height:,} rows are exact or near copies of other rows. Out-of-fold "
            "posteriors and suspicion leave them out together."
        )
    torn = by_set.drop_nulls("given").group_by("set", maintain_order=True)
    torn_sets = torn.agg("row", pl.col("given").n_unique()).filter(pl.col("given") > 1)["row"]
    if len(torn_sets):
        rows = listed((" = ".join(map(str, each[:5])) for each in torn_sets), 5, quote=False)
        notices.append(
            f"Sets of copies with different labels: {len(torn_sets):,}, such as rows {rows}."
        )
    if len(leaked := np.flatnonzero(np.isin(theirs, ours[ours >= 0]))):
        notices.append(
            "Test rows that copy training rows, which flatters their scores: "
            f"{listed(leaked.tolist(), 5)}."
        )
    groups = _groups(train, ours)
    if train.sources is not None and groups is not None:
        counts = pl.DataFrame({"y": train.y, "group": groups}).group_by("y").n_unique().sort("y")
        if lone := [data.encoding.labels.classes[g] for g, n in counts.rows() if g >= 0 and n == 1]:
            notices.append(
                f"The class {listed(lone)} has one group only, so no other can confirm it."
            )
    train = replace(train, features=replace(train.features, groups=groups), copies=ours)
    test = data.test and replace(data.test, copies=theirs)
    return replace(data, train=train, test=test, notices=data.notices + notices)


def screen(data: Dataset, drop_leaks: bool, copies: bool, seed: int) -> Dataset:
    """Find columns that give the label away, and rows that copy each other."""
    if data.encoding.from_probabilities or data.encoding.schema.precomputed:
        return data
    data = _without_leaks(data, drop_leaks)
    return _with_copies(data, seed) if copies else data
