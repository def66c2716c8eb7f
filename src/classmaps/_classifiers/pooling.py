"""Posteriors from weighted class scores, fitted so that wrong labels do not flatten them."""

import numpy as np

from classmaps._core.arrays import Array, log_softmax


def pooled(scores: Array, weights: Array, floor: float) -> Array:
    """Log posteriors from scores as [row, class, source]. A share `floor` is spread evenly."""
    return np.asarray(
        np.log((1 - floor) * np.exp(log_softmax(scores @ weights)) + floor / scores.shape[1])
    )


def spreads(scores: Array) -> Array:
    """How far each source sets the classes apart, from scores as [row, class, source]."""
    return np.asarray((scores - scores.mean(axis=1, keepdims=True)).std(axis=(0, 1)))


def fit_pool(scores: Array, y: Array) -> tuple[Array, float, float]:
    """The weights and the floor of least log loss on held-out scores, and that loss.

    The floor stands for labels that nothing can predict, so each of those costs a bounded loss.
    """
    from scipy.optimize import minimize

    n, classes, sources = scores.shape
    scale = spreads(scores) + 1e-12
    # As [source, class, row]: NumPy is slow along a short last axis.
    scores = np.ascontiguousarray((scores / scale).T)
    rows = np.arange(n)
    given = scores[:, y, rows]

    def loss(parameters: Array) -> tuple[float, Array]:
        weights, floor = parameters[:-1], parameters[-1]
        p = np.exp(log_softmax(np.einsum("s,sgi->gi", weights, scores).T)).T
        hit = p[y, rows]
        chance = (1 - floor) * hit + floor / classes
        slope = (given - np.einsum("gi,sgi->si", p, scores)) @ ((1 - floor) * hit / chance)
        # A weak ridge keeps the weights finite where the classes are apart.
        value = 0.01 * weights @ weights - np.log(chance).sum()
        gradient = np.append(0.02 * weights - slope, ((hit - 1 / classes) / chance).sum())
        return value / n, gradient / n

    start, bounds = np.append(np.ones(sources) / sources, 0.02), [(0, None)] * sources
    found = minimize(loss, start, jac=True, bounds=[*bounds, (0.1 / (n + 1), 0.5)])
    return found.x[:-1] / scale, float(found.x[-1]), float(found.fun)
