"""From two-class decision values to posteriors: Platt's sigmoids and pairwise coupling.

Pairs of classes are always in the order of `numpy.triu_indices`, and a positive decision value or
a high ratio speaks for the first class of the pair.
"""

import numpy as np
from scipy.special import expit

from classmaps._core.arrays import Array, blocks, members


def fit_sigmoid(decisions: Array, first: Array) -> Array:
    """Slope and intercept of Platt's sigmoid, by Newton's method on his smoothed targets."""
    ones, zeros = first.sum(), (~first).sum()
    targets = np.where(first, (ones + 1) / (ones + 2), 1 / (zeros + 2))
    scale = np.abs(decisions).max() or 1.0
    design = np.column_stack([decisions / scale, np.ones(len(decisions))])

    def loss(coefficients: Array) -> float:
        z = design @ coefficients
        return float(np.sum(np.logaddexp(0, z) - targets * z))

    fit = np.array([0.0, np.log((ones + 1) / (zeros + 1))])
    for _ in range(100):
        p = expit(design @ fit)
        gradient = design.T @ (p - targets)
        if np.abs(gradient).max() < 1e-6:
            break
        step = np.linalg.solve((design.T * p * (1 - p)) @ design + 1e-12 * np.eye(2), gradient)
        current = loss(fit)
        while loss(fit - step) > current and np.abs(step).max() > 1e-12:
            step /= 2
        fit -= step
    return fit / [scale, 1]


def fit_sigmoids(decisions: Array, y: Array, n_classes: int) -> Array:
    """One sigmoid for each column of out-of-fold decision values, on that pair's rows."""
    groups, fits = members(y, n_classes), []
    for pair, (g, h) in enumerate(zip(*np.triu_indices(n_classes, 1), strict=True)):
        rows = np.concatenate([groups[g], groups[h]])
        fits.append(fit_sigmoid(decisions[rows, pair], y[rows] == g))
    return np.array(fits)


def couple(ratios: Array, n_classes: int) -> Array:
    """The second method of Wu, Lin and Weng (2004), solved exactly for each object."""
    ratios = np.clip(ratios, 1e-7, 1 - 1e-7)
    if n_classes == 2:
        return np.column_stack([ratios[:, 0], 1 - ratios[:, 0]])
    first, second = np.triu_indices(n_classes, 1)
    diagonal = np.arange(n_classes)
    out = np.empty((len(ratios), n_classes))
    for part in blocks(len(ratios), 2**20 // n_classes**2):
        r = np.zeros((part.stop - part.start, n_classes, n_classes))
        r[:, first, second], r[:, second, first] = ratios[part], 1 - ratios[part]
        quadratic = -r * r.transpose(0, 2, 1)
        quadratic[:, diagonal, diagonal] = (r**2).sum(axis=1)
        # Adding 1 everywhere is constant where the posteriors sum to 1, and makes it invertible.
        out[part] = np.linalg.solve(quadratic + 1, np.ones(n_classes))
    np.maximum(out, 1e-16, out=out)
    return out / out.sum(axis=1, keepdims=True)
