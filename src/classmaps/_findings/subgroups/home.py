"""Whether rows lie inside another class. All sets of rows here are [row, dimension]."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._findings.subgroups.tree import NEIGHBOURS
from classmaps._geometry.search.nearest import Nearest

AT_HOME = 0.9  # a row is at home in a class if it is as near to it as this share of its members
BATCH_SHARE = 2 / 3  # of members at home there; above half, since a batch invites relabelling


def distance(x: Array, to: Array) -> Array:
    """Of each row of `x` to the set `to`."""
    return np.asarray(Nearest(to, NEIGHBOURS)(x)[1].mean(axis=1))


def home_distance(x: Array) -> float:
    """Up to which a row is at home in the class `x`."""
    to_classmates = Nearest(x, NEIGHBOURS + 1)(x)[1][:, 1:].mean(axis=1)
    return float(np.quantile(to_classmates, AT_HOME))


def at_home(to_own: Array, to_other: Array, reach: float) -> Array:
    """From each row's distances to the rest of its class and to another, whose `reach` is given."""
    return np.asarray((to_other < to_own) & (to_other <= reach))
