"""Kernel ridge regression of the class indicators, with a fit for every fold at little cost."""

import numpy as np

from classmaps._core.arrays import Array, blocks
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel
from classmaps._geometry.kernels import gaussian

_LANDMARKS = 500
_PENALTIES = (0.03, 0.3, 3.0, 30.0)


@stored
class Ridge:
    landmarks: Array
    gamma: float
    weights: Array
    shares: Array

    @classmethod
    def fit(cls, x: Array, y: Array, fold: Array, folds: int, sharpness: float) -> list["Ridge"]:
        """From rows in random order: the fit without each fold, and last the one on all."""
        landmarks, shares = x[:_LANDMARKS], np.bincount(y) / len(y)
        gamma, targets = sharpness / (2 * x.var(axis=0).sum() or 1), np.eye(len(shares)) - shares
        kernel = gaussian(landmarks, landmarks, gamma) + 1e-6 * np.eye(len(landmarks))

        def products(f: int) -> tuple[Array, Array]:
            values = gaussian(x[fold == f], landmarks, gamma)
            return values.T @ values, values.T @ targets[y[fold == f]]

        grams, moments = map(np.array, zip(*in_parallel(products, range(folds)), strict=True))
        gram, moment = grams.sum(axis=0), moments.sum(axis=0)

        def without(f: int, penalty: float) -> Array:
            if f == folds:
                return np.linalg.solve(gram + penalty * kernel, moment)
            return np.linalg.solve(gram - grams[f] + penalty * kernel, moment - moments[f])

        def error(penalty: float) -> float:
            """Held out, less a constant. A large table needs only its first folds for that."""
            fits = [(f, without(f, penalty)) for f in range(min(folds, -(-2000 * folds // len(y))))]
            return sum(float((w * (grams[f] @ w - 2 * moments[f])).sum()) for f, w in fits)

        penalty = _PENALTIES[int(np.argmin(in_parallel(error, _PENALTIES)))]
        fits = in_parallel(lambda f: without(f, penalty), range(folds + 1))
        return [cls(landmarks, gamma, weights, shares) for weights in fits]

    def predict(self, x: Array) -> Array:
        def block(part: slice) -> Array:
            return np.asarray(gaussian(x[part], self.landmarks, self.gamma) @ self.weights)

        return np.asarray(np.vstack(in_parallel(block, blocks(len(x), 512))) + self.shares)
