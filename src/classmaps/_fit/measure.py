"""Fit the distance and measure the training rows, in parts that can run side by side."""

import numpy as np

from classmaps._core import folds
from classmaps._core.arrays import Array, pick
from classmaps._core.plan import DistancePlan
from classmaps._core.points import TrainingSet, take
from classmaps._core.store import stored
from classmaps._distances.base import Distance
from classmaps._fit.classify import Classified, join_posteriors
from classmaps._fit.reduce import Reduced
from classmaps._registry import DISTANCES

_FEW_GROUPED = 0.1  # half of so few rows can be spared at once, which saves three fits


@stored
class Measured:
    distance: Distance | None  # in the first part, unless the classifier does the measuring
    distances: Array


def _leave_groups_out(
    distance: Distance, train: TrainingSet, plan: DistancePlan, index: Array, distances: Array
) -> None:
    """Measure the rows `index` anew if they have a group, which would be nearest to them."""
    assert train.X.groups is not None
    is_grouped = np.bincount(train.X.groups)[train.X.groups] > 1
    count = folds.DEFAULT_FOLDS if is_grouped.mean() > _FEW_GROUPED else 2
    fold = np.where(is_grouped, folds.deal(train, count, plan.seed), -1)
    for number in np.unique(fold[index][is_grouped[index]]):
        part = folds.Fold.of(train, fold == number)
        held = np.flatnonzero(fold[index] == number)
        found = distance.among(part.rest, plan).measure(take(train.X, index[held]))
        distances[np.ix_(held, part.classes)] = found


def measure(
    reduced: Reduced, classified: list[Classified], plan: DistancePlan, part: int, parts: int
) -> Measured:
    """Fit the distance, and measure a block of rows against every class."""
    if plan.reuse and (found := join_posteriors(classified).distances) is not None:
        return Measured(None, found)
    train, classifier = reduced.train, classified[0].classifier
    assert classifier is not None
    user_weighted = any(column.weight != 1 for column in reduced.space.schema.columns)
    importances = None if user_weighted else classifier.column_weights()
    distance = DISTANCES[plan.name].fit(train, plan, importances)
    index, rows = train.block(part, parts)
    y = train.y[index]
    distances = distance.measure(rows, y)
    if plan.by_group and train.X.groups is not None:
        _leave_groups_out(distance, train, plan, index, distances)
    if plan.held_out:
        distances[np.arange(len(y)), y] = distance.held_out(train, plan, pick(distances, y))
    return Measured(None if part else distance, distances)


def join_distances(parts: list[Measured]) -> Array:
    return parts[0].distances if len(parts) == 1 else np.vstack([part.distances for part in parts])
