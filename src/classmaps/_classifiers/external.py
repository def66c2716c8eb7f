"""Posteriors from elsewhere: supplied with the rows, or from the user's own estimator."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array, log
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import Rows, Training
from classmaps._core.store import stored
from classmaps._errors import InputError


@stored
class Supplied(Classifier):
    title = "supplied probabilities"

    @classmethod
    def fit(cls, training: Training, plan: ClassifierPlan) -> Self:
        return cls()

    def predict(self, rows: Rows, own: Array | None = None) -> Posteriors:
        if rows.supplied is None:
            raise InputError(
                "This fit holds no classifier, so new rows must come with their probabilities. "
                "Pass probabilities=, or add the probability columns to the table."
            )
        return Posteriors(rows.supplied)


@dataclass(frozen=True)
class External(Classifier):
    """A fitted scikit-learn classifier. It lives in memory only: storing it would take pickle."""

    estimator: Any
    columns: list[int]  # for each of the estimator's classes, which of ours it is
    n_classes: int
    weights: Array | None = None

    def predict(self, rows: Rows, own: Array | None = None) -> Posteriors:
        found = log(np.asarray(self.estimator.predict_proba(rows.raw), float))
        lost = np.isneginf(found).any(axis=1)
        if lost.any() and hasattr(self.estimator, "predict_log_proba"):
            with np.errstate(divide="ignore"):
                found = np.asarray(self.estimator.predict_log_proba(rows.raw), float)
        out = np.full((len(rows), self.n_classes), -np.inf)
        out[:, self.columns] = found
        return Posteriors(out)

    def column_weights(self) -> Array | None:
        return self.weights
