"""Comparing the shares of some bins in two samples.

The size of a change is the population stability index: the sum over the bins of
(new share - old share) * log(new share / old share). The test is the G-test of the two counts.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import chdtrc, xlogy

from classmaps._core.arrays import Array

FEWEST_EXPECTED = 5  # rows of the smaller sample in a bin, for the test to hold
# By convention, a lower index is no change. It is what a third of a standard deviation gives, or
# 15 points of a share near a half, or a rise from 1% to 6%.
LEAST_INDEX = 0.1
_BINS = 10  # of a number


@dataclass(frozen=True)
class Change:
    index: float
    chance: float  # of such counts, if nothing had changed


def indexes_and_chances(old: Array, new: Array) -> tuple[Array, Array]:
    """For counts as (any, bins). What sampling alone adds to an index is taken off."""
    counts = np.stack([old, new]).astype(float)
    sizes = counts.sum(axis=-1, keepdims=True)
    expected = sizes * counts.sum(axis=0) / sizes.sum(axis=0)
    statistic = 2 * (xlogy(counts, counts) - xlogy(counts, expected)).sum(axis=(0, -1))
    freedom = counts.shape[-1] - 1
    # Each gets one row more for every two bins, spread as in both, so that no share is 0.
    smoothed = counts + 0.5 * counts.shape[-1] * expected / sizes
    before, after = smoothed / smoothed.sum(axis=-1, keepdims=True)
    # A bin can be empty in both, as for a word that every text has.
    ratios = np.divide(after, before, out=np.ones_like(after), where=before > 0)
    indexes = ((after - before) * np.log(ratios)).sum(axis=-1)
    by_chance = freedom * (1 / sizes).sum(axis=(0, -1))
    return (indexes - by_chance).clip(0), chdtrc(freedom, statistic.clip(0))


def _merged(old: Array, new: Array) -> tuple[Array, Array]:
    """Neighbouring bins are joined until each is large enough."""
    expected = (old + new) * min(old.sum(), new.sum()) / (old.sum() + new.sum())
    starts = [0]
    so_far = 0.0
    for place, each in enumerate(expected):
        so_far += each
        if so_far >= FEWEST_EXPECTED:
            starts.append(place + 1)
            so_far = 0.0
    starts = starts[:-1] or [0]  # what is left over joins the last whole bin
    return np.add.reduceat(old, starts), np.add.reduceat(new, starts)


def of_counts(old: Array, new: Array) -> Change:
    """Both are (bins,). Bins that are alike should be neighbours."""
    old, new = _merged(old, new)
    if len(old) < 2:
        return Change(0.0, 1.0)
    index, chance = indexes_and_chances(old, new)
    return Change(float(index), float(chance))


def of_numbers(old: Array, new: Array) -> Change:
    """By the deciles of both, with a bin for the gaps."""
    both = np.concatenate([old, new])
    present = both[~np.isnan(both)]
    if not len(present):
        return Change(0.0, 1.0)
    cuts = np.unique(np.quantile(present, np.arange(1, _BINS) / _BINS, method="lower"))

    def counts(values: Array) -> Array:
        """A value that many rows share is a bin by itself."""
        places = np.searchsorted(cuts, values, "left") + np.searchsorted(cuts, values, "right")
        last = 2 * len(cuts) + 1
        return np.bincount(np.where(np.isnan(values), last, places), minlength=last + 1)

    return of_counts(counts(old), counts(new))


def along_their_difference(old: Array | csr_array, new: Array | csr_array) -> Change:
    """Of vectors. The direction is found on half of the rows, and tested on the others."""
    towards = new[::2].mean(axis=0) - old[::2].mean(axis=0)
    return of_numbers(old[1::2] @ towards, new[1::2] @ towards)


def largest(changes: list[Change]) -> tuple[int, Change]:
    """Of several looks at one column: the place of the one that counts, and what all come to.

    That is the clearest of those that are large enough to matter, or else the clearest of all.
    """
    ranks = [(each.index < LEAST_INDEX, each.chance, -each.index) for each in changes]
    place = ranks.index(min(ranks))
    return place, Change(changes[place].index, min(1.0, len(changes) * changes[place].chance))
