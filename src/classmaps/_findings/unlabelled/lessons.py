"""The order in which unlabelled rows would teach a classifier most.

A row teaches much if its two likeliest classes are close. The rows are picked one by one, and each
makes those near it count for less, so that ten near copies are not all asked for.
"""

import numpy as np

from classmaps._core.arrays import Array, positive_median

PICKED = 300  # rows are put in a varied order. Then it is time to fit again.
_CANDIDATES = 3_000  # the least sure
_PROBED = 200  # candidates, for the usual distance between two
# A lesson is one less the margin, so from 0 to 1. Two kinds of rows are moved out of that range.
LEAST_OF_PICKED = 1
_OFF_FOR_STRANGERS = 2


def margins(posteriors: Array) -> Array:
    """(rows,): between the two likeliest classes."""
    second, first = np.partition(posteriors, -2, axis=1)[:, -2:].T
    return np.asarray(first - second)


def _varied(values: Array, coords: Array) -> list[int]:
    """Places, in the order of picking. A row's novelty is its distance from the nearest pick."""
    x = np.nan_to_num(coords - np.nan_to_num(coords).mean(axis=0))
    lengths = (x**2).sum(axis=1)
    usual = 2 * positive_median(lengths[:_PROBED], 1.0)
    novelty = np.ones(len(x))
    picked: list[int] = []
    is_open = np.ones(len(x), bool)
    for _ in range(min(PICKED, len(x))):
        place = int(np.where(is_open, values * novelty, -1).argmax())
        picked.append(place)
        is_open[place] = False
        squares = (lengths + lengths[place] - 2 * x @ x[place]).clip(0)
        novelty = np.minimum(novelty, np.sqrt(squares / usual))
    return picked


def lessons(margin: Array, coords: Array, is_stranger: Array) -> Array:
    """(rows,): higher for one to label sooner. Those picked are above 1, strangers below 0."""
    values = 1 - margin
    order = np.argsort(-values, kind="stable")
    candidates = order[~is_stranger[order]][:_CANDIDATES]
    found = values - _OFF_FOR_STRANGERS * is_stranger
    if len(candidates):
        picked = candidates[_varied(values[candidates], coords[candidates])]
        found[picked] = LEAST_OF_PICKED + 1 - np.arange(len(picked)) / PICKED
    return np.asarray(found)
