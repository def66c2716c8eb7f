"""A curve for each class."""

from dataclasses import replace
from typing import Self

import numpy as np

from classmaps._calibrations.base import Calibration, FittedCdf
from classmaps._calibrations.pooled import Article
from classmaps._core.arrays import Array
from classmaps._core.plan import SMALL_CLASS
from classmaps._core.store import stored


@stored
class PerClass(Calibration):
    curves: list[FittedCdf]

    @classmethod
    def fit(cls, distances: list[Array]) -> Self:
        positive = [each[each > 1e-10] for each in distances]
        curves, pooled = [], None
        for g, values in enumerate(positive):
            if len(values) > SMALL_CLASS:
                curves.append(FittedCdf.fit(values, by_median=True))
                continue
            pooled = pooled or Article.fit(positive)
            curve, scale = pooled.curve, float(pooled.scales[g])
            curves.append(replace(curve, centre=curve.centre * scale, spread=curve.spread * scale))
        return cls(curves)

    def farness(self, distances: Array) -> Array:
        farness = np.column_stack(
            [curve(d) for curve, d in zip(self.curves, distances.T, strict=True)]
        )
        farness[distances <= 1e-10] = 0
        return farness
