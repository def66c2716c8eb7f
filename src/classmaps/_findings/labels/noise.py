"""A model of true classes, and of the mistakes that turn them into labels.

    P(true class | row)    = softmax(evidence @ weights)
    P(label | true class)  = flips[true class, label]

The weights are the same for all classes. A label is wrong with one rate for all classes, since a
rate for each cannot be told apart from their overlap; which wrong label it gets is learnt. The fit
takes turns, as in Dawid and Skene (1979): the weights given the flips, then the flips given the
chances of the true classes.
"""

import numpy as np

from classmaps._core.arrays import Array, log_softmax
from classmaps._core.store import stored
from classmaps._findings.labels.rate import PRIOR_RATE, slip_rate

_ROUNDS = 3  # more change no ranking
# A weak ridge towards the first kind of evidence as it is. It keeps the weights finite where the
# classes are apart.
_RIDGE = 0.3
# The learnt confusions partly mirror overlap, so the rest of the mistakes is spread evenly. A
# higher share helps where people confuse certain classes, and hurts where they do not.
_LEARNT_SHARE = 0.75


def even_flips(classes: int, rate: float) -> Array:
    """(classes, classes): mistakes that go to every other class alike."""
    return np.where(np.eye(classes, dtype=bool), 1 - rate, rate / (classes - 1))


def with_even_share(learnt: Array) -> Array:
    """From the learnt shares (any, classes) of a class's mistakes to those that are assumed."""
    return _LEARNT_SHARE * learnt + (1 - _LEARNT_SHARE) / (learnt.shape[1] - 1)


def given_label(true: Array, likelihood: Array) -> Array:
    """Bayes' rule. Both are (rows, classes); `likelihood` is that of the row's label."""
    joint = true * likelihood
    return joint / joint.sum(axis=1, keepdims=True)


def fit_weights(evidence: Array, likelihood: Array) -> Array:
    """(kinds,): the weights under which the labels are likeliest.

    None is negative. Evidence that counted against its class would condemn every new row that
    resembles a training row with the same label.
    """
    from scipy.optimize import minimize

    rows, classes, kinds = evidence.shape
    centred = evidence - evidence.mean(axis=1, keepdims=True)
    spread = centred.std(axis=(0, 1))
    spread[spread == 0] = 1
    design = (centred / spread).reshape(-1, kinds)
    start = spread * (np.arange(kinds) == 0)

    def loss(weights: Array) -> tuple[float, Array]:
        true = np.exp(log_softmax((design @ weights).reshape(rows, classes)))
        of_labels = (true * likelihood).sum(axis=1)
        away = weights - start
        value = _RIDGE * away @ away / 2 - np.log(of_labels).sum()
        gradient = _RIDGE * away + (true - given_label(true, likelihood)).ravel() @ design
        return value / rows, gradient / rows

    return np.asarray(minimize(loss, start, jac=True, bounds=[(0, None)] * kinds).x / spread)


def _fit_flips(shares: Array, y: Array, rate: float) -> tuple[Array, Array]:
    """The flips (classes, classes), and each row's likelihood (rows, classes) under them.

    `shares` (rows, classes) are the chances of the true classes, given the labels. A row's
    likelihood comes from the other rows alone, or a rare confusion would vouch for itself.
    """
    classes = shares.shape[1]
    is_label = np.arange(classes) == y[:, None]
    mistaken = np.where(is_label, 0, shares)
    counts = 1 - np.eye(classes)  # as if every confusion had been seen once
    np.add.at(counts.T, y, mistaken)
    totals = counts.sum(axis=1)

    def with_even(learnt: Array, is_right: Array) -> Array:
        return np.where(is_right, 1 - rate, rate * with_even_share(learnt))

    flips = with_even(counts / totals[:, None], np.eye(classes, dtype=bool))
    likelihood = with_even((counts.T[y] - mistaken) / (totals - mistaken), is_label)
    return flips, likelihood


@stored
class NoiseModel:
    weights: Array  # (kinds of evidence,)
    flips: Array  # (true classes, labels)

    @classmethod
    def fit(cls, evidence: Array, y: Array) -> tuple["NoiseModel", Array]:
        """From evidence (rows, classes, kinds) that has not seen the row's own label.

        Also gives the likelihood (rows, classes) of these rows' labels.
        """
        likelihood = even_flips(evidence.shape[1], PRIOR_RATE).T[y]
        weights = fit_weights(evidence, likelihood)
        for _ in range(_ROUNDS):
            log_true = log_softmax(evidence @ weights)
            shares = given_label(np.exp(log_true), likelihood)
            flips, likelihood = _fit_flips(shares, y, slip_rate(log_true, y))
            weights = fit_weights(evidence, likelihood)
        return cls(weights, flips), likelihood

    @property
    def rate(self) -> float:
        return float(1 - self.flips[0, 0])

    def true_classes(self, evidence: Array) -> Array:
        """(rows, classes): the chance of each true class, before the label is seen."""
        return np.exp(log_softmax(evidence @ self.weights))
