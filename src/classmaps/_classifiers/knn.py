"""k nearest neighbours, with the article's rules for ties."""

from typing import Self

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array, log
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import Rows, Training
from classmaps._core.store import stored
from classmaps._geometry.search.index import Found, Index


def _summary(found: Found) -> Array:
    return np.stack([*found.votes(), found.medians()], axis=1)


@stored
class KNN(Classifier):
    title = "k nearest neighbours"
    distance = "neighbours"

    index: Index

    @classmethod
    def fit(cls, training: Training, plan: ClassifierPlan) -> Self:
        assert plan.search is not None
        return cls(Index.build(training, plan.search))

    def predict(self, rows: Rows, own: Array | None = None) -> Posteriors:
        votes, sums, medians = self.index.search(rows, own, _summary).transpose(1, 0, 2)
        nearness = np.divide(sums, votes, out=medians.copy(), where=votes > 0)
        return Posteriors(log(votes / votes.sum(axis=1, keepdims=True)), nearness, medians)
