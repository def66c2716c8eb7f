"""Quadratic and linear discriminant analysis."""

from typing import ClassVar, Self

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array, log_softmax
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._errors import refusal
from classmaps._geometry.covariances import ClassCovariances
from classmaps._messages import Message, listed
from classmaps._options import Method


def _priors(train: TrainingSet, priors: str | dict[str, float]) -> Array:
    if isinstance(priors, str):
        counts = np.bincount(train.y)
        return counts if priors == "shares" else np.ones(len(counts))
    if lacking := [name for name in train.classes if not 0 < priors.get(name, 0) < np.inf]:
        raise refusal("{--priors} needs a weight above 0 for {lacking}.", lacking=listed(lacking))
    return np.array([priors[name] for name in train.classes])


@stored
class QDA(Classifier):
    title = "quadratic discriminant analysis"
    covariance: ClassVar[str] = "per-class"

    shapes: ClassCovariances
    log_priors: Array

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        return {"distance": "mahalanobis", "covariance": cls.covariance}

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        return {"priors": method.priors, "robust": method.robust}

    @classmethod
    def standardises(cls, distance: Params) -> bool:
        return False

    @classmethod
    def measures(cls, params: Params) -> tuple[str, Params]:
        return "mahalanobis", {"covariance": cls.covariance, "robust": params["robust"]}

    @classmethod
    def describe(cls, params: Params) -> str:
        priors = params["priors"] if isinstance(params["priors"], str) else "given"
        return cls.title + f", {priors} priors" * (priors != "shares")

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        priors = _priors(train, plan.params["priors"])
        shapes = ClassCovariances.fit(
            train,
            pooled=cls.covariance == "pooled",
            robust=plan.params["robust"],
            strict=plan.strict,
            seed=plan.seed,
        )
        return cls(shapes, np.log(priors / priors.sum()))

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        distances = self.shapes.distances(X.coords)
        scores = self.log_priors - self.shapes.log_volumes - distances**2 / 2
        return Posteriors(log_softmax(scores), distances=distances)

    def fit_notices(self) -> list[Message]:
        return self.shapes.notices


@stored
class LDA(QDA):
    title = "linear discriminant analysis"
    covariance = "pooled"
