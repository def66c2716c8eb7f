"""Classes that cannot be told apart count as one, which the largest of them stands for.

Their evidence is joined before it is weighed. Or else each would be judged by its half of the
posterior, and would lose to any third class that comes near.
"""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._findings.labels.neighbourhood import REMOTE


def heads_of(families: Array, sizes: Array) -> Array:
    """(classes,): the largest class of each one's family."""
    is_kin = families[:, None] == families
    return np.asarray(np.where(is_kin, sizes, -1).argmax(axis=1))


def others_of(heads: Array | None) -> Array:
    """The classes that another stands for."""
    if heads is None:
        return np.empty(0, np.intp)
    return np.flatnonzero(heads != np.arange(len(heads)))


def as_one(
    heads: Array | None, nearness: Array, log_posteriors: Array, y: Array
) -> tuple[Array, Array, Array]:
    """The same three, with a family's evidence and labels at its head."""
    if heads is None:
        return nearness, log_posteriors, y
    nearness, log_posteriors, y = nearness.copy(), log_posteriors.copy(), y.copy()
    for other in others_of(heads):
        head = heads[other]
        nearness[:, head] = np.maximum(nearness[:, head], nearness[:, other])
        nearness[:, other] = REMOTE
        log_posteriors[:, head] = np.logaddexp(log_posteriors[:, head], log_posteriors[:, other])
        log_posteriors[:, other] = -np.inf
        y[y == other] = head
    return nearness, log_posteriors, y
