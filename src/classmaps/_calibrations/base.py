"""What every calibration provides, and the fitted curve that most of them use."""

from typing import ClassVar, Self

import numpy as np
from scipy.special import ndtr

from classmaps._calibrations import yeo_johnson
from classmaps._core.arrays import Array, mad, median
from classmaps._core.store import stored
from classmaps._messages import Message

# A negative power bounds the transform, so the curve may never reach the cutoff. A distance this
# many robust standard deviations above the median has farness 1 all the same.
_REMOTE = 500


class Calibration:
    """A subclass is `@stored`, has a line in `CALIBRATIONS`, and defines `fit` and `farness`."""

    held_out: ClassVar[bool] = False  # wants distances from fits that did not see the row

    @classmethod
    def caveats(cls, sizes: dict[str, int], cutoff: float) -> list[Message]:
        """Notices on what it cannot do with classes of these sizes."""
        return []

    @classmethod
    def fit(cls, distances: list[Array]) -> Self:
        """From the distances of each class's members to it."""
        raise NotImplementedError

    def farness(self, distances: Array) -> Array:
        """From distances as [object, class]."""
        raise NotImplementedError


def _spread(x: Array) -> float:
    """The mad; the standard deviation if most values are equal; a tenth of them if all are."""
    for spread in (mad(x), float(x.std(ddof=1)) if len(x) > 1 else 0):
        if spread >= 1e-10:
            return spread
    return abs(median(x)) / 10 or 1.0


@stored
class FittedCdf:
    """A distribution function: standardise, transform, standardise again, apply the normal one."""

    centre: float
    spread: float
    power: float
    mean: float
    sd: float

    @classmethod
    def fit(cls, values: Array, *, by_median: bool) -> Self:
        values = values[np.isfinite(values)]
        if not len(values):
            return cls(0.0, 1.0, 1.0, 0.0, 1.0)
        centre, spread = median(values), _spread(values)
        x = (values - centre) / spread
        if len(x) < 5 or mad(x) < 1e-10:  # nothing to estimate a shape from
            return cls(centre, spread, 1.0, 0.0, 1.0)
        power, mean, sd = yeo_johnson.fit(x)
        if by_median or sd < 1e-10:
            y = yeo_johnson.transform(x, power)
            mean, sd = median(y), _spread(y)
        return cls(centre, spread, power, mean, sd)

    def __call__(self, values: Array) -> Array:
        x = (values - self.centre) / self.spread
        farness = ndtr((yeo_johnson.transform(x, self.power) - self.mean) / self.sd)
        farness[x > _REMOTE] = 1
        return farness
