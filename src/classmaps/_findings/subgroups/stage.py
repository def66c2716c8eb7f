"""The stage that finds subgroups."""

from dataclasses import replace
from zlib import crc32

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.plan import SpacePlan
from classmaps._core.points import TrainingSet
from classmaps._findings.subgroups.describe import Subgroups, describe
from classmaps._findings.subgroups.prose import prose
from classmaps._findings.subgroups.search import find_groups
from classmaps._fit.candidates import shares_a_unit
from classmaps._fit.reduce import Reduced, Space, reduce
from classmaps._inputs.convert import places_among
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.labels import Labels
from classmaps._inputs.schema import Encoded, row_keys
from classmaps._inputs.sets.labels import LabelSets
from classmaps._spaces.columns import ColumnSpace

_UNIT_ROWS = 1_000  # enough to see whether columns share a unit


def _has_one_unit(train: TrainingSet, space: Space, seed: int) -> bool:
    """Whether the coordinates are better left in their own scale."""
    kinds = set(train.layout.kinds) - {"constant"}
    if not isinstance(space, ColumnSpace) or space.projection:
        return True
    if kinds != {"numeric"} or space.plan.standardise:
        return kinds == {"embedding"}
    some = train.sample(_UNIT_ROWS, seed)
    return shares_a_unit(train.X.coords[some], train.y[some])


def _as_prose(data: Dataset, texts: pl.DataFrame) -> Dataset:
    """With these texts of the training rows stripped of markup, addresses and boilerplate."""
    features = replace(data.train.features, texts=pl.DataFrame([prose(cells) for cells in texts]))
    return replace(data, train=replace(data.train, features=features))


def _whole_keys(features: Encoded) -> Array:
    """A hash of all of each row. Rows that differ may share their usual key."""
    of_values = [crc32(row.tobytes()) for row in features.values]
    return row_keys(features.values, features.texts) ^ np.array(of_values, np.uint64)


def _by_set(data: Dataset, reduced: Reduced) -> tuple[Dataset, Reduced]:
    """With each set of labels as a class, so that a group's labels are wrong or right together."""
    given = data.train.about["given"]
    classes = given.drop_nulls().unique().sort().to_list()
    y = places_among(given, classes).to_numpy()
    labels = Labels(classes, "keep", [], {})
    encoding = replace(data.encoding, labels=labels, sizes=np.bincount(y[y >= 0]))
    data = replace(data, encoding=encoding, train=replace(data.train, y=y))
    return data, replace(reduced, train=replace(reduced.train, y=y[y >= 0], classes=classes))


def subgroups(data: Dataset, reduced: Reduced, seed: int) -> Subgroups:
    """Find groups of rows that stand apart from the rest of their class."""
    if isinstance(data.encoding.labels, LabelSets):
        data, reduced = _by_set(data, reduced)
    if data.train.features.texts is not None:
        # Markup may help the classifier, so its space keeps it, and the search gets its own.
        data = _as_prose(data, data.train.features.texts)
        plan = SpacePlan(
            standardise=False,
            gaps="keep",
            pca=None,
            centre=True,
            length=None,
            table=False,
            seed=seed,
        )
        reduced = reduce(data, plan)
    split = data.labelled()
    keys = _whole_keys(split.features)
    train = replace(reduced.train, X=replace(reduced.train.X, keys=keys))
    groups = find_groups(train, split.copies, _has_one_unit(train, reduced.space, seed), seed)
    return describe(groups, split, data.encoding)
