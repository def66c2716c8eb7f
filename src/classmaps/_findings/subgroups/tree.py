"""The parts of one class that could be groups: the nodes of its Ward tree."""

from dataclasses import dataclass

import numpy as np

from classmaps._core.arrays import Array

NEIGHBOURS = 5  # a row's distance to a set is its mean distance to so many nearest rows of it
SMALLEST = 10  # fewer rows are reviewed as quickly one by one
LARGEST_SHARE = 1 / 3  # of its class; a larger part is the class itself
SMALLEST_CLASS = round(SMALLEST / LARGEST_SHARE)


@dataclass(frozen=True)
class Node:
    members: Array  # [member]: positions in the class
    to_rest: Array  # [member]: the distance to the class, with the whole node left out


def nodes(x: Array) -> list[Node]:
    """The nodes with a size that a group may have. `x` is one class, as [row, dimension]."""
    from scipy.cluster.hierarchy import ward
    from scipy.spatial.distance import cdist

    count = len(x)
    if count < SMALLEST_CLASS:
        return []
    # The first nodes are the rows, and each later one joins two children.
    children = dict(enumerate(ward(x)[:, :2].astype(int).tolist(), count))
    members = [[row] for row in range(count)]
    for left, right in children.values():
        members.append(members[left] + members[right])

    # What lies outside a node is its sibling and what lies outside its parent. So a walk down from
    # the root, which hands on each member's least distances, measures each pair of rows once.
    found = []
    waiting = [(len(members) - 1, np.full((count, NEIGHBOURS), np.inf))]
    while waiting:
        node, outside = waiting.pop()
        if len(members[node]) <= LARGEST_SHARE * count:
            found.append(Node(np.array(members[node]), outside.mean(axis=1)))
        left, right = children[node]
        between = cdist(x[members[left]], x[members[right]])
        sides = [
            (left, outside[: len(between)], between),
            (right, outside[len(between) :], between.T),
        ]
        for child, above, across in sides:
            if len(members[child]) >= SMALLEST:
                waiting.append((child, _least(above, across)))
    return found


def _least(above: Array, across: Array) -> Array:
    """From [row, neighbour] and [row, other row], the least of both as [row, neighbour]."""
    distances = np.empty((len(above), NEIGHBOURS + across.shape[1]))
    np.concatenate([above, across], axis=1, out=distances)
    distances.partition(NEIGHBOURS - 1, axis=1)
    return distances[:, :NEIGHBOURS].copy()
