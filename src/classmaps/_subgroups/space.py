"""The space in which groups are looked for, and what one cloud would look like in it."""

from dataclasses import dataclass, replace

import numpy as np

from classmaps._core.arrays import Array, members
from classmaps._geometry.pca import Projection

_DIMENSIONS = 50


def _quantiles(x: Array, levels: list[float]) -> Array:
    """Of each column's present values; 0 if it has none."""
    at = np.outer(levels, np.maximum(np.isfinite(x).sum(axis=0) - 1, 0)).round().astype(np.intp)
    return np.asarray(np.nan_to_num(np.take_along_axis(np.sort(x, axis=0), at, axis=0)))


def is_skewed(coords: Array) -> bool:
    """In its typical column, judged by quantiles that a small group cannot move."""
    low, middle, high = _quantiles(coords, [0.15, 0.5, 0.85])
    spread = (low < middle) & (middle < high)
    skews = np.abs(high + low - 2 * middle)[spread] / (high - low)[spread]
    return bool(spread.any() and np.median(skews) > 0.12 + 1 / np.sqrt(len(coords)))


@dataclass(frozen=True)
class GroupSpace:
    """Tails are tamed, many columns reduced, and the spread within classes partly evened."""

    centre: Array
    scale: Array | None  # None for columns that share a unit
    binary: Array
    reduction: Projection | None = None
    whitener: Array | None = None

    @classmethod
    def fit(cls, coords: Array, y: Array, one_unit: bool) -> "GroupSpace":
        some = coords[:: len(coords) // 2000 + 1]
        least, low, centre, high, most = _quantiles(some, [0, 0.1, 0.5, 0.9, 1])
        binary = ((some == least) | (some == most)).all(axis=0) & (not one_unit)
        spread = np.where(high > low, (high - low) / 2.5, np.nan_to_num(some - centre).std(axis=0))
        spread = np.where(binary, most - least, spread)  # or a rare category would be far away
        space = cls(centre, None if one_unit else np.where(spread > 0, spread, 1), binary)
        if coords.shape[1] > _DIMENSIONS:
            space = replace(
                space, reduction=Projection.principal(space(coords), _DIMENSIONS, centre=True)
            )
        x = space(coords)
        residuals = x - np.array([x[rows].mean(axis=0) for rows in members(y, 0)])[y]
        sizes, axes = np.linalg.eigh(residuals.T @ residuals / len(y))
        return replace(space, whitener=axes / np.sqrt(np.maximum(sizes, 0) + (sizes.mean() or 1)))

    def _tamed(self, coords: Array) -> Array:
        x = np.nan_to_num(coords - self.centre)
        return x if self.scale is None else np.arcsinh(x / self.scale)

    def _projected(self, tamed: Array) -> Array:
        x = self.reduction(tamed) if self.reduction else tamed
        return x if self.whitener is None else x @ self.whitener

    def __call__(self, coords: Array) -> Array:
        return self._projected(self._tamed(coords))

    def one_cloud(self, coords: Array, random: np.random.Generator) -> Array:
        """Normal rows with the covariance of these. Categories and other ties stay as they are."""
        x = self._tamed(coords)
        root = np.linalg.qr(x - x.mean(axis=0), "r") / np.sqrt(len(x))
        cloud, ordered = random.standard_normal((len(x), len(root))) @ root, np.sort(x, axis=0)
        for j in np.flatnonzero(
            (np.diff(ordered, axis=0) > 0).mean(axis=0) < min(0.2, 12 / len(x))
        ):
            cloud[np.argsort(cloud[:, j]), j] = ordered[:, j]
        cloud[:, self.binary] = x[:, self.binary]
        return self._projected(cloud)
