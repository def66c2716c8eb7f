"""k nearest neighbours, with the article's rules for ties."""

from typing import ClassVar, Self

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array, log
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._errors import refusal
from classmaps._geometry.search.index import Index, SearchPlan, search_params
from classmaps._options import Method


@stored
class KNN(Classifier):
    title = "k nearest neighbours"
    takes_gaps = True
    leave_one_out = True
    grid: ClassVar = {"k": [21, 15, 11, 9, 7, 5, 3, 1]}

    index: Index

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        return {"distance": "neighbours"}

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        params = search_params(method, data)
        if params["k"] >= data.rows:
            raise refusal(
                "{--k} must be below the {rows} labelled rows; got {k}.",
                rows=data.rows,
                k=params["k"],
            )
        return params

    @classmethod
    def measures(cls, params: Params) -> tuple[str, Params]:
        return "neighbours", params

    @classmethod
    def describe(cls, params: Params) -> str:
        return f"{cls.title}, k = {params['k']}"

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        return cls(Index.build(train, SearchPlan(**plan.params), seed=plan.seed))

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        found = self.index.search(X, y_train, lambda f: np.stack([*f.votes(), f.medians()], axis=1))
        votes, sums, medians = found.transpose(1, 0, 2)
        nearness = np.divide(sums, votes, out=medians.copy(), where=votes > 0)
        return Posteriors(log(votes / votes.sum(axis=1, keepdims=True)), nearness, medians)
