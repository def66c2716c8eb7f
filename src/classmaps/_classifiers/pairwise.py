"""Pairwise coupling over any two-class scikit-learn classifier."""

from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import check_is_fitted

from classmaps._classifiers.coupling import couple, fit_sigmoid
from classmaps._core.arrays import Array
from classmaps._errors import InputError


class PairwiseCoupling(ClassifierMixin, BaseEstimator):
    """Posteriors for any number of classes, from one two-class classifier for each pair.

    An `estimator` without `predict_proba` gets Platt's sigmoid on its decision values, which are
    cross-validated in five folds drawn from `seed`.
    """

    def __init__(self, estimator: Any, *, seed: int = 0) -> None:
        self.estimator = estimator
        self.seed = seed

    def _sigmoid(self, fitted: Any, x: Any, first: Array) -> Array | None:
        if hasattr(fitted, "predict_proba"):
            return None
        if (folds := min(5, first.sum(), (~first).sum())) < 2:
            return fit_sigmoid(fitted.decision_function(x), first)
        split = StratifiedKFold(folds, shuffle=True, random_state=self.seed)
        decisions = cross_val_predict(
            self.estimator, x, first, cv=split, method="decision_function"
        )
        return fit_sigmoid(decisions, first)

    def fit(self, X: Any, y: Any) -> Self:
        self.classes_, codes = np.unique(np.asarray(y), return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError("Pairwise coupling needs two classes or more. Check y.")
        self._pairs = []
        for g, h in zip(*np.triu_indices(len(self.classes_), 1), strict=True):
            rows = np.flatnonzero((codes == g) | (codes == h))
            x, first = _safe_indexing(X, rows), codes[rows] == g
            fitted = clone(self.estimator).fit(x, first)
            self._pairs.append((fitted, self._sigmoid(fitted, x, first)))
        return self

    def predict_proba(self, X: Any) -> Array:
        check_is_fitted(self)
        ratios = [
            fitted.predict_proba(X)[:, 1]
            if sigmoid is None
            else expit(sigmoid[0] * fitted.decision_function(X) + sigmoid[1])
            for fitted, sigmoid in self._pairs
        ]
        return couple(np.column_stack(ratios), len(self.classes_))

    def predict(self, X: Any) -> Array:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]
