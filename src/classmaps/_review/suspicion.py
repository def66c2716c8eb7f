"""Suspicion: the chance that a label is wrong. docs/review.md explains the model."""

from dataclasses import replace

import numpy as np

from classmaps._core.arrays import Array, blocks, members, pick, positive_median
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._geometry.search.index import Found, Index, SearchPlan
from classmaps._review.noise import NoiseModel, even_flips, given_label
from classmaps._review.ridge import Ridge
from classmaps._review.views import Views

_REFERENCE_ROWS = 50_000  # neighbours and ridges come from a sample, so that time grows linearly
_REFERENCE_CELLS = 20_000_000
_NOISE_CELLS = 200_000
_RANKS = (slice(0, 1), slice(1, 3), slice(3, 6), slice(6, 10))
_SHARPNESS = ((0, 1.0), (0, 4.0), (1, 1.5))  # of each ridge's kernel, with its view


def _at(points: Array) -> Points:
    return Points(points, np.zeros(len(points), np.uint64), np.arange(len(points)))


@stored
class Evidence:
    """What the other rows say about a row's class."""

    views: Views
    index: Index
    floor: float  # added to distances before their logarithm
    ridges: list[Ridge]
    use_posteriors: bool  # not if they were in-sample, and so would earn too much trust

    def _nearness(self, found: Found) -> Array:
        nearest = np.where(np.isfinite(found.nearest), found.nearest, 0)
        logs = np.log(np.maximum.accumulate(nearest, axis=2) + self.floor)
        means = np.stack([logs[:, :, ranks].mean(axis=2) for ranks in _RANKS], axis=2)
        means[np.isinf(found.nearest[:, :, 0])] = np.inf  # the row is its class's only member
        return np.maximum(means.min(axis=1, keepdims=True) - means, -5)

    def gather(self, points: Array, log: Array, fitted_as: Array, leverages: Array) -> Array:
        """As [row, class, kind]. `fitted_as` is a reference row's class, and -1 for other rows."""
        views = self.views(points)
        kinds = [
            ridge.predict(views[view], fitted_as, leverage)
            for ridge, (view, _), leverage in zip(self.ridges, _SHARPNESS, leverages.T, strict=True)
        ]
        if self.use_posteriors:
            posteriors = np.exp(log[:, : kinds[0].shape[1]])
            kinds += [posteriors, np.log(posteriors + 0.01)]
        return np.dstack([self.index.search(_at(views[0]), fitted_as, self._nearness), *kinds])


@stored
class SuspicionModel:
    evidence: Evidence
    noise: NoiseModel

    def verdicts(
        self, evidence: Array, log: Array, y: Array, fitted: Array | None = None
    ) -> tuple[Array, Array]:
        """`fitted` are the labels' chances, for the rows that the noise model was fitted on."""
        true, flips = self.noise.true_classes(evidence), self.noise.flips
        known, posteriors = len(flips), np.exp(log)
        if log.shape[1] > known:  # a class without rows has only its posterior to speak for it
            true = np.hstack(
                [true * posteriors[:, :known].sum(axis=1, keepdims=True), posteriors[:, known:]]
            )
            flips = even_flips(log.shape[1], 1 - flips[0, 0])
            flips[:known, :known] = self.noise.flips
        if not self.evidence.use_posteriors:
            true = (true + posteriors) / 2
        of_label = flips.T[y]
        if fitted is not None:
            of_label[:, :known] = fitted
        chances = given_label(true, of_label)
        chances[np.arange(len(y)), y] = -1
        return np.minimum(np.maximum(chances, 0).sum(axis=1), 1), chances.argmax(axis=1)

    def predict(self, X: Points, log: Array, y: Array) -> tuple[Array, Array]:
        """Of new rows: the suspicion, and the likeliest label other than the given one."""
        suspicion, suggested = np.full(len(y), np.nan), np.zeros(len(y), np.intp)
        labelled = np.flatnonzero(y >= 0)
        for part in blocks(len(labelled), 2**19 // log.shape[1]):
            i = labelled[part]
            unseen = np.full(len(i), -1), np.zeros((len(i), len(_SHARPNESS)))
            evidence = self.evidence.gather(X.coords[i], log[i], *unseen)
            suspicion[i], suggested[i] = self.verdicts(evidence, log[i], y[i])
        return suspicion, suggested


@stored
class Suspicions:
    model: SuspicionModel
    suspicion: Array  # of the training rows, if their posteriors are out-of-fold; otherwise NaN
    suggested: Array


def _reference(train: TrainingSet, seed: int) -> Array:
    """Rows in random order: all, or a sample in which every class keeps its first twenty."""
    order = train.shuffled(seed)
    chosen = np.arange(len(order)) < min(
        _REFERENCE_ROWS, _REFERENCE_CELLS // train.X.coords.shape[1]
    )
    for group in members(train.y[order], len(train.classes)):
        chosen[group[:20]] = True
    return order[chosen]


def fit_suspicion(train: TrainingSet, log: Array, out_of_fold: bool, seed: int) -> Suspicions:
    points, y, reference = train.X.coords, train.y, _reference(train, seed)
    views = Views.fit(points[reference], y[reference])
    seen = views(points[reference])
    index = Index.build(
        replace(train, X=_at(seen[0]), y=y[reference]),
        SearchPlan(_RANKS[-1].stop, "euclidean"),
    )
    some = y[reference[:500]]
    reach = pick(
        index.search(_at(seen[0][:500]), some, lambda found: found.nearest[:, :, -1]), some
    )
    fits = [Ridge.fit(seen[view], y[reference], sharpness) for view, sharpness in _SHARPNESS]
    evidence = Evidence(
        views, index, 0.05 * positive_median(reach, 1.0), [fit for fit, _ in fits], out_of_fold
    )

    fitted_as, leverages = np.full(len(y), -1), np.zeros((len(y), len(fits)))
    fitted_as[reference], leverages[reference] = y[reference], np.column_stack([h for _, h in fits])

    def gathered(i: Array) -> Array:
        return evidence.gather(points[i], log[i], fitted_as[i], leverages[i])

    sample = reference[: max(5000, _NOISE_CELLS // log.shape[1]) if out_of_fold else 5000]
    first = gathered(sample)
    noise, chances = NoiseModel.fit(first, y[sample], out_of_fold)
    suspicion_model = SuspicionModel(evidence, noise)
    suspicion, suggested = np.full(len(y), np.nan), np.zeros(len(y), np.intp)
    if out_of_fold:
        suspicion[sample], suggested[sample] = suspicion_model.verdicts(
            first, log[sample], y[sample], chances
        )
        rest = np.setdiff1d(np.arange(len(y)), sample)
        for i in (rest[part] for part in blocks(len(rest), 2**19 // log.shape[1])):
            suspicion[i], suggested[i] = suspicion_model.verdicts(gathered(i), log[i], y[i])
    return Suspicions(suspicion_model, suspicion, suggested)
