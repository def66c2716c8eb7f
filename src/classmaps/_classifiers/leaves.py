"""The leaves that rows reach in many small trees, by table look-ups in place of a walk.

It is the QuickScorer of Lucchese and others (2015). A tree's leaves are the bits of one word, from
left to right. A split that sends a row right clears the leaves on its left, and the row ends in the
first leaf that is left. What a column clears in every tree depends only on its value's bin.
"""

from dataclasses import dataclass

import numpy as np

from classmaps._core.arrays import Array

MOST_LEAVES = 32
_ALL = np.uint32(2**MOST_LEAVES - 1)


@dataclass(frozen=True)
class Splits:
    """Of one column, in any of the trees. The arrays are (splits,)."""

    trees: Array
    left_leaves: Array  # as bits
    goes_right: Array  # (bins, splits)

    def kept(self, count: int) -> Array:
        """(bins, `count` trees): the leaves that they leave. The splits are in order of tree."""
        table = np.full((len(self.goes_right), count), _ALL)
        trees, firsts = np.unique(self.trees, return_index=True)
        cleared = np.bitwise_or.reduceat(self.goes_right * self.left_leaves, firsts, axis=1)
        table[:, trees] = ~cleared
        return table


def first_kept(kept: Array) -> Array:
    """The place of each word's lowest bit, from the exponent of that bit as a float."""
    lowest = kept & -kept
    return np.asarray((lowest.astype(np.float32).view(np.int32) >> 23) - 127)
