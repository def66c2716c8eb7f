"""Logistic regression: by maximum likelihood, ridge or lasso; multinomial beyond two classes."""

import warnings
from contextlib import nullcontext
from typing import ClassVar, Self

from classmaps._classifiers.base import COSTS, Classifier, Posteriors
from classmaps._core.arrays import Array, log_softmax
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._core.threads import one_blas_thread
from classmaps._messages import Message, warning
from classmaps._options import Method

# Separable classes have no maximum-likelihood estimate. This vanishing ridge keeps one finite.
_UNPENALISED = 1e8


@stored
class Logistic(Classifier):
    title = "logistic regression"
    grid: ClassVar = {"cost": COSTS}

    centre: Array
    slopes: Array  # [column, class]
    intercepts: Array
    notices: list[Message]

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        penalty = method.penalty or ("ridge" if method.cost or method.tune else "none")
        return {"penalty": penalty} | ({} if penalty == "none" else {"cost": method.cost or 1.0})

    @classmethod
    def describe(cls, params: Params) -> str:
        return cls.title + (
            ", {penalty}, cost {cost:g}".format(**params) if "cost" in params else ""
        )

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import LogisticRegression

        order = train.shuffled(plan.seed)
        x, y = train.X.coords[order], train.y[order]
        centre = x.mean(axis=0)
        x -= centre
        lasso, small = plan.params["penalty"] == "lasso", x.shape[1] * len(train.classes) <= 200
        # For `auto`: the same model in units that suit the solver, which then may stop early.
        quick = plan.params.get("quick", False)
        unit = (float(x[:5000].std()) or 1.0) if quick else 1.0
        x /= unit
        model = LogisticRegression(
            C=plan.params.get("cost", _UNPENALISED) * unit**2,
            l1_ratio=float(lasso),
            solver="saga" if lasso else "newton-cholesky" if small else "lbfgs",
            tol=1e-8 if small and not (lasso or quick) else 1e-4,
            max_iter=60 if quick else 2000,
            random_state=plan.seed,
        )
        with (
            warnings.catch_warnings(record=True) as caught,
            one_blas_thread() if quick else nullcontext(),
        ):
            warnings.simplefilter("always")
            model.fit(x, y)
        stalled = model.n_iter_.max() >= model.max_iter and any(
            warning.category is ConvergenceWarning for warning in caught
        )
        slopes, intercepts = model.coef_.T / unit, model.intercept_
        if len(train.classes) == 2:
            slopes, intercepts = slopes * [0, 1], intercepts * [0, 1]
        notice = warning(
            "not-converged",
            "Logistic regression did not converge. Use {--standardise}, or a lower {--cost}.",
        )
        return cls(centre, slopes, intercepts, [notice] * bool(stalled))

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        return Posteriors(log_softmax((X.coords - self.centre) @ self.slopes + self.intercepts))

    def fit_notices(self) -> list[Message]:
        return self.notices
