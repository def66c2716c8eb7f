"""A fixed number of nearest rows, as rectangular arrays."""

import numpy as np

from classmaps._core.arrays import Array, blocks
from classmaps._geometry.search.euclidean import EuclideanSearch, nearest_first

_BLOCK = 512  # queries at a time, which bounds the memory


class Nearest:
    """Finds each query's `k` nearest rows, or all rows if they are fewer."""

    def __init__(self, rows: Array, k: int = 5) -> None:
        self.k = min(k, len(rows))
        self.search = EuclideanSearch(rows, self.k)

    def __call__(self, queries: Array) -> tuple[Array, Array]:
        """The positions of those rows and the distances to them, each [query, k], nearest first."""
        positions = np.empty((len(queries), self.k), np.intp)
        distances = np.empty((len(queries), self.k))
        for part in blocks(len(queries), _BLOCK):
            query, row, distance = self.search(queries[part])
            starts = np.searchsorted(query, np.arange(part.stop - part.start))
            nearest = nearest_first(query, distance)[starts[:, None] + np.arange(self.k)]
            positions[part] = row[nearest]
            distances[part] = distance[nearest]
        return positions, distances
