"""Whether a classifier knows more than which class is the commonest."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.points import TrainingSet
from classmaps._core.store import stored

_SHUFFLES = 200
_SIGNIFICANCE = 0.01  # strict, because `auto` has picked the luckiest of several classifiers
_ROWS = 10_000  # what so many rows do not show is too faint to find wrong labels by


@stored
class Baseline:
    error: float  # of the classifier
    commonest_error: float  # of always saying the commonest class
    is_beaten: bool


def _hits_by_chance(predicted: Array, y: Array, units: Array, seed: int) -> Array:
    """(shuffles,): the right predictions when the `units` trade their labels. All are (rows,)."""
    random = np.random.default_rng(seed)
    _, first, unit_of = np.unique(units, return_index=True, return_inverse=True)
    labels = y[np.sort(first)]
    place = np.argsort(np.argsort(first))[unit_of]  # whatever numbers the units have
    shuffled = (random.permutation(labels)[place] for _ in range(_SHUFFLES))
    return np.array([np.count_nonzero(each == predicted) for each in shuffled])


def _is_more_than_luck(train: TrainingSet, predicted: Array, seed: int) -> bool:
    """A permutation test on the rows, and another on their groups.

    A few groups have few ways to trade labels, so there the predictions need only be unbeaten.
    """
    rows = train.sample(_ROWS, seed)
    y = train.y[rows]
    predicted = predicted[rows]
    hits = np.count_nonzero(predicted == y)
    if (_hits_by_chance(predicted, y, np.arange(len(y)), seed) >= hits).mean() >= _SIGNIFICANCE:
        return False
    if train.X.groups is None:
        return True
    units = train.X.groups[rows] * len(train.classes) + y
    return bool((_hits_by_chance(predicted, y, units, seed) > hits).mean() < _SIGNIFICANCE)


def compare_with_commonest(train: TrainingSet, log_posteriors: Array, seed: int) -> Baseline:
    """It must err less, and its predictions must go with the labels by more than luck."""
    predicted = log_posteriors.argmax(axis=1)
    error = float((predicted != train.y).mean())
    commonest_error = float((train.y != np.bincount(train.y).argmax()).mean())
    is_beaten = error < commonest_error and _is_more_than_luck(train, predicted, seed)
    return Baseline(error, commonest_error, is_beaten)
