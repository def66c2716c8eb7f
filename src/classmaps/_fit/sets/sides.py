"""The two classes of one label: the rows that lack it, and those that have it."""

from dataclasses import replace

import numpy as np

from classmaps._core.arrays import Array, pick
from classmaps._core.points import TrainingSet
from classmaps._inputs.dataset import Dataset, Encoding
from classmaps._inputs.sets.labels import LabelSets

SIDES = ["absent", "present"]


def sets_of(encoding: Encoding) -> LabelSets:
    assert isinstance(encoding.labels, LabelSets)
    return encoding.labels


def indicators_of(data: Dataset) -> Array:
    """(rows that are fitted, labels)"""
    return sets_of(data.encoding).indicators(data.labelled().about["given"])


def of_label(train: TrainingSet, has: Array) -> TrainingSet | None:
    """None if all rows have the label, or none has."""
    if has.all() or not has.any():
        return None
    return replace(train, y=has.astype(np.intp), classes=SIDES)


def log_odds(log_posteriors: Array) -> Array:
    """Of having a label, from (..., 2)."""
    return np.asarray(log_posteriors[..., 1] - log_posteriors[..., 0])


def from_log_odds(odds: Array) -> Array:
    """The log posteriors, as (..., 2)."""
    return -np.logaddexp(0, np.stack([odds, -odds], axis=-1))


def against(has: Array, odds: Array) -> Array:
    """(rows, labels): the log odds of PAC."""
    return np.where(has, -odds, odds)


def with_flips(has: Array, is_disputed: Array, doubt: Array) -> Array:
    """(rows, labels): with the disputed labels added or removed, or else the most doubtful one."""
    is_first = np.arange(has.shape[1]) == doubt.argmax(axis=1)[:, None]
    return has ^ np.where(is_disputed.any(axis=1, keepdims=True), is_disputed, is_first)


def least_sure(odds: Array) -> Array:
    """(rows, 2): the log posteriors of each row's closest call."""
    return from_log_odds(pick(odds, np.abs(odds).argmin(axis=1)))
