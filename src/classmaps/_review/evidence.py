"""What the other rows say about a row's class: its neighbours, and kernel regressions."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from classmaps._core.arrays import Array, positive_median
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._geometry.search.index import Found, Index, SearchPlan
from classmaps._review.ridge import Ridge
from classmaps._review.views import Views

# Neighbours and ridges come from a sample, so that time grows linearly. It is twice as large
# where no posteriors speak for the other rows.
REFERENCE_ROWS = 10_000
_REFERENCE_CELLS = 10_000_000
_RANKS = (slice(0, 1), slice(1, 3), slice(3, 6), slice(6, 10))
_SHARPNESS = ((0, 1.0), (0, 4.0), (1, 1.5))  # of each ridge's kernel, with its view


def at(coords: Array) -> Points:
    return Points(coords, np.zeros(len(coords), np.uint64), np.arange(len(coords)))


@stored
class Evidence:
    views: Views
    index: Index
    floor: float  # added to distances before their logarithm
    ridges: list[Ridge]
    use_posteriors: bool  # not if they were in-sample, and so would earn too much trust
    present: Array | None = None  # the classes in the index, if a fold lacks some

    def _nearness(self, found: Found) -> Array:
        nearest = np.where(np.isfinite(found.nearest), found.nearest, 0)
        logs = np.log(np.maximum.accumulate(nearest, axis=2) + self.floor)
        means = np.stack([logs[:, :, ranks].mean(axis=2) for ranks in _RANKS], axis=2)
        return np.maximum(means.min(axis=1, keepdims=True) - means, -5)

    def gather(self, coords: Array, log: Array) -> Array:
        """As [row, class, kind]. The log posterior, if it is used, is the last kind."""
        views = self.views(coords)
        kinds = [
            ridge.predict(views[view])
            for ridge, (view, _) in zip(self.ridges, _SHARPNESS, strict=True)
        ]
        nearness, present = np.full((*kinds[0].shape, len(_RANKS)), -5.0), self.present
        found = self.index.search(at(views[0]), None, self._nearness)
        nearness[:, slice(None) if present is None else present] = found
        if self.use_posteriors:
            posteriors = np.exp(log[:, : kinds[0].shape[1]])
            kinds += [posteriors, np.log(posteriors + 0.01)]
        return np.dstack([nearness, *kinds])


def fit_evidence(
    train: TrainingSet, log: Array, use_posteriors: bool, seed: int
) -> tuple[Evidence, Callable[[Array], Array]]:
    """The evidence for new rows, and a function that gives it for some of the training rows.

    A training row's evidence comes from the other folds, so from neither itself nor its group.
    """
    coords = train.X.coords
    size = REFERENCE_ROWS * (1 if use_posteriors else 2)
    reference = train.sample(min(size, _REFERENCE_CELLS // coords.shape[1]), seed)
    fold = train.folds(
        5 if len(coords) > 5000 or len(train.classes) > 50 else 10 if len(coords) > 500 else 20,
        seed,
    )
    folds, y = int(fold.max()) + 1, train.y[reference]
    unrelated = train.unrelated(seed)
    some = unrelated.sample(min(len(reference), REFERENCE_ROWS), seed)
    views = Views.fit(unrelated.X.coords[some], unrelated.y[some])
    seen = views(coords[reference])
    searched, plan = replace(train, X=at(seen[0]), y=y), SearchPlan(_RANKS[-1].stop, "euclidean")
    ridges = [Ridge.fit(seen[view], y, fold[reference], folds, sharp) for view, sharp in _SHARPNESS]
    index = Index.build(searched, plan)
    reach = index.search(at(seen[0][:500]), y[:500], lambda found: found.nearest[:, :, -1])
    floor = 0.05 * positive_median(reach[np.arange(len(reach)), y[:500]], 1.0)
    whole = Evidence(views, index, floor, [each[-1] for each in ridges], use_posteriors)

    by_fold = []
    for f in range(folds):
        rest, present = searched.subset(np.flatnonzero(fold[reference] != f))
        fits = [each[f] for each in ridges]
        by_fold.append(replace(whole, index=Index.build(rest, plan), ridges=fits, present=present))

    def held_out(rows: Array) -> Array:
        parts = [np.flatnonzero(fold[rows] == f) for f in range(folds)]
        found = [
            by_fold[f].gather(coords[rows[i]], log[rows[i]]) for f, i in enumerate(parts) if len(i)
        ]
        return np.concatenate(found)[np.argsort(np.concatenate(parts))]

    return whole, held_out
