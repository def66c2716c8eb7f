"""Ridge logistic regression on the words and characters of texts, beside the other columns."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from classmaps._classifiers.base import COSTS, Classifier, Posteriors
from classmaps._core.arrays import Array, log_softmax
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._core.threads import one_blas_thread
from classmaps._errors import refusal
from classmaps._options import Method

_BESIDE = 0.2  # a standardised column counts about as much as a rare word
# Newton's steps get there in a few rounds, without L-BFGS's twenty copies of all the slopes.
_TOLERANCE = 3e-4


def _design(X: Points, others: Array) -> Any:
    if not len(others):
        return X.sparse
    beside = _BESIDE * X.coords[:, others].clip(-10, 10)
    return sparse.hstack([X.sparse, sparse.csr_array(beside.astype(np.float32))], "csr")


@stored
class SparseLogistic(Classifier):
    title = "logistic regression on sparse features"
    needs = ("sparse",)
    memorises = True
    grid: ClassVar = {"cost": COSTS}

    others: Array  # the coordinates that do not come from the sparse features
    slopes: Array
    intercepts: Array

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        return {"distance": "neighbours", "metric": "weighted"}

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        if "text" not in data.kinds and not data.sparse:
            raise refusal("{--classifier sparse} needs a column of text. Name it with {--text}.")
        return {"cost": method.cost or 3.0}

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import LogisticRegression

        layout, order = train.layout, train.shuffled(plan.seed)
        others = np.flatnonzero(layout.sources < len(layout.kinds) - layout.from_sparse)
        model = LogisticRegression(C=plan.params["cost"], solver="newton-cg", tol=_TOLERANCE)
        with warnings.catch_warnings(), one_blas_thread():
            warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early only regularises
            model.fit(_design(train.X, others)[order], train.y[order])
        slopes, intercepts = model.coef_.T.astype(np.float32), model.intercept_
        if len(train.classes) == 2:
            slopes, intercepts = slopes * np.array([0, 1], np.float32), intercepts * [0, 1]
        return cls(others, slopes, intercepts)

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        scores = (_design(X, self.others) @ self.slopes).astype(float)
        return Posteriors(log_softmax(scores + self.intercepts))
