"""The Mahalanobis distance to a class's mean."""

from typing import Self

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.plan import DistancePlan
from classmaps._core.points import Rows, Training
from classmaps._core.store import stored
from classmaps._distances.base import Distance
from classmaps._geometry.covariances import Ellipsoids


@stored
class Mahalanobis(Distance):
    title = "Mahalanobis distance"

    shapes: Ellipsoids

    @classmethod
    def fit(cls, training: Training, plan: DistancePlan, weights: Array | None = None) -> Self:
        shapes = Ellipsoids.fit(
            training, pooled=plan.pooled, robust=plan.robust, strict=False, seed=plan.seed
        )
        return cls(shapes)

    def measure(self, rows: Rows, own: Array | None = None) -> Array:
        return self.shapes.distances(rows.points)

    def held_out(self, training: Training, plan: DistancePlan, in_sample: Array) -> Array:
        size = np.bincount(training.y)[training.y]
        if plan.robust or self.shapes.notices or size.min() <= len(self.shapes.columns) + 5:
            return super().held_out(training, plan, in_sample)
        # Leaving one row out changes the covariance by rank one, so no refit is needed.
        n = len(size) if plan.pooled else size
        stretch = size / (size - 1)
        left = np.maximum(1 - stretch * in_sample**2 / (n - 1), 1e-16)
        return stretch * in_sample * np.sqrt((n - 2) / (n - 1) / left)

    def remarks(self) -> list[str]:
        return self.shapes.notices
