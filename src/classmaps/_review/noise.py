"""A model of true classes and of the mistakes that turn them into labels, fitted by EM."""

from collections.abc import Callable

import numpy as np

from classmaps._core.arrays import Array, log_softmax
from classmaps._core.store import stored

_PENALTY = 4.0
# With few rows, weights that are learnt freely rank worse than the posteriors alone. So they are
# pulled firmly towards a softmax of the log posteriors, at this weight.
_PULL, _POSTERIOR_WEIGHT = 30.0, 0.5
_FACTOR, _FACTOR_PENALTY = 1.7, 1.0
_PRIOR_RATE, _PRIOR_RATE_ROWS = 0.05, 40
_SAY = 0.5  # of the learnt table of flips, beside an even one
_PRIOR_ROWS = 80  # of each class, whose wrong labels are spread evenly


def even_flips(n_classes: int, rate: float) -> Array:
    return np.where(np.eye(n_classes, dtype=bool), 1 - rate, rate / (n_classes - 1))


def given_label(true: Array, chances: Array) -> Array:
    """The chance of each true class, from the `chances` of the row's label under each."""
    joint = true * chances
    return joint / joint.sum(axis=1, keepdims=True)


def _updated_flips(true: Array, chances: Array, y: Array) -> tuple[Array, Array]:
    """The table of flips, and each row's column of it as the other rows alone would make it.

    There is one rate for all classes, since a rate for each is not told apart from their overlap.
    """
    n, n_classes = true.shape
    shares, counts = given_label(true, chances), np.zeros((n_classes, n_classes))
    np.add.at(counts.T, y, shares)
    mistakes = n - np.trace(counts) + _PRIOR_RATE * _PRIOR_RATE_ROWS
    rate = float(np.clip(mistakes / (n + _PRIOR_RATE_ROWS), 0.005, 0.45))
    wrong = counts + _PRIOR_ROWS * even_flips(n_classes, rate)
    np.fill_diagonal(wrong, 0)
    totals = wrong.sum(axis=1)
    shares[np.arange(n), y] = 0
    chances = rate * (wrong.T[y] - shares) / (totals - shares)
    chances[np.arange(n), y] = 1 - rate
    return rate * wrong / totals[:, None] + (1 - rate) * np.eye(n_classes), chances


def _em(
    scores: Callable[[Array], Array],
    gradient: Callable[[Array], Array],
    prior: Array,
    penalty: Array,
    chances: Array,
    y: Array,
    weights: int,
) -> tuple[Array, Array, Array]:
    """Fit, in turns, the parameters of a softmax of linear `scores` and the table of flips.

    The first `weights` parameters are never negative. Evidence that counted against its class
    would condemn every new row that resembles a training row with the same label.
    """
    from scipy.optimize import minimize

    def loss(parameters: Array, chances: Array) -> tuple[float, Array]:
        true = np.exp(log_softmax(scores(parameters)))
        joint = true * chances
        likelihood = joint.sum(axis=1, keepdims=True)
        pull = penalty * (parameters - prior)
        value = pull @ (parameters - prior) / 2 - np.log(likelihood).sum()
        return value, gradient(true - joint / likelihood) + pull

    found, bounds = prior, [(0 if j < weights else None, None) for j in range(len(prior))]
    for _ in range(5):
        found = minimize(
            loss, found, (chances,), jac=True, bounds=bounds, options={"maxiter": 25}
        ).x
        true = np.exp(log_softmax(scores(found)))
        for _ in range(5):
            flips, chances = _updated_flips(true, chances, y)
    return found, flips, chances


@stored
class NoiseModel:
    weights: Array  # one for each kind of evidence, the same for all classes
    biases: Array
    flips: Array  # [true class, label]

    @classmethod
    def fit(
        cls, evidence: Array, y: Array, with_posteriors: bool, supplied: bool
    ) -> tuple["NoiseModel", Array]:
        """From evidence as [row, class, kind] that did not see the row's own label.

        `with_posteriors` says that the last kind is the log posterior. Also gives the chances of
        these rows' labels, for `given_label`.
        """
        n, n_classes, kinds = evidence.shape
        evidence = evidence - evidence.mean(axis=1, keepdims=True)
        scale = evidence.std(axis=(0, 1)) + 1e-9
        flat = (evidence / scale).reshape(-1, kinds)
        prior, penalty = np.zeros(kinds + n_classes), np.full(kinds + n_classes, _PENALTY)
        if with_posteriors:
            prior[kinds - 1], penalty[:kinds] = _POSTERIOR_WEIGHT * scale[-1], _PULL

        def linear(p: Array) -> Array:
            return np.einsum("ik,k->i", flat, p[:kinds]).reshape(n, -1) + p[kinds:]

        found, _, chances = _em(
            linear,
            lambda slope: np.append(np.einsum("ik,i->k", flat, slope.ravel()), slope.sum(axis=0)),
            prior,
            penalty,
            even_flips(n_classes, 0.1)[y],
            y,
            kinds,
        )
        # The penalty leaves the softmax too flat, so that it explains wrong labels away as
        # overlap. One common factor restores its confidence, and hardly changes the ranking.
        scores = linear(found)
        factor, flips, chances = _em(
            lambda factor: factor * scores,
            lambda slope: (slope * scores).sum()[None],
            np.array([_FACTOR]),
            np.array([_FACTOR_PENALTY]),
            chances,
            y,
            1,
        )
        found = found * factor
        # The table of flips partly mirrors overlap, and some mistakes are of any kind, so it gets
        # half the say. Supplied probabilities know the overlap: it gets less unless flips are many.
        rate = 1 - flips[0, 0]
        say = _SAY * min(1, rate / _PRIOR_RATE) ** 2 if supplied else _SAY
        even = even_flips(n_classes, rate)
        flips, chances = say * flips + (1 - say) * even, say * chances + (1 - say) * even[y]
        return cls(found[:kinds] / scale, found[kinds:], flips), chances

    def true_classes(self, evidence: Array) -> Array:
        return np.exp(log_softmax(evidence @ self.weights + self.biases))
