"""Support vector machines, one for each pair of classes, with LIBSVM's kind of posteriors."""

import warnings
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
from scipy.special import expit

from classmaps._classifiers.base import COSTS, Classifier, Posteriors
from classmaps._classifiers.coupling import couple, fit_sigmoids
from classmaps._core import folds, limits
from classmaps._core.arrays import Array, blocks
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet, take
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._core.threads import in_parallel
from classmaps._errors import refusal
from classmaps._geometry.kernels import Kernel, KernelPlan, kernel_params
from classmaps._messages import Message, phrase, warning
from classmaps._options import Method


@stored
class OneVsOne:
    kernel: Kernel  # against the support vectors, ordered by class
    bounds: Array
    duals: Array
    intercepts: Array

    @classmethod
    def fit(cls, train: TrainingSet, index: Array, plan: ClassifierPlan) -> Self:
        from sklearn.svm import SVC

        settings = KernelPlan.of(plan.params)
        rows = take(train.X, index)
        kernel = Kernel.against(rows, settings)
        given = settings.name == "given"
        machine = SVC(
            C=plan.params["cost"],
            kernel="precomputed" if given else settings.name,
            gamma=kernel.gamma,
            degree=settings.degree,
            coef0=settings.coef0,
            cache_size=500,
            max_iter=max(10_000_000, 100 * len(index)),  # LIBSVM's own bound
        )
        try:
            machine.fit(kernel(rows) if given else rows.coords, train.y[index])
        except ValueError as error:
            raise refusal(
                "The SVM cannot be fitted ({error}). Use {--standardise}, or a lower {--degree}.",
                error=error,
            ) from None
        sign = -1 if len(train.classes) == 2 else 1  # scikit-learn flips two-class decisions
        return cls(
            Kernel(settings, kernel.anchors[machine.support_]),
            np.cumsum([0, *machine.n_support_]),
            sign * machine.dual_coef_,
            sign * machine.intercept_,
        )

    def decisions(self, X: Points) -> Array:
        first, second = np.triu_indices(len(self.bounds) - 1, 1)
        out = np.empty((len(X), len(first)))
        for part in blocks(len(X), 2**22 // max(self.duals.shape[1], len(first))):
            values = self.kernel(take(X, part))
            sums = np.array(
                [values[:, a:b] @ self.duals[:, a:b].T for a, b in pairwise(self.bounds)]
            )
            out[part] = (sums[first, :, second - 1] + sums[second, :, first]).T + self.intercepts
        return out

    def votes(self, X: Points) -> Array:
        """The class that wins the most pairs."""
        classes = np.arange(len(self.bounds) - 1)
        winners = np.where(self.decisions(X) > 0, *np.triu_indices(len(classes), 1))
        return (winners[:, :, None] == classes).sum(axis=1).argmax(axis=1)


@stored
class SVM(Classifier):
    title = "support vector machine"
    grid: ClassVar = {"cost": COSTS}

    machines: OneVsOne
    sigmoids: Array
    notices: list[Message]

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        kernel = "spectrum" if data.kinds == ["text"] else "rbf"
        return {"distance": "subspace", "kernel": kernel}

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        remedy = phrase("Use {--classifier logistic} or forest, or fit on a sample.")
        limits.rows_at_most(data.rows, limits.SVM_ROWS, "rows for an SVM", remedy)
        pairs = len(data.sizes) * (len(data.sizes) - 1) // 2
        limits.fits_in_memory(data.rows * pairs, f"An SVM on {pairs:,} pairs of classes", remedy)
        return kernel_params(method, data) | {"cost": method.cost or 1.0}

    @classmethod
    def describe(cls, params: Params) -> str:
        length = f" (length {params['length']})" if "length" in params else ""
        return f"{cls.title}, {params['kernel']}{length} kernel, cost {params['cost']:g}"

    @classmethod
    def validation_labels(cls, train: TrainingSet, plan: ClassifierPlan, X: Points) -> Array:
        """By the vote, as LIBSVM validates."""
        return OneVsOne.fit(train, train.shuffled(plan.seed), plan).votes(X)

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        from sklearn.exceptions import ConvergenceWarning

        fold = folds.deal(train, 5, plan.seed, by_group=False)
        order = train.shuffled(plan.seed)
        alone = (np.bincount(train.y) == 1)[train.y]  # stays in every fit
        subsets = [order[((fold != f) | alone)[order]] for f in range(5)]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            *partial, machines = in_parallel(
                lambda index: OneVsOne.fit(train, index, plan), [*subsets, order]
            )
        decisions = np.empty((len(fold), len(machines.intercepts)))
        for f, machine in enumerate(partial):
            decisions[fold == f] = machine.decisions(take(train.X, np.flatnonzero(fold == f)))
        stalled = any(warning.category is ConvergenceWarning for warning in caught)
        notice = warning(
            "not-converged", "The SVM did not converge. Use {--standardise}, or a lower {--cost}."
        )
        return cls(
            machines, fit_sigmoids(decisions, train.y, len(train.classes)), [notice] * stalled
        )

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        found, (slopes, intercepts) = [], self.sigmoids.T
        for part in blocks(len(X), 2**22 // len(slopes)):
            ratios = expit(self.machines.decisions(take(X, part)) * slopes + intercepts)
            found.append(couple(ratios, len(self.machines.bounds) - 1))
        return Posteriors(np.log(np.vstack(found)))

    def fit_notices(self) -> list[Message]:
        return self.notices
