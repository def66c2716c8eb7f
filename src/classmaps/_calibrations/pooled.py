"""One curve for all classes, after dividing each class's distances by their median."""

from typing import ClassVar, Self

import numpy as np

from classmaps._calibrations.base import Calibration, FittedCdf
from classmaps._core.arrays import Array, blocks, positive_median
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel


@stored
class Pooled(Calibration):
    by_median: ClassVar[bool] = False

    scales: Array
    curve: FittedCdf

    @classmethod
    def fit(cls, distances: list[Array]) -> Self:
        overall = positive_median(np.concatenate(distances), 1.0)
        scales = np.array([positive_median(each, overall) for each in distances])
        # A class that is a single point says nothing about the spread of distances.
        scaled = [d / s for d, s in zip(distances, scales, strict=True) if (d > 1e-8).any()]
        return cls(scales, FittedCdf.fit(np.concatenate([[], *scaled]), by_median=cls.by_median))

    def farness(self, distances: Array) -> Array:
        parts = blocks(len(distances), 2**15 // len(self.scales))
        return np.vstack(in_parallel(lambda part: self.curve(distances[part] / self.scales), parts))


@stored
class Article(Pooled):
    """As section A.1 of the article describes it, where R's package does `Pooled`."""

    by_median = True


@stored
class Common(Pooled):
    """One scale too, for a cosine. Scaled by itself, a loose class would be near to everything."""

    @classmethod
    def fit(cls, distances: list[Array]) -> Self:
        curve = FittedCdf.fit(np.concatenate(distances), by_median=True)
        return cls(np.ones(len(distances)), curve)
