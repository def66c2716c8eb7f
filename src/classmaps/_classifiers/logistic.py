"""Logistic regression: by maximum likelihood, ridge or lasso; multinomial beyond two classes."""

import warnings
from typing import Self

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array, log_softmax
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import Rows, Training
from classmaps._core.store import stored

# Separable classes have no maximum-likelihood estimate. This vanishing ridge keeps one finite.
_UNPENALISED = 1e8


@stored
class Logistic(Classifier):
    title = "logistic regression"

    centre: Array
    slopes: Array  # [column, class]
    intercepts: Array
    notices: list[str]

    @classmethod
    def fit(cls, training: Training, plan: ClassifierPlan) -> Self:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import LogisticRegression

        order = training.shuffled(plan.seed)
        x, y = training.rows.points[order], training.y[order]
        centre = x.mean(axis=0)
        x -= centre
        lasso, small = plan.penalty == "lasso", x.shape[1] * len(training.classes) <= 200
        model = LogisticRegression(
            C=_UNPENALISED if plan.penalty == "none" else plan.cost,
            l1_ratio=float(lasso),
            solver="saga" if lasso else "newton-cholesky" if small else "lbfgs",
            tol=1e-8 if small and not lasso else 1e-4,
            max_iter=2000,
            random_state=plan.seed,
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model.fit(x, y)
        stalled = model.n_iter_.max() >= model.max_iter and any(
            warning.category is ConvergenceWarning for warning in caught
        )
        slopes, intercepts = model.coef_.T, model.intercept_
        if len(training.classes) == 2:
            slopes, intercepts = slopes * [0, 1], intercepts * [0, 1]
        notice = "Logistic regression did not converge. Use --standardise, or a lower --cost."
        return cls(centre, slopes, intercepts, [notice] * bool(stalled))

    def predict(self, rows: Rows, own: Array | None = None) -> Posteriors:
        return Posteriors(log_softmax((rows.points - self.centre) @ self.slopes + self.intercepts))

    def remarks(self) -> list[str]:
        return self.notices
