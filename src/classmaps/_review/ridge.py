"""Kernel ridge regression of the class indicators, with exact leave-one-out predictions."""

import numpy as np

from classmaps._core.arrays import Array, blocks
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel
from classmaps._geometry.kernels import gaussian

_ROWS = 20_000
_LANDMARKS = 500
_PENALTIES = (0.03, 0.3, 3.0, 30.0)


@stored
class Ridge:
    landmarks: Array
    gamma: float
    weights: Array
    shares: Array

    @classmethod
    def fit(cls, x: Array, y: Array, sharpness: float) -> tuple["Ridge", Array]:
        """From rows in random order. Also gives each row's leverage; 0 if it is not used."""
        unused, classes = np.zeros(max(0, len(x) - _ROWS)), y.max() + 1
        x, y = x[:_ROWS], y[:_ROWS]
        landmarks, shares = x[:_LANDMARKS], np.bincount(y, minlength=classes) / len(y)
        gamma = sharpness / (2 * x.var(axis=0).sum() or 1)
        targets = np.eye(len(shares)) - shares
        parts = list(blocks(len(x), 1024))

        def products(part: slice) -> Array:
            values = gaussian(x[part], landmarks, gamma)
            return np.hstack([values.T @ values, values.T @ targets[y[part]]])

        gram, moments = np.hsplit(np.sum(in_parallel(products, parts), axis=0), [len(landmarks)])
        # Nystroem's features, turned so that every penalty is a diagonal solve.
        sizes, axes = np.linalg.eigh(gaussian(landmarks, landmarks, gamma))
        kept = sizes > 1e-6 * sizes[-1]
        axes = axes[:, kept] / np.sqrt(sizes[kept])
        energies, turn = np.linalg.eigh(axes.T @ gram @ axes)
        axes = axes @ turn
        moments = axes.T @ moments
        trial, wanted = gaussian(x[:3000], landmarks, gamma) @ axes, targets[y[:3000]]

        def error(penalty: float) -> float:
            shrink = 1 / (energies + penalty)
            residuals = wanted - trial @ (moments * shrink[:, None])
            return float(((residuals / (1 - trial**2 @ shrink)[:, None]) ** 2).sum())

        shrink = 1 / (energies + min(_PENALTIES, key=error))
        leverages = in_parallel(
            lambda part: (gaussian(x[part], landmarks, gamma) @ axes) ** 2 @ shrink, parts
        )
        return cls(landmarks, gamma, axes @ (moments * shrink[:, None]), shares), np.concatenate(
            [*leverages, unused]
        )

    def predict(self, x: Array, y: Array, leverages: Array) -> Array:
        """A row that was fitted, as class `y`, is left out by its leverage. Others have none."""
        parts = blocks(len(x), 512)
        fitted = np.vstack(
            in_parallel(lambda p: gaussian(x[p], self.landmarks, self.gamma) @ self.weights, parts)
        )
        fitted += leverages[:, None] * self.shares
        fitted[np.arange(len(x)), y] -= leverages
        return fitted / (1 - leverages[:, None]) + self.shares
