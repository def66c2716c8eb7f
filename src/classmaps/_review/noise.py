"""A model of true classes and of the mistakes that turn them into labels, fitted by EM."""

import numpy as np

from classmaps._arrays import Array, log_softmax
from classmaps._store import stored

_PENALTY = 4.0
_PRIOR_ROWS = 40  # of each class, whose wrong labels are spread evenly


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
    rate = float(np.clip(1 - np.trace(counts) / n, 0.005, 0.45))
    wrong = counts + _PRIOR_ROWS * even_flips(n_classes, rate)
    np.fill_diagonal(wrong, 0)
    totals = wrong.sum(axis=1)
    shares[np.arange(n), y] = 0
    chances = rate * (wrong.T[y] - shares) / (totals - shares)
    chances[np.arange(n), y] = 1 - rate
    return rate * wrong / totals[:, None] + (1 - rate) * np.eye(n_classes), chances


@stored
class NoiseModel:
    weights: Array  # one for each kind of evidence, the same for all classes
    biases: Array
    flips: Array  # [true class, label]

    @classmethod
    def fit(cls, evidence: Array, y: Array) -> tuple["NoiseModel", Array]:
        """From evidence as [row, class, kind] that did not see the row's own label.

        Also gives the chances of these rows' labels, for `given_label`.
        """
        from scipy.optimize import minimize

        n, n_classes, kinds = evidence.shape
        evidence = evidence - evidence.mean(axis=1, keepdims=True)
        scale = evidence.std(axis=(0, 1)) + 1e-9
        flat = (evidence / scale).reshape(-1, kinds)

        def true_classes(parameters: Array) -> Array:
            scores = np.einsum("ik,k->i", flat, parameters[:kinds]).reshape(n, -1)
            return np.exp(log_softmax(scores + parameters[kinds:]))

        def loss(parameters: Array, chances: Array) -> tuple[float, Array]:
            true = true_classes(parameters)
            joint = true * chances
            likelihood = joint.sum(axis=1, keepdims=True)
            slope = true - joint / likelihood
            gradient = np.append(np.einsum("ik,i->k", flat, slope.ravel()), slope.sum(axis=0))
            value = _PENALTY / 2 * parameters @ parameters - np.log(likelihood).sum()
            return value, gradient + _PENALTY * parameters

        parameters, chances = np.zeros(kinds + n_classes), even_flips(n_classes, 0.1)[y]
        for _ in range(6):
            parameters = minimize(
                loss, parameters, (chances,), "L-BFGS-B", True, options={"maxiter": 25}
            ).x
            true = true_classes(parameters)
            for _ in range(5):
                flips, chances = _updated_flips(true, chances, y)
        return cls(parameters[:kinds] / scale, parameters[kinds:], flips), chances

    def true_classes(self, evidence: Array) -> Array:
        return np.exp(log_softmax(evidence @ self.weights + self.biases))
