"""For texts: the median cosine distance on tf-idf to a class's k nearest members."""

from typing import Any, Self

import numpy as np

from classmaps._core.arrays import Array, blocks, members
from classmaps._core.plan import DistancePlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._core.threads import in_parallel
from classmaps._distances.base import Distance
from classmaps._options import Method

_BLOCK_CELLS = 2**21  # pairs of texts that one thread compares at a time


def _median_of_least(distances: Array, k: int) -> Array:
    """From (rows, members) to (rows,). An infinite distance does not count; NaN if none is left."""
    k = min(k, distances.shape[1])
    least = np.sort(np.partition(distances, k - 1, axis=1)[:, :k], axis=1)
    count = np.isfinite(least).sum(axis=1, keepdims=True)
    middle = np.hstack([(count - 1).clip(0) // 2, count // 2])
    return np.where(count[:, 0] > 0, np.take_along_axis(least, middle, axis=1).mean(axis=1), np.nan)


@stored
class Words(Distance):
    title = "neighbour distance"
    calibration = "common"

    k: int
    texts: Any  # sparse (words, members), class by class
    positions: Array  # (members,): among the training rows
    ends: Array  # (classes,): of each class's members

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        is_sampled = data.search_rows and data.rows > data.search_rows
        return {"k": method.k or 5} | ({"sample": data.search_rows} if is_sampled else {})

    @classmethod
    def describe(cls, params: Params) -> str:
        among = f", among {params['sample']:,} rows" if params.get("sample") else ""
        return f"{cls.title} (cosine on tf-idf, k = {params['k']}{among})"

    @classmethod
    def fit(cls, train: TrainingSet, plan: DistancePlan, weights: Array | None = None) -> Self:
        sampled = train.sample(plan.params.get("sample", len(train.y)), plan.seed)
        by_class = members(train.y[sampled], len(train.classes))
        rows = sampled[np.concatenate(by_class)]
        ends = np.cumsum([len(each) for each in by_class])
        return cls(plan.params["k"], train.X.words[rows].T.tocsr(), train.X.positions[rows], ends)

    def measure(self, X: Points, y_train: Array | None = None) -> Array:
        def of_block(part: slice) -> Array:
            distances = (1 - (X.words[part] @ self.texts).toarray()).clip(0)
            if y_train is not None:
                distances[X.positions[part, None] == self.positions] = np.inf
            by_class = np.split(distances, self.ends[:-1], axis=1)
            return np.column_stack([_median_of_least(each, self.k) for each in by_class])

        return np.vstack(in_parallel(of_block, blocks(len(X), _BLOCK_CELLS // len(self.positions))))

    def held_out(self, train: TrainingSet, plan: DistancePlan, in_sample: Array) -> Array:
        return in_sample  # no row is its own neighbour
