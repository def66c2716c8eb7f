"""What every distance to a class provides."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from classmaps._core import folds
from classmaps._core.arrays import Array, pick
from classmaps._core.plan import DistancePlan, Params
from classmaps._core.points import Points, TrainingSet, take
from classmaps._core.summary import DataSummary
from classmaps._messages import Message
from classmaps._options import Method


class Distance:
    """A subclass is `@stored`, has a line in `DISTANCES`, and defines `fit` and `measure`."""

    title: ClassVar[str]
    calibration: ClassVar[str] = "pooled"  # its default

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        """The options that it uses, which `fit` finds in its plan. Refuses data over its limits."""
        return {}

    @classmethod
    def describe(cls, params: Params) -> str:
        return cls.title

    @classmethod
    def fit(cls, train: TrainingSet, plan: DistancePlan, weights: Array | None = None) -> Self:
        """`weights` are the classifier's importances of the columns."""
        raise NotImplementedError

    def among(self, train: TrainingSet, plan: DistancePlan) -> Self:
        """The distance to only some of the rows on which this one was fitted."""
        return self.fit(train, plan)

    def measure(self, X: Points, y_train: Array | None = None) -> Array:
        """As [object, class]. `y_train` has the classes of `X` if they are training rows."""
        raise NotImplementedError

    def held_out(self, train: TrainingSet, plan: DistancePlan, in_sample: Array) -> Array:
        """Each training row's distance to its own class, from a fit that did not see it."""
        distances = in_sample.copy()
        fold = folds.deal(train, 10, plan.seed, by_group=False)
        alone = (np.bincount(train.y) == 1)[train.y]
        for f in np.unique(fold):
            held = (fold == f) & ~alone
            rest, _ = train.subset(np.flatnonzero(~held))
            if held.any():
                fit = self.fit(rest, replace(plan, held_out=False))
                rows = take(train.X, np.flatnonzero(held))
                distances[held] = pick(fit.measure(rows), train.y[held])
        return distances

    def fit_notices(self) -> Sequence[Message]:
        """Notices about the fit."""
        return ()
