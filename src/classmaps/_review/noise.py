"""A model of true classes and of the mistakes that turn them into labels, fitted by EM."""

import numpy as np

from classmaps._arrays import Array, log_softmax
from classmaps._store import stored

_PENALTY = 4.0
_PRIOR_ROWS = 40  # of each class, whose wrong labels are spread evenly


def even_flips(n_classes: int, rate: float) -> Array:
    return np.where(np.eye(n_classes, dtype=bool), 1 - rate, rate / (n_classes - 1))


def given_label(true: Array, flips: Array, y: Array) -> Array:
    """The chance of each true class, once the label is known too."""
    joint = true * flips.T[y]
    return joint / joint.sum(axis=1, keepdims=True)


def _updated_flips(true: Array, flips: Array, y: Array) -> Array:
    """One rate for all classes, since a rate for each is not told apart from their overlap."""
    counts = np.zeros_like(flips)
    np.add.at(counts.T, y, given_label(true, flips, y))
    rate = float(np.clip(1 - np.trace(counts) / len(y), 0.005, 0.45))
    wrong = counts + _PRIOR_ROWS * even_flips(len(flips), rate)
    np.fill_diagonal(wrong, 0)
    return rate * wrong / wrong.sum(axis=1, keepdims=True) + (1 - rate) * np.eye(len(flips))


@stored
class NoiseModel:
    weights: Array  # one for each kind of evidence, the same for all classes
    biases: Array
    flips: Array  # [true class, label]

    @classmethod
    def fit(cls, evidence: Array, y: Array) -> "NoiseModel":
        """From evidence as [row, class, kind] that did not see the row's own label."""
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

        parameters, flips = np.zeros(kinds + n_classes), even_flips(n_classes, 0.1)
        for _ in range(6):
            parameters = minimize(
                loss, parameters, (flips.T[y],), "L-BFGS-B", True, options={"maxiter": 25}
            ).x
            true = true_classes(parameters)
            for _ in range(5):
                flips = _updated_flips(true, flips, y)
        return cls(parameters[:kinds] / scale, parameters[kinds:], flips)

    def true_classes(self, evidence: Array) -> Array:
        return np.exp(log_softmax(evidence @ self.weights + self.biases))
