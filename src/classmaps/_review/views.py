"""Two views of the rows for the reviewer, whatever units and tails the columns have."""

import numpy as np

from classmaps._core.arrays import Array, members
from classmaps._core.store import stored
from classmaps._geometry.pca import Projection

_DIMENSIONS = 50
_KNOTS = 33


def _class_means(x: Array, y: Array) -> Array:
    return np.array([x[group].mean(axis=0) for group in members(y, 0)])


def _reduced(x: Array, count: int) -> Projection:
    found = Projection.principal(x, count, centre=True) if x.any() else None
    return found or Projection(np.zeros(x.shape[1]), np.zeros((x.shape[1], 1)))


def _discriminant(z: Array, y: Array) -> Projection:
    """Whiten within classes, and stretch the directions in which their means differ."""
    first = _reduced(z, int(np.clip(len(y) // 10, 2, 100)))  # few enough not to learn single rows
    x = first(z)
    means = _class_means(x, y)
    residuals = x - means[y]
    spreads, axes = np.linalg.eigh(residuals.T @ residuals / len(y))
    whitener = axes / np.sqrt(np.maximum(spreads, 0) + 0.02 * spreads.mean() + 1e-9)
    means = means @ whitener
    between, directions = np.linalg.eigh((means.T * np.bincount(y)) @ means / len(y))
    stretched = first.axes @ whitener @ directions * np.sqrt(0.15 + np.clip(between, 0, 3))
    return Projection(
        first.centre, stretched @ _reduced((z - first.centre) @ stretched, _DIMENSIONS).axes
    )


@stored
class Views:
    centre: Array
    scale: Array
    knots: Array  # [column, quantile]
    ranks: Array
    local: Projection  # of values plus ranks, columns weighted by how well they tell classes apart
    discriminant: Projection

    @staticmethod
    def _scaled(points: Array, centre: Array, scale: Array) -> Array:
        return np.nan_to_num((points - centre) / scale, copy=False).clip(-20, 20)

    @staticmethod
    def _with_ranks(z: Array, knots: Array, ranks: Array) -> Array:
        found = [
            np.interp(*each) for each in zip(np.ascontiguousarray(z.T), knots, ranks, strict=True)
        ]
        return z + 3.5 * np.array(found).T

    @classmethod
    def fit(cls, points: Array, y: Array) -> "Views":
        present = np.maximum(np.isfinite(points).sum(axis=0), 1)
        centre = np.nansum(points, axis=0) / present
        z = np.nan_to_num(points - centre, copy=False)
        # The range keeps a column that is nearly always the same, like a border pixel, small.
        # One wild value must not shrink its column, though, so the range skips the two ends.
        ends = np.quantile(z[:5000], [0.001, 0.999], axis=0, method="nearest")
        scale = np.maximum(np.clip(z, *ends).std(axis=0), (ends[1] - ends[0]) / 5)
        scale = np.where(scale > 0, scale, np.where(z.any(axis=0), np.abs(z).max(axis=0), 1))
        z = cls._scaled(points, centre, scale)
        knots = np.quantile(z, np.linspace(0, 1, _KNOTS), axis=0, method="nearest").T.round(9)
        ranks = np.array([k.searchsorted(k) + k.searchsorted(k, "right") for k in knots]) / (
            2 * _KNOTS
        )
        ranked = cls._with_ranks(z, knots, ranks)
        middle = ranked.mean(axis=0)
        between = np.bincount(y) @ (_class_means(ranked, y) - middle) ** 2 / len(y)
        weights = (between / np.maximum(ranked.var(axis=0), 1e-12) + 1e-3) ** 0.25
        axes = weights[:, None] * _reduced((ranked - middle) * weights, _DIMENSIONS).axes
        return cls(centre, scale, knots, ranks, Projection(middle, axes), _discriminant(z, y))

    def __call__(self, points: Array) -> tuple[Array, Array]:
        z = self._scaled(points, self.centre, self.scale)
        return self.local(self._with_ranks(z, self.knots, self.ranks)), self.discriminant(z)
