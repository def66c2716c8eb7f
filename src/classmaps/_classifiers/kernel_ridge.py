"""Ridge regression of the class indicators with a radial kernel, in time linear in the rows."""

from typing import Self

import numpy as np
from scipy import linalg

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._classifiers.kernel_settings import JITTER, best_settings
from classmaps._classifiers.pooling import fit_pool
from classmaps._core import folds
from classmaps._core.arrays import Array, blocks, log_softmax, members
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet, take
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._core.threads import in_parallel, one_blas_thread
from classmaps._errors import refusal
from classmaps._geometry.kernels import gaussian
from classmaps._geometry.relevance import relevance_weights
from classmaps._options import Method

_EXACT = 1_500  # up to this many rows, each is a landmark
_ROWS = 30_000  # more add little to so few landmarks
_FEWEST_LANDMARKS = 1_000
_MOST_LANDMARKS = 2_000
_TRIAL_ROWS = 1_000  # on which the settings are chosen
_MOST_SHARING = 10  # folds; each holds a matrix of landmarks by landmarks


def _prepared(train: TrainingSet, plan: ClassifierPlan, rows: int) -> tuple[Array, Array, Array]:
    """The factors of the coordinates, and a sample's weighted coordinates and places."""
    weighted, index = plan.params["metric"] == "weighted", train.sample(rows, plan.seed)
    factors = relevance_weights(train, plan.seed) if weighted else np.ones(train.X.coords.shape[1])
    return factors, train.X.coords[index] * factors, index


