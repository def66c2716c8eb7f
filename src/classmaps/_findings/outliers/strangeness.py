"""Strangeness: how little any class claims an object, or any two classes together.

    strangeness = 1 - (the two largest posteriors) * (1 - remoteness)

An object between two classes has a low largest posterior too, but the two classes share all of it.
Far from the data a classifier is often sure for no reason, and there remoteness takes over.
"""

import numpy as np

from classmaps._core.arrays import Array

# Remoteness is a half where one in so many of a class's own members would be as far. Real classes
# have long tails, so a lower bar ranks their odd members before the strangers.
_AS_FAR_AS_ONE_IN = 10_000
_ROUNDING = 1e-9  # three classes with a third each all claim the object


def strangeness(log_posteriors: Array, overall_farness: Array) -> tuple[Array, Array]:
    """Each (rows,): the strangeness, and whether it outweighs the likeliest class's claim."""
    two_largest = np.exp(np.partition(log_posteriors, -2, axis=1)[:, -2:])
    farness = np.nan_to_num(overall_farness)
    remoteness = farness / (farness + _AS_FAR_AS_ONE_IN * (1 - farness))
    claims = two_largest * (1 - remoteness)[:, None]
    strange = (1 - claims.sum(axis=1)).clip(0, 1)
    return strange, strange > claims.max(axis=1) + _ROUNDING
