"""Support vector machines, one for each pair of classes, with LIBSVM's kind of posteriors."""

import warnings
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import expit

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._classifiers.coupling import couple, fit_sigmoids
from classmaps._core.arrays import Array, blocks
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import Rows, Training, take
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel
from classmaps._errors import InputError
from classmaps._geometry.kernels import Kernel


@stored
class Machines:
    kernel: Kernel  # against the support vectors, ordered by class
    bounds: Array
    duals: Array
    intercepts: Array

    @classmethod
    def fit(cls, training: Training, index: Array, plan: ClassifierPlan) -> Self:
        from sklearn.svm import SVC

        assert plan.kernel is not None
        rows = take(training.rows, index)
        kernel = Kernel.against(rows, plan.kernel)
        given = plan.kernel.name == "given"
        machine = SVC(
            C=plan.cost,
            kernel="precomputed" if given else plan.kernel.name,
            gamma=kernel.gamma,
            degree=plan.kernel.degree,
            coef0=plan.kernel.coef0,
            cache_size=500,
            max_iter=max(10_000_000, 100 * len(index)),  # LIBSVM's own bound
        )
        try:
            machine.fit(kernel(rows) if given else rows.points, training.y[index])
        except ValueError as error:
            raise InputError(
                f"The SVM cannot be fitted ({error}). Use --standardise, or a lower --degree."
            ) from None
        sign = -1 if len(training.classes) == 2 else 1  # scikit-learn flips two-class decisions
        return cls(
            Kernel(plan.kernel, kernel.anchors[machine.support_]),
            np.cumsum([0, *machine.n_support_]),
            sign * machine.dual_coef_,
            sign * machine.intercept_,
        )

    def decisions(self, rows: Rows) -> Array:
        first, second = np.triu_indices(len(self.bounds) - 1, 1)
        out = np.empty((len(rows), len(first)))
        for part in blocks(len(rows), 2**22 // max(self.duals.shape[1], len(first))):
            values = self.kernel(take(rows, part))
            sums = np.array(
                [values[:, a:b] @ self.duals[:, a:b].T for a, b in pairwise(self.bounds)]
            )
            out[part] = (sums[first, :, second - 1] + sums[second, :, first]).T + self.intercepts
        return out

    def votes(self, rows: Rows) -> Array:
        """The class that wins the most pairs."""
        classes = np.arange(len(self.bounds) - 1)
        winners = np.where(self.decisions(rows) > 0, *np.triu_indices(len(classes), 1))
        return (winners[:, :, None] == classes).sum(axis=1).argmax(axis=1)


@stored
class SVM(Classifier):
    title = "support vector machine"
    distance = "subspace"

    machines: Machines
    sigmoids: Array
    notices: list[str]

    @classmethod
    def fit(cls, training: Training, plan: ClassifierPlan) -> Self:
        from sklearn.exceptions import ConvergenceWarning

        fold, order = training.folds(5, plan.seed), training.shuffled(plan.seed)
        alone = (np.bincount(training.y) == 1)[training.y]  # stays in every fit
        subsets = [order[((fold != f) | alone)[order]] for f in range(5)]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            *partial, machines = in_parallel(
                lambda index: Machines.fit(training, index, plan), [*subsets, order]
            )
        decisions = np.empty((len(fold), len(machines.intercepts)))
        for f, machine in enumerate(partial):
            decisions[fold == f] = machine.decisions(take(training.rows, np.flatnonzero(fold == f)))
        stalled = any(warning.category is ConvergenceWarning for warning in caught)
        notices = ["The SVM did not converge. Use --standardise, or a lower --cost."] * stalled
        return cls(machines, fit_sigmoids(decisions, training.y, len(training.classes)), notices)

    def predict(self, rows: Rows, own: Array | None = None) -> Posteriors:
        found, (slopes, intercepts) = [], self.sigmoids.T
        for part in blocks(len(rows), 2**22 // len(slopes)):
            ratios = expit(self.machines.decisions(take(rows, part)) * slopes + intercepts)
            found.append(couple(ratios, len(self.machines.bounds) - 1))
        return Posteriors(np.log(np.vstack(found)))

    def remarks(self) -> list[str]:
        return self.notices