def _landmark_count(rows: int) -> int:
    """The landmarks are the first so many rows, which are in random order."""
    return rows if rows <= _EXACT else int(np.clip(rows // 4, _FEWEST_LANDMARKS, _MOST_LANDMARKS))


def _products(x: Array, y: Array, indicators: Array, landmarks: Array, gamma: float) -> Array:
    """Sums over the rows, for Nystroem's approximation, as (landmarks, landmarks + classes).

    They are the products of the kernel values with each other, and with `indicators[y]`.
    """
    count = len(landmarks)
    classes = indicators.shape[1]

    def total_of(rows: Array) -> Array:
        total = np.zeros((count, count + classes))
        for part in blocks(len(rows), 2048):
            values = gaussian(x[rows[part]], landmarks, gamma)
            total[:, :count] += values.T @ values
            total[:, count:] += values.T @ indicators[y[rows[part]]]
        return total

    first, second = in_parallel(total_of, np.array_split(np.arange(len(x)), 2))
    first += second
    return first


def _solved(gram: Array, moments: Array) -> Array:
    """`gram` is symmetric, and its diagonal is changed."""
    gram[np.diag_indices_from(gram)] += JITTER * np.trace(gram)
    with one_blas_thread():
        root = np.linalg.cholesky(gram.T)  # unlike SciPy's, it lets other threads run
        return np.asarray(linalg.cho_solve((root.T, False), moments))


def _approximate_slopes(products: Array, ridge: Array, shares: Array, used: Array) -> Array:
    """For the indicators less the classes' `shares`, as (landmarks that are `used`, classes)."""
    gram, by_class = np.hsplit(products, [len(ridge)])
    moments = by_class - np.outer(by_class.sum(axis=1), shares)
    return _solved((gram + ridge)[np.ix_(used, used)], moments[used])


@stored
class KernelRidge(Classifier):
    title = "kernel ridge regression"

    factors: Array
    landmarks: Array
    gamma: float
    slopes: Array  # [landmark, class]
    intercepts: Array

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        return {"distance": "neighbours", "metric": "euclidean"}

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        if method.metric == "gower":
            raise refusal("kernel-ridge needs coordinates. Use {--metric euclidean} or weighted.")
        return {"gamma": method.gamma, "cost": method.cost, "metric": method.metric}

    @classmethod
    def settle(cls, train: TrainingSet, plan: ClassifierPlan) -> Params:
        """By exact leave-one-out predictions on a sample; also the `slope` of their softmax."""
        if "slope" in plan.params:
            return plan.params
        unrelated = train.subset(folds.unrelated(train, plan.seed))[0]
        x, rows = (each[:_TRIAL_ROWS] for each in _prepared(unrelated, plan, _TRIAL_ROWS)[1:])
        y = unrelated.y[rows]
        indicators = np.eye(len(train.classes))[y]
        targets = indicators - indicators.mean(axis=0)
        gamma, cost, residuals = best_settings(
            x, targets, plan.params["gamma"], plan.params["cost"]
        )
        slope = max(float(fit_pool((indicators - residuals)[:, :, None], y)[0][0]), 1.0)
        return plan.params | {"gamma": gamma, "cost": cost, "slope": slope}

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        return cls._fit_to(train, plan, np.eye(len(train.classes)), train.y)

    @classmethod
    def fit_to_shares(cls, train: TrainingSet, plan: ClassifierPlan, shares: Array) -> Self:
        return cls._fit_to(train, plan, shares, np.arange(len(shares)))

    @classmethod
    def _fit_to(
        cls, train: TrainingSet, plan: ClassifierPlan, indicators: Array, places: Array
    ) -> Self:
        """Each row's targets are the `indicators` at its place."""
        params = cls.settle(train, plan)
        gamma = params["gamma"]
        factors, x, rows = _prepared(train, plan, _ROWS)
        y = places[rows]
        shares = np.bincount(y, minlength=len(indicators)) @ indicators / len(y)
        landmarks = x[: _landmark_count(len(x))]
        kernel = gaussian(landmarks, landmarks, gamma)
        if len(landmarks) == len(x):
            targets = indicators[y] - shares
            slopes = _solved(kernel + np.eye(len(x)) / params["cost"], targets)
        else:
            products = _products(x, y, indicators, landmarks, gamma)
            every = np.arange(len(landmarks))
            slopes = _approximate_slopes(products, kernel / params["cost"], shares, every)
        return cls(factors, landmarks, gamma, params["slope"] * slopes, params["slope"] * shares)

    @classmethod
    def fit_with_folds(
        cls, train: TrainingSet, plan: ClassifierPlan, fold: Array
    ) -> tuple[Classifier, Posteriors] | None:
        """The products of each fold's rows are summed once, for all the fits that learn from it."""
        count = int(fold.max()) + 1
        if count > _MOST_SHARING or plan.params["metric"] == "weighted":
            return None  # the factors of the weighted metric are learnt anew for each fold
        # A fit without one fold gets about as many rows and landmarks as it would alone.
        rows = train.sample(_ROWS * count // (count - 1), plan.seed)
        by_fold = members(fold[rows], count)
        fitted_rows = len(rows) - max(map(len, by_fold))
        if fitted_rows <= _EXACT:
            return None
        params = cls.settle(train, plan)
        gamma = params["gamma"]
        x = train.X.coords[rows]
        y = train.y[rows]
        classes = len(train.classes)
        landmarks = x[: _landmark_count(fitted_rows) * count // (count - 1)]
        ridge = gaussian(landmarks, landmarks, gamma) / params["cost"]
        products = [_products(x[own], y[own], np.eye(classes), landmarks, gamma) for own in by_fold]

        def fit_without(left_out: int | None) -> Classifier:
            is_seen = fold[rows] != left_out
            total = np.zeros_like(products[0])
            for number in range(count):
                if number != left_out:
                    total += products[number]
            # At a landmark whose row was not fitted, predictions are far off.
            used = np.flatnonzero(is_seen[: len(landmarks)])
            shares = np.bincount(y[is_seen], minlength=classes) / is_seen.sum()
            slopes = params["slope"] * _approximate_slopes(total, ridge, shares, used)
            return cls(np.ones(x.shape[1]), x[used], gamma, slopes, params["slope"] * shares)

        fits = in_parallel(fit_without, [None, *range(count)])
        log = np.empty((len(fold), classes))
        for fit, held in zip(fits[1:], members(fold, count), strict=True):
            if len(held):
                log[held] = fit.predict(take(train.X, held)).log
        return fits[0], Posteriors(log)

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        def scores(part: slice) -> Array:
            return gaussian(X.coords[part] * self.factors, self.landmarks, self.gamma) @ self.slopes

        found = np.vstack(in_parallel(scores, blocks(len(X), 256)))
        return Posteriors(log_softmax(found + self.intercepts))
