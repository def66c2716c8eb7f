"""For every object, the nearest training members of every class."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from classmaps._core import limits
from classmaps._core.arrays import Array, blocks
from classmaps._core.plan import Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._core.threads import in_parallel
from classmaps._geometry.relevance import relevance_weights
from classmaps._geometry.search import approximate
from classmaps._geometry.search.euclidean import TIE, EuclideanSearch, Shortlist, nearest_first
from classmaps._geometry.search.gower import Gower
from classmaps._messages import phrase
from classmaps._options import Method


@stored
class SearchPlan:
    k: int
    metric: str  # "euclidean", "weighted", "gower" or "given"
    approximate: bool = False
    sample: int | None = None  # only about this many training rows are searched


def gower_if(wanted: bool, method: Method, data: DataSummary) -> str:
    """Gower's dissimilarity suits neither embeddings nor the approximate index."""
    return "gower" if wanted and not data.dense and not method.approximate else "euclidean"


def search_params(method: Method, data: DataSummary) -> Params:
    """The fields of a `SearchPlan`. Refuses a table that is too large for the search."""
    metric = method.metric or gower_if(data.mixed, method, data)
    params = {
        "k": method.k or 5,
        "metric": "given" if data.precomputed == "dissimilarity" else metric,
    }
    if data.search_rows and data.rows > data.search_rows:
        return params | {"sample": data.search_rows}
    if params["metric"] == "euclidean" and method.approximate:
        return params | {"approximate": True}
    if params["metric"] == "gower":
        remedy = phrase("Use {--metric euclidean}.")
        limits.rows_at_most(data.rows, limits.GOWER_ROWS, "rows for Gower's dissimilarity", remedy)
    remedy = phrase("Use {--approximate}, or {--classifier logistic} with {--distance subspace}.")
    limits.rows_at_most(data.rows, limits.EXACT_NEIGHBOUR_ROWS, "rows for exact neighbours", remedy)
    return params


@dataclass
class Found:
    """The search's result for a block of queries."""

    nearest: Array  # [query, class, rank]: the k least dissimilarities; inf if the class is smaller
    candidates: list[tuple[Array, Array, Array]]  # by class: query, dissimilarity, repeats

    def medians(self) -> Array:
        """The neighbour distance to each class; NaN for the only member of a class."""
        count = np.isfinite(self.nearest).sum(axis=2, keepdims=True)
        middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=2)
        values = np.take_along_axis(self.nearest, middle, axis=2).mean(axis=2)
        return np.where(count[:, :, 0] > 0, values, np.nan)

    def votes(self) -> tuple[Array, Array]:
        """Each class's members in the k-neighbourhood, ties included, and their summed distance."""
        n, _, k = self.nearest.shape
        reach = np.partition(self.nearest.reshape(n, -1), k - 1, axis=1)[:, k - 1]
        votes, sums = [], []
        for query, distance, repeats in self.candidates:
            inside = repeats * (distance - reach[query] < TIE)
            votes.append(np.bincount(query, inside, n))
            sums.append(np.bincount(query, inside * distance, n))
        return np.stack(votes, axis=1), np.stack(sums, axis=1)


def _distinct(x: Array) -> tuple[Array, Array, Array]:
    """Of the distinct rows: a position of each, which one every row is, and their repeats."""
    x = np.ascontiguousarray(x)
    as_bytes = x.view(f"V{x.shape[1] * x.itemsize}").ravel()
    return np.unique(as_bytes, return_index=True, return_inverse=True, return_counts=True)[1:]


def _shortlist(dissimilarities: Array, k: int) -> Shortlist:
    last = min(k, dissimilarities.shape[1]) - 1
    reach = np.partition(dissimilarities, last, axis=1)[:, last]
    query, member = np.nonzero(dissimilarities <= reach[:, None] + TIE)
    return query, member, dissimilarities[query, member]


