"""k nearest neighbours, with the article's rules for ties."""

from typing import Self

import numpy as np

from classmaps._arrays import Array, log
from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._plan import ClassifierPlan
from classmaps._rows import Rows, Training
from classmaps._search.index import Found, Index
from classmaps._store import stored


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
