"""Quadratic and linear discriminant analysis."""

from typing import ClassVar, Self

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array, log_softmax
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import Rows, Training
from classmaps._core.store import stored
from classmaps._errors import InputError, listed
from classmaps._geometry.covariances import Ellipsoids


def _priors(training: Training, priors: str | dict[str, float]) -> Array:
    if isinstance(priors, str):
        counts = np.bincount(training.y)
        return counts if priors == "shares" else np.ones(len(counts))
    if lacking := [name for name in training.classes if not 0 < priors.get(name, 0) < np.inf]:
        raise InputError(f"--priors needs a weight above 0 for {listed(lacking)}.")
    return np.array([priors[name] for name in training.classes])


@stored
class QDA(Classifier):
    title = "quadratic discriminant analysis"
    distance = "mahalanobis"
    pooled: ClassVar[bool] = False

    shapes: Ellipsoids
    log_priors: Array

    @classmethod
    def fit(cls, training: Training, plan: ClassifierPlan) -> Self:
        priors = _priors(training, plan.priors)
        shapes = Ellipsoids.fit(
            training, pooled=cls.pooled, robust=plan.robust, strict=plan.strict, seed=plan.seed
        )
        return cls(shapes, np.log(priors / priors.sum()))

    def predict(self, rows: Rows, own: Array | None = None) -> Posteriors:
        distances = self.shapes.distances(rows.points)
        scores = self.log_priors - self.shapes.log_volumes - distances**2 / 2
        return Posteriors(log_softmax(scores), distances=distances)

    def remarks(self) -> list[str]:
        return self.shapes.notices


@stored
class LDA(QDA):
    title = "linear discriminant analysis"
    pooled = True