@stored
class Index:
    """The training rows by class. Repeated rows are held once, so that ties cost nothing."""

    plan: SearchPlan
    members: Array  # coordinates, table rows, or columns of the given matrix
    repeats: Array
    bounds: Array  # class g has members[bounds[g] : bounds[g + 1]]
    gower: Gower | None
    factors: Array | None = None  # of the weighted metric
    sampled: Array | None = None  # the positions of the rows that are held, if not all are

    @classmethod
    def build(
        cls,
        train: TrainingSet,
        plan: SearchPlan,
        weights: Array | None = None,
        seed: int = 0,
        factors: Array | None = None,
    ) -> "Index":
        """`weights` are for Gower. The weighted metric learns `factors` unless they are given."""
        if plan.metric == "weighted" and factors is None:
            factors = relevance_weights(train, seed)
        if plan.sample:
            train = train.subset(np.sort(train.sample(plan.sample, seed)))[0]
        X, layout, gower = train.X, train.layout, None
        x = X.positions[:, None] if plan.metric == "given" else cls._view(X, plan, factors)
        if plan.metric == "gower":
            gower = Gower.fit(x, layout.kinds, layout.weights if weights is None else weights)
        kept, repeats = [], []
        for group in train.members():
            first, _, counts = _distinct(x[group])
            kept.append(group[first])
            repeats.append(counts)
        bounds = np.cumsum([0, *map(len, kept)])
        held, sampled = x[np.concatenate(kept)], X.positions if plan.sample else None
        return cls(plan, held, np.concatenate(repeats), bounds, gower, factors, sampled)

    @staticmethod
    def _view(X: Points, plan: SearchPlan, factors: Array | None) -> Array:
        view = {"gower": X.table, "given": X.matrix}.get(plan.metric, X.coords)
        assert view is not None
        return view if factors is None else view * factors

    @cached_property
    def _searches(self) -> list[Callable[[Array], Shortlist]]:
        k = self.plan.k + 1  # one more, in case that it is the query itself

        def dense(members: Array, queries: Array) -> Shortlist:
            if self.gower is not None:
                return _shortlist(self.gower(queries, members), k)
            return _shortlist(queries.take(members[:, 0], axis=1), k)

        def search(members: Array) -> Callable[[Array], Shortlist]:
            if self.plan.metric in ("gower", "given"):
                return partial(dense, members)
            if self.plan.approximate and len(members) >= approximate.SMALLEST:
                return approximate.ApproximateSearch(members, k)
            return EuclideanSearch(members, k)

        return [search(self.members[start:end]) for start, end in pairwise(self.bounds)]

    def _find(self, queries: Array, y_train: Array) -> Found:
        n, k = len(queries), self.plan.k
        nearest, candidates = np.empty((n, len(self._searches), k)), []
        for g, search in enumerate(self._searches):
            query, member, distance = search(queries)
            order = nearest_first(query, distance)
            distance, repeats = distance[order], self.repeats[self.bounds[g] + member[order]]
            # A training row is at 0 from itself. Taking one copy of its nearest member away
            # leaves out the row and keeps its repeats, whichever labels they have.
            repeats[np.searchsorted(query, np.flatnonzero(y_train == g))] -= 1
            copies = np.minimum(repeats, k)
            counts = np.bincount(query, copies, n).astype(np.intp)
            ranks = np.arange(k)
            slots = np.where(
                ranks < counts[:, None], (counts.cumsum() - counts)[:, None] + ranks, -1
            )
            nearest[:, g] = np.append(np.repeat(distance, copies), np.inf)[slots]
            candidates.append((query, distance, repeats))
        return Found(nearest, candidates)

    def search(
        self, X: Points, y_train: Array | None, summarise: Callable[[Found], Array]
    ) -> Array:
        """A summary for each row. `y_train` has the class of a training row, and -1 for others."""
        queries = self._view(X, self.plan, self.factors)
        y_train = np.full(len(queries), -1) if y_train is None else y_train
        if self.sampled is not None:
            y_train = np.where(np.isin(X.positions, self.sampled), y_train, -1)
        first = which = np.arange(len(queries))
        if self.plan.metric != "given":
            first, which, _ = _distinct(np.column_stack([queries, y_train]))
        largest, classes = int(np.diff(self.bounds).max()), len(self._searches)
        if self.plan.metric in ("euclidean", "weighted"):
            size = int(np.clip(2**20 // largest, 256, 2048))
            size = min(size, 2**26 // largest)
        else:
            size = max(16, 2**17 // largest)
        size = min(size, 2**21 // (classes * self.plan.k))

        def summary(part: slice) -> Array:
            return summarise(self._find(queries[first[part]], y_train[first[part]]))

        return np.concatenate(in_parallel(summary, blocks(len(first), size)))[which]
