"""Posteriors from elsewhere: supplied with the rows, or from the user's own estimator."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array, log
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._errors import InputError
from classmaps._geometry.search.index import gower_if
from classmaps._options import Method


@stored
class Supplied(Classifier):
    title = "supplied probabilities"
    takes_gaps = True

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        metric = gower_if(data.mixed or (data.gaps and not method.impute), method, data)
        uneven = (data.mixed or data.gaps) and not data.dense and not data.precomputed
        near = uneven or data.from_probabilities
        return {"distance": "neighbours", "metric": metric} if near else {}

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        return cls()

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        if X.supplied is None:
            raise InputError(
                "This fit holds no classifier, so new rows must come with their probabilities. "
                "Pass probabilities=, or add the probability columns to the table."
            )
        return Posteriors(X.supplied)


@dataclass(frozen=True)
class External(Classifier):
    """A fitted scikit-learn classifier. It lives in memory only: storing it would take pickle."""

    estimator: Any
    columns: list[int]  # for each of the estimator's classes, which of ours it is
    n_classes: int
    weights: Array | None = None

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        found = log(np.asarray(self.estimator.predict_proba(X.raw), float))
        lost = np.isneginf(found).any(axis=1)
        if lost.any() and hasattr(self.estimator, "predict_log_proba"):
            with np.errstate(divide="ignore"):
                found = np.asarray(self.estimator.predict_log_proba(X.raw), float)
        out = np.full((len(X), self.n_classes), -np.inf)
        out[:, self.columns] = found
        return Posteriors(out)

    def column_weights(self) -> Array | None:
        return self.weights
