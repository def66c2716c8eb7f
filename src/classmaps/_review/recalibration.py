"""What a reviewer's decisions say about the labels that are not yet decided.

The chance of a wrong label is a logistic curve in the log odds, the normal score of their rank, and
the given class. Reviewers pick rows by that rank, so conditional on it they are a fair sample.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri, softmax

from classmaps._core.arrays import Array
from classmaps._core.store import stored

_SPREADS = (1.0, 1.0, 0.4)  # of the priors on the intercept and the two slopes
_CLASS_SPREAD = 0.5
_JUDGED = {"judged": 0.999, "measured": 0.001, None: 0.1}  # that reading's prior chance
_KNOTS, _DRAWS = 400, 1000


def _terms(odds: Array, normal_scores: Array, shift: float) -> Array:
    return np.column_stack(
        [np.ones(len(odds)), normal_scores, (odds + shift).clip(-12, 12 + shift)]
    )


@stored
class Recalibration:
    """A mixture of two curves: one starts from measured labels, the other from judged ones."""

    knots: Array  # log odds of the corrected fit
    terms: Array  # [knot, term]: those of the row with the same rank before the corrections
    slopes: Array  # [curve, term]
    offsets: Array  # [curve, class]
    weights: Array

    def suspicion(self, odds: Array, y: Array) -> Array:
        terms = np.column_stack([np.interp(odds, self.knots, each) for each in self.terms.T])
        curves = expit(terms @ self.slopes.T + self.offsets.T[y])
        return np.where(np.isnan(odds), np.nan, curves @ self.weights)


@dataclass(frozen=True)
class _Curve:
    coefficients: Array
    precision: Array
    log_evidence: float

    @classmethod
    def fit(cls, design: Array, wrong: Array, intercept: float) -> "_Curve":
        """The posterior mode, with Laplace's approximation around it."""
        from scipy.optimize import minimize

        classes = design.shape[1] - 3
        prior = np.array([intercept, 0, 1, *[0] * classes], float)
        strength = np.array([*_SPREADS, *[_CLASS_SPREAD] * classes]) ** -2

        def loss(b: Array) -> tuple[float, Array]:
            z, pull = design @ b, strength * (b - prior)
            value = np.logaddexp(0, z).sum() - z @ wrong + pull @ (b - prior) / 2
            return value, design.T @ (expit(z) - wrong) + pull

        bounds = [(None, None), (0, None), (0.05, None), *[(None, None)] * classes]
        found = minimize(loss, prior, jac=True, bounds=bounds)
        p = expit(design @ found.x)
        precision = (design.T * p * (1 - p)) @ design + np.diag(strength)
        return cls(found.x, precision, -found.fun - np.linalg.slogdet(precision)[1] / 2)


def learn(
    before: Array,
    after: Array,
    y: Array,
    wrong: Array,
    shift: float,
    label_kind: str | None,
    classes: int,
) -> tuple[Recalibration, list[int]]:
    """The curves, and a 95% interval for the number of wrong labels that remain.

    `before` and `after` are each row's log odds in the two fits; `after` is NaN for a decided row.
    `y` is its class as first given, and `wrong` the reviewer's finding, or NaN.
    """
    ranks = np.argsort(np.argsort(before, kind="stable"))
    terms = _terms(before, ndtri((ranks + 0.5) / len(ranks)), shift)
    checked, rest = np.flatnonzero(~np.isnan(wrong)), np.flatnonzero(~np.isnan(after))
    seen = np.unique(y[checked])
    design = np.hstack([terms[checked], y[checked, None] == seen])
    curves = [_Curve.fit(design, wrong[checked], intercept) for intercept in (-shift, 0)]
    prior = np.array([1 - _JUDGED[label_kind], _JUDGED[label_kind]])
    weights = softmax(np.log(prior) + [curve.log_evidence for curve in curves])
    offsets = np.zeros((2, classes))
    offsets[:, seen] = [curve.coefficients[3:] for curve in curves]

    # Knots lie denser at the top of the list, where suspicion changes fast.
    at = len(rest) - np.unique(np.geomspace(1, len(rest), _KNOTS).round().astype(int))[::-1]
    knots, by_rank = np.sort(after[rest])[at], terms[rest[np.argsort(ranks[rest])[at]]]
    slopes = np.array([curve.coefficients[:3] for curve in curves])

    random = np.random.default_rng(0)
    some = rest[np.argsort(ranks[rest])[:: len(rest) // 3000 + 1]]
    counts = []
    for curve, draws in zip(curves, random.multinomial(_DRAWS, weights), strict=True):
        root = np.linalg.cholesky(np.linalg.inv(curve.precision))
        drawn = curve.coefficients + random.standard_normal((draws, len(root))) @ root.T
        by_class = random.normal(0, _CLASS_SPREAD, (classes, draws))
        by_class[seen] = drawn[:, 3:].T
        rates = expit(terms[some] @ drawn[:, :3].T + by_class[y[some]]).mean(axis=0)
        counts.append(random.binomial(len(rest), rates))
    interval = np.quantile(np.concatenate(counts), [0.025, 0.975], method="nearest")
    return Recalibration(knots, by_rank, slopes, offsets, weights), interval.tolist()
