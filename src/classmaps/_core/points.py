"""Objects as classifiers and distances see them."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from classmaps._core.arrays import Array, members
from classmaps._core.store import stored

T = TypeVar("T")
_SAMPLED_OF_CLASS = 20  # at least: four for each fold, and twice the neighbours that are asked for


def take(rows: T, index: Array | slice) -> T:
    """Some rows of a dataclass whose fields each hold one entry for every object."""
    taken: dict[str, Any] = {}
    for field in fields(rows):  # type: ignore[arg-type]
        value = getattr(rows, field.name)
        if hasattr(value, "iloc"):
            taken[field.name] = value.iloc[index]
        elif hasattr(value, "__dataclass_fields__"):
            taken[field.name] = take(value, index)
        elif value is not None:
            taken[field.name] = value[index]
    return replace(rows, **taken)  # type: ignore[type-var]


@stored
class Points:
    """Rows after preprocessing, in each form that a classifier or a distance may ask for."""

    coords: Array  # NaN only where the plan keeps gaps
    keys: Array  # a hash of each row, for random choices that ignore the rows' order
    positions: Array  # of a training row, its column in `matrix`
    table: Array | None = None  # one number for each original column, for Gower
    matrix: Array | None = None  # kernel values or dissimilarities to the training rows
    supplied: Array | None = None  # log posteriors computed elsewhere
    sparse: Any = None  # a SciPy matrix: the user's, or the texts' words and characters
    groups: Array | None = None  # rows with one number are copies, or of one subject
    fold: Array | None = None  # by the user's splitter; see `folds.assign`
    raw: Any = None  # what the user's own estimator takes
    words: Any = None  # a SciPy matrix: the texts' single words, for their cosines

    def __len__(self) -> int:
        return len(self.keys)


@stored
class Layout:
    """What the columns of `Points.table` are."""

    kinds: list[str]
    weights: Array
    sources: Array  # for each column of `Points.coords`, the table column that it came from
    from_sparse: int = 0  # so many of the last columns summarise what `Points.sparse` has in full


@stored
class TrainingSet:
    """The labelled training rows. Every class has at least one."""

    X: Points
    y: Array
    classes: list[str]
    layout: Layout

    def members(self) -> list[Array]:
        return members(self.y, len(self.classes))

    def subset(self, index: Array) -> tuple["TrainingSet", Array]:
        """Some of the rows, and the classes that they still have."""
        present, y = np.unique(self.y[index], return_inverse=True)
        classes = [self.classes[g] for g in present]
        return TrainingSet(take(self.X, index), y, classes, self.layout), present

    def block(self, part: int, parts: int) -> tuple[Array, Points]:
        """One of `parts` consecutive blocks of rows, with their positions."""
        start, end = (len(self.y) * i // parts for i in (part, part + 1))
        return np.arange(start, end), self.X if parts == 1 else take(self.X, slice(start, end))

    def shuffled(self, seed: int) -> Array:
        return shuffled(self.X.keys, seed)

    def sample(self, size: int, seed: int) -> Array:
        return sample(self.X.keys, self.y, size, seed)


def shuffled(keys: Array, seed: int) -> Array:
    """A random order of the rows that depends on their contents, not on their positions."""
    return np.argsort(mix(keys ^ mix(np.array([seed], np.uint64))), kind="stable")


def sample(keys: Array, y: Array, size: int, seed: int) -> Array:
    """About `size` rows in random order. No class is lost."""
    order = shuffled(keys, seed)
    chosen = np.arange(len(order)) < size
    for group in members(y[order], 0):
        chosen[group[:_SAMPLED_OF_CLASS]] = True
    return order[chosen]


def mix(bits: Array) -> Array:
    """SplitMix64: scramble unsigned 64-bit integers."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
