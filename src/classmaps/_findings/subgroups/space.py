"""The space in which groups are looked for."""

from dataclasses import dataclass, replace

import numpy as np

from classmaps._core.arrays import Array, members
from classmaps._geometry.pca import Projection

DIMENSIONS = 30  # further components add more noise to the distances than structure
LEAST_WITHIN = 0.05  # of a column's variance, so that one which is constant in classes stays finite


@dataclass(frozen=True)
class GroupSpace:
    """Columns in one scale, reduced to principal components, and half whitened within classes."""

    centre: Array  # [column]
    scale: Array | None  # [column]; None for columns that share a unit
    axes: Array | None = None  # [column, dimension]

    @classmethod
    def fit(cls, coords: Array, y: Array, one_unit: bool) -> "GroupSpace":
        """`coords` is [row, column], with NaN for gaps. `y` has every class from 0."""
        space = cls(*_centre_and_scale(coords, one_unit))
        x = space(coords)
        stretch = np.ones(x.shape[1]) if one_unit else _stretch(x, y)
        if x.shape[1] > DIMENSIONS:
            components = Projection.principal(x * stretch, DIMENSIONS, centre=True).axes
            axes = stretch[:, None] * components
        else:
            axes = np.diag(stretch)
        return replace(space, axes=axes @ _half_whitener(x @ axes, y))

    def __call__(self, coords: Array) -> Array:
        """From [row, column] to [row, dimension]. A gap counts as the column's centre."""
        x = coords - self.centre
        x[np.isnan(x)] = 0
        if self.scale is not None:
            x = np.arcsinh(x / self.scale)  # or one long tail would decide all distances
        return x if self.axes is None else x @ self.axes


def _centre_and_scale(coords: Array, one_unit: bool) -> tuple[Array, Array | None]:
    """Each column's median, and half the span of its middle 80%.

    A column that is mostly one value is scaled by its range, or a rare category would lie far away.
    """
    some = coords[:: len(coords) // 2000 + 1]
    some = np.where(np.isnan(some).all(axis=0), 0, some)
    least, low, median, high, most = np.nanquantile(some, [0, 0.1, 0.5, 0.9, 1], axis=0)
    if one_unit:
        return median, None
    scale = np.where(high > low, (high - low) / 2, most - least)
    return median, np.where(scale > 0, scale, 1)


def _residuals(x: Array, y: Array) -> Array:
    """Each row less the mean of its class."""
    means = np.array([x[rows].mean(axis=0) for rows in members(y, 0)])
    return np.asarray(x - means[y])


def _stretch(x: Array, y: Array) -> Array:
    """A factor for each column. Their whole spread is too wide a unit if they part the classes."""
    total = x.var(axis=0)
    share_within = _residuals(x, y).var(axis=0) / np.where(total > 0, total, 1)
    return np.asarray(1 / np.sqrt(share_within + LEAST_WITHIN))


def _half_whitener(x: Array, y: Array) -> Array:
    """Shrinks the directions in which all classes vary, without blowing up those of little spread.

    `x` is [row, dimension], and the result [dimension, dimension].
    """
    residuals = _residuals(x, y)
    variances, directions = np.linalg.eigh(residuals.T @ residuals / len(y))
    return np.asarray(directions / np.sqrt(variances + (variances.mean() or 1)))
