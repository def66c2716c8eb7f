"""Euclidean shortlists: a coarse matrix product finds them, direct differences measure them."""

import numpy as np

from classmaps._core.arrays import Array, blocks

TIE = 1e-12  # dissimilarities this close are equal

# For each candidate: its query (never falling), its member, and their dissimilarity.
Shortlist = tuple[Array, Array, Array]


def measured(queries: Array, members: Array, query: Array, member: Array) -> Shortlist:
    distance = np.empty(len(query))
    for part in blocks(len(query), 2**15 // queries.shape[1]):
        difference = queries.take(query[part], axis=0)
        difference -= members.take(member[part], axis=0)
        np.einsum("ij,ij->i", difference, difference, out=distance[part])
    return query, member, np.sqrt(distance, out=distance)


def nearest_first(query: Array, distance: Array) -> Array:
    """The stable order of a shortlist by query, and then by distance."""
    pairs = np.empty(len(query), complex)  # these sort by both parts, far faster than `lexsort`
    pairs.real = query
    pairs.imag = distance
    return pairs.argsort(kind="stable")


class EuclideanSearch:
    """Finds, for each query, its `k` nearest members and all that tie with the last."""

    def __init__(self, members: Array, k: int) -> None:
        self.members = np.ascontiguousarray(members)
        self.k = k
        n, width = members.shape
        self.group = int(np.clip(np.sqrt(n / k) / 2, 1, 32))
        self.centre = np.median(members[:: max(1, n // 256)], axis=0)
        centred = members - self.centre
        self.scale = float(np.abs(centred).max()) or 1.0
        centred /= self.scale
        # A row times (query, 1) is the squared distance less |query|². Padding is never nearest.
        self.exact = np.zeros((-(-n // self.group) * self.group, width + 1))
        self.exact[:n, :-1] = -2 * centred
        self.exact[:n, -1] = np.einsum("ij,ij->i", centred, centred)
        self.exact[n:, -1] = 1e30
        self.coarse = self.exact.astype(np.float32)

    def __call__(self, queries: Array) -> Shortlist:
        queries = np.ascontiguousarray(queries)
        n = len(self.members)
        if n <= self.k:
            query, member = np.divmod(np.arange(len(queries) * n), n)
            return measured(queries, self.members, query, member)
        scaled = np.ones((len(queries), queries.shape[1] + 1))
        np.divide(queries - self.centre, self.scale, out=scaled[:, :-1])
        if np.abs(scaled).max() < 1e9:
            found = self._candidates(scaled, self.coarse, most=64 * self.k * len(queries))
            if found is not None:
                return measured(queries, self.members, *found)
        found = self._candidates(scaled, self.exact, most=None)
        assert found is not None
        return measured(queries, self.members, *found)

    def _candidates(
        self, scaled: Array, members: Array, most: int | None
    ) -> tuple[Array, Array] | None:
        """Every pair that rounding could have misplaced; None if that is more than `most`."""
        count, group = len(scaled), self.group
        columns = np.ascontiguousarray(scaled.T, members.dtype)
        squares = np.empty((len(members) // group, group, count), members.dtype)
        least = np.empty((len(squares), count), members.dtype)
        # The minima are taken while the product is still in the processor's cache.
        for part in blocks(len(squares), 2**18 // (group * count)):
            rows = members[part.start * group : part.stop * group]
            np.matmul(rows, columns, out=squares[part].reshape(-1, count))
            np.minimum.reduce(squares[part], axis=1, out=least[part])
        least = np.ascontiguousarray(least.T)

        # The k-th smallest group minimum bounds the k-th distance d from above. A member within d
        # has |member|² <= 2|query|² + 2d², which bounds the rounding error of its product.
        norms = np.einsum("ij,ij->i", scaled[:, :-1], scaled[:, :-1])
        error = 2 * (scaled.shape[1] + 4) * float(np.finfo(members.dtype).eps)
        kth = np.partition(least, self.k - 1, axis=1)[:, self.k - 1] + norms
        reach = np.sqrt(np.maximum(kth + 3 * error * norms, 0) / (1 - 2 * error)) + TIE / self.scale
        bound = reach**2 * (1 + 2 * error) + (3 * error - 1) * norms + 1e-30
        bound = np.nextafter(bound.astype(members.dtype), np.inf)[:, None]  # rounded up

        query, near = np.divmod(np.flatnonzero(least <= bound), least.shape[1])
        if most is not None and len(query) > most:
            return None
        pair, within = np.divmod(np.flatnonzero(squares[near, :, query] <= bound[query]), group)
        query, member = query[pair], near[pair] * group + within
        real = member < len(self.members)
        return query[real], member[real]
