"""The candidates of one class: the nodes of its Ward tree."""

from dataclasses import dataclass

import numpy as np

from classmaps._core.arrays import Array, blocks
from classmaps._geometry.search.euclidean import EuclideanSearch

NEIGHBOURS = 6
SMALLEST = 12


def distances(a: Array, b: Array) -> Array:
    squares = -2 * a @ b.T
    squares += np.einsum("ij,ij->i", a, a)[:, None]
    squares += np.einsum("ij,ij->i", b, b)
    return np.asarray(np.sqrt(np.maximum(squares, 0, out=squares), out=squares))


def _least_so_far(rows: Array) -> Array:
    """Row i is the minimum of the first i. This loop is far quicker than `minimum.accumulate`."""
    least = np.full((len(rows) + 1, rows.shape[1]), np.inf, rows.dtype)
    for i, row in enumerate(rows):
        np.minimum(least[i], row, out=least[i + 1])
    return least


class Nearest:
    """Finds each query's nearest rows: their places and distances, padded if the rows are few."""

    def __init__(self, rows: Array) -> None:
        self.k = min(NEIGHBOURS, len(rows))
        self.search = EuclideanSearch(rows, self.k)

    def __call__(self, queries: Array) -> tuple[Array, Array]:
        places, gaps = (
            np.zeros((len(queries), NEIGHBOURS), np.intp),
            np.full((len(queries), NEIGHBOURS), np.inf),
        )
        for part in blocks(len(queries), 512):
            query, member, distance = self.search(queries[part])
            starts = np.searchsorted(query, np.arange(part.stop - part.start))
            first = np.lexsort((distance, query))[starts[:, None] + np.arange(self.k)]
            places[part, : self.k], gaps[part, : self.k] = member[first], distance[first]
        return places, gaps


@dataclass(frozen=True)
class Tree:
    order: Array  # of the rows, such that every node is a run
    runs: Array  # [node, start or end], of those with a size that a group may have
    gaps: Array  # between the rows, in that order; infinite from a row to itself
    neighbours: Array  # of each row, by their places in that order; past the last if not in it
    near: Array  # the distances to them
    outside: Array  # each row's distance to the nearest classmate that is not in the tree

    @classmethod
    def grow(cls, x: Array, outside: Array | None = None) -> "Tree":
        """`outside` has the rows' least distances to further classmates, if there are any."""
        from scipy.cluster.hierarchy import ward
        from scipy.spatial.distance import squareform

        n, gaps = len(x), distances(x - x[0], x - x[0])
        merges = ward(squareform(gaps, checks=False))[:, [0, 1, 3]].astype(np.intp)
        sizes, starts = np.append(np.ones(n, np.intp), merges[:, 2]), np.zeros(2 * n - 1, np.intp)
        for node, (left, right, _) in zip(range(2 * n - 2, 0, -1), merges[::-1], strict=False):
            starts[left], starts[right] = starts[node], starts[node] + sizes[left]
        order, fitting = np.argsort(starts[:n]), (sizes >= SMALLEST) & (sizes <= 0.4 * n)
        gaps = gaps.clip(0, 1e30, out=gaps).astype(np.float32)[order].take(order, axis=1)
        np.fill_diagonal(gaps, np.inf)
        further = np.full((n, 1), np.inf, np.float32) if outside is None else outside[order]
        both = np.hstack([gaps, further], dtype=np.float32)
        neighbours = np.argpartition(both, NEIGHBOURS, axis=1)[:, :NEIGHBOURS]
        runs, near = (
            np.column_stack([starts, starts + sizes]),
            np.take_along_axis(both, neighbours, 1),
        )
        return cls(order, runs[fitting], gaps, neighbours, near, further[:, 0])

    @property
    def sizes(self) -> Array:
        return np.asarray(self.runs[:, 1] - self.runs[:, 0])

    def leaks(self) -> Array:
        """For each node, the share of its members' nearest neighbours that lie outside it."""
        counts = [
            ((self.neighbours[a:b] < a) | (self.neighbours[a:b] >= b)).sum() for a, b in self.runs
        ]
        return np.asarray(np.array(counts) / (NEIGHBOURS * self.sizes))

    def to_rest(self) -> list[Array]:
        """For each node, every member's distance to the nearest row outside it."""
        before, after = _least_so_far(self.gaps), _least_so_far(self.gaps[::-1])[::-1]
        return [
            np.minimum.reduce([before[a, a:b], after[b, a:b], self.outside[a:b]])
            for a, b in self.runs
        ]
