"""Gower's dissimilarity between rows of mixed columns."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.store import stored


@stored
class Gower:
    """The weighted mean of the columns' dissimilarities, over those present in both rows."""

    weights: Array
    lows: Array
    ranges: Array
    nominal: Array  # compared by equality
    asymmetric: Array  # left out where both rows have 0

    @classmethod
    def fit(cls, table: Array, kinds: list[str], weights: Array) -> "Gower":
        lows = np.fmin.reduce(table, axis=0).astype(float)
        ranges = np.fmax.reduce(table, axis=0) - lows
        asymmetric = np.array(kinds) == "asymmetric"
        nominal = np.array(kinds) == "nominal"
        varying = ranges > 0
        weights = weights * (varying | nominal | asymmetric)
        scaled = varying & ~nominal & ~asymmetric
        return cls(
            weights, np.where(scaled, lows, 0), np.where(scaled, ranges, 1), nominal, asymmetric
        )

    def __call__(self, queries: Array, members: Array) -> Array:
        """All dissimilarities. Two rows with no column in common have 1."""
        from scipy.spatial.distance import cdist

        a, b = (queries - self.lows) / self.ranges, (members - self.lows) / self.ranges
        used = self.weights > 0
        gappy = used & (np.isnan(a).any(axis=0) | np.isnan(b).any(axis=0) | self.asymmetric)
        numeric, nominal = used & ~gappy & ~self.nominal, used & ~gappy & self.nominal

        total = np.zeros((len(a), len(b)))
        if numeric.any():
            w = self.weights[numeric]
            left, right = (np.ascontiguousarray(x[:, numeric] * w) for x in (a, b))
            cdist(left, right, "cityblock", out=total)
        term = np.empty_like(total)
        for j in np.flatnonzero(gappy | nominal):
            np.abs(np.subtract(a[:, j, None], b[:, j].copy(), out=term), out=term)
            if self.nominal[j]:
                np.minimum(term, 1, out=term)  # level numbers differ by 0 or by at least 1
            term *= self.weights[j]
            total += np.fmax(term, 0, out=term)  # a gap adds nothing

        complete = self.weights[numeric | nominal].sum()
        if not gappy.any():
            return total / (complete or 1)
        a, b, w = a[:, gappy], b[:, gappy], self.weights[gappy]
        one_sided = self.asymmetric[gappy]
        in_a, in_b = ~np.isnan(a), ~np.isnan(b)
        zero_a = (a == 0) & one_sided
        counted = complete + ((in_a & ~zero_a) * w) @ in_b.T + (zero_a * w) @ (in_b & (b != 0)).T
        return np.divide(total, counted, out=np.ones_like(total), where=counted > 0)
