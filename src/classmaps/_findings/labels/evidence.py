"""The two kinds of evidence for each class: the classifier's posterior, and its nearness."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.store import stored

FLOOR = 0.01  # a posterior of 0, as from trees or neighbours, rules no class out


@stored
class Floor:
    """Replaces a classifier's own allowance for wrong labels, which is the same for every class.

    Ours goes by the classes' shares. Or else, once sizes are taken out, a row far from a rare class
    would seem to be claimed by it.
    """

    least: float  # the smallest posterior that the classifier gave
    added: Array  # (classes,)

    @classmethod
    def fit(cls, log_posteriors: Array, shares: Array) -> "Floor":
        return cls(float(np.exp(log_posteriors[:, : len(shares)].min())), FLOOR * shares)

    def __call__(self, log_posteriors: Array) -> Array:
        posteriors = np.exp(log_posteriors[:, : len(self.added)])
        return np.asarray(np.log((posteriors - self.least).clip(0) + self.added))


def stack_evidence(nearness: Array, log_posteriors: Array, floor: Floor | None) -> Array:
    """(rows, classes, kinds), for the classes with training rows. Without a `floor`, nearness."""
    nearness = nearness.astype(float, copy=False)
    return nearness[:, :, None] if floor is None else np.dstack([floor(log_posteriors), nearness])
