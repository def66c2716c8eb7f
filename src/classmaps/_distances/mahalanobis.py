"""The Mahalanobis distance to a class's mean."""

from typing import Self

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.plan import DistancePlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._distances.base import Distance
from classmaps._geometry.covariances import ClassCovariances
from classmaps._messages import Message
from classmaps._options import Method


@stored
class Mahalanobis(Distance):
    title = "Mahalanobis distance"

    shapes: ClassCovariances

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        return {"covariance": method.covariance or "per-class", "robust": method.robust}

    @classmethod
    def describe(cls, params: Params) -> str:
        return "robust " * params["robust"] + cls.title

    @classmethod
    def fit(cls, train: TrainingSet, plan: DistancePlan, weights: Array | None = None) -> Self:
        pooled, robust = plan.params["covariance"] == "pooled", plan.params["robust"]
        shapes = ClassCovariances.fit(
            train, pooled=pooled, robust=robust, strict=False, seed=plan.seed
        )
        return cls(shapes)

    def measure(self, X: Points, y_train: Array | None = None) -> Array:
        return self.shapes.distances(X.coords)

    def held_out(self, train: TrainingSet, plan: DistancePlan, in_sample: Array) -> Array:
        size = np.bincount(train.y)[train.y]
        if (
            plan.params["robust"]
            or self.shapes.notices
            or size.min() <= len(self.shapes.columns) + 5
        ):
            return super().held_out(train, plan, in_sample)
        # Leaving one row out changes the covariance by rank one, so no refit is needed.
        n = len(size) if plan.params["covariance"] == "pooled" else size
        stretch = size / (size - 1)
        left = np.maximum(1 - stretch * in_sample**2 / (n - 1), 1e-16)
        return stretch * in_sample * np.sqrt((n - 2) / (n - 1) / left)

    def fit_notices(self) -> list[Message]:
        return self.shapes.notices
