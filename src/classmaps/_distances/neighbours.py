"""The median dissimilarity to a class's k nearest members."""

from typing import Self

from classmaps._core.arrays import Array
from classmaps._core.plan import DistancePlan
from classmaps._core.points import Rows, Training
from classmaps._core.store import stored
from classmaps._distances.base import Distance
from classmaps._geometry.search.index import Found, Index


@stored
class Neighbours(Distance):
    title = "neighbour distance"
    calibration = "per-class"

    index: Index

    @classmethod
    def fit(cls, training: Training, plan: DistancePlan, weights: Array | None = None) -> Self:
        assert plan.search is not None
        return cls(Index.build(training, plan.search, weights))

    def measure(self, rows: Rows, own: Array | None = None) -> Array:
        return self.index.search(rows, own, Found.medians)

    def held_out(self, training: Training, plan: DistancePlan, in_sample: Array) -> Array:
        return in_sample  # no row is its own neighbour
