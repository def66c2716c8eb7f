"""What every distance to a class provides."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np

from classmaps._core.arrays import Array, own
from classmaps._core.plan import DistancePlan
from classmaps._core.points import Rows, Training, take


class Distance:
    """A subclass is `@stored`, and is named in `DISTANCES` and in `Method.distance`."""

    title: ClassVar[str]
    calibration: ClassVar[str] = "pooled"  # its default

    @classmethod
    def fit(cls, training: Training, plan: DistancePlan, weights: Array | None = None) -> Self:
        """`weights` are the classifier's importances of the columns."""
        raise NotImplementedError

    def measure(self, rows: Rows, own: Array | None = None) -> Array:
        """As [object, class]. `own` has the classes of `rows` if they are training rows."""
        raise NotImplementedError

    def held_out(self, training: Training, plan: DistancePlan, in_sample: Array) -> Array:
        """Each training row's distance to its own class, from a fit that did not see it."""
        distances, fold = in_sample.copy(), training.folds(10, plan.seed)
        alone = (np.bincount(training.y) == 1)[training.y]
        for f in np.unique(fold):
            held = (fold == f) & ~alone
            rest, _ = training.subset(np.flatnonzero(~held))
            if held.any():
                fit = self.fit(rest, replace(plan, held_out=False))
                rows = take(training.rows, np.flatnonzero(held))
                distances[held] = own(fit.measure(rows), training.y[held])
        return distances

    def remarks(self) -> Sequence[str]:
        """Notices about the fit."""
        return ()
