"""The median dissimilarity to a class's k nearest members."""

from typing import Self

from classmaps._core.arrays import Array
from classmaps._core.plan import DistancePlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._distances.base import Distance
from classmaps._geometry.search.index import Found, Index, SearchPlan, search_params
from classmaps._options import Method


@stored
class Neighbours(Distance):
    title = "neighbour distance"
    calibration = "per-class"

    index: Index

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        return search_params(method, data)

    @classmethod
    def describe(cls, params: Params) -> str:
        among = f", among {params['sample']:,} rows" if params.get("sample") else ""
        return f"{cls.title} ({params['metric'].title()}, k = {params['k']}{among})"

    @classmethod
    def fit(cls, train: TrainingSet, plan: DistancePlan, weights: Array | None = None) -> Self:
        return cls(Index.build(train, SearchPlan(**plan.params), weights, plan.seed))

    def among(self, train: TrainingSet, plan: DistancePlan) -> Self:
        """With the same factors, so that all rows are measured by one metric."""
        index = Index.build(train, self.index.plan, seed=plan.seed, factors=self.index.factors)
        return type(self)(index)

    def measure(self, X: Points, y_train: Array | None = None) -> Array:
        return self.index.search(X, y_train, Found.medians)

    def held_out(self, train: TrainingSet, plan: DistancePlan, in_sample: Array) -> Array:
        return in_sample  # no row is its own neighbour
