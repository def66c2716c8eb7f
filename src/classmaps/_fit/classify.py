"""Fit the classifier and get the training rows' posteriors, in parts that can run side by side."""

from dataclasses import replace

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._classifiers.blend import Blend
from classmaps._classifiers.user_estimator import UserEstimator
from classmaps._core import folds
from classmaps._core.arrays import Array
from classmaps._core.folds import Fold
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import TrainingSet
from classmaps._core.store import stored
from classmaps._fit.reduce import Reduced
from classmaps._registry import CLASSIFIERS


@stored
class Classified:
    """One part's result. The first part holds the classifier."""

    classifier: Classifier | None
    index: Array
    posteriors: Posteriors | None


@stored
class HeldOut:
    """The rows of a fold, and their log posteriors from a fit on all other rows."""

    index: Array
    log: Array  # (rows, classes)


@stored
class Started:
    """What has been computed already of one member of a blend."""

    classifier: Classifier | None
    folds: list[HeldOut]


@stored
class HeadStart:
    members: list[Started]


def predict_held_out(
    part: Fold, classes: int, plan: ClassifierPlan, estimator: UserEstimator | None = None
) -> Posteriors:
    """The posteriors of a fold's rows for all the `classes`, from a fit on the other rows."""
    present = part.classes
    log = np.full((len(part.index), classes), -np.inf)
    if len(present) == 1:
        log[:, present] = 0
        return Posteriors(log)
    plan = replace(plan, strict=False)
    if estimator:
        found = estimator.fit(part.rest, plan).predict(part.held)
    else:
        found = CLASSIFIERS[plan.name].fit_predict(part.rest, plan, part.held)
    log[:, present] = found.log[:, : len(present)]
    if found.nearness is None:
        return Posteriors(log)
    nearness = np.full(log.shape, np.inf)
    nearness[:, present] = found.nearness
    return Posteriors(log, nearness)


def _blend(train: TrainingSet, plan: ClassifierPlan, start: HeadStart) -> Blend:
    members = [
        started.classifier or CLASSIFIERS[member.name].fit(train, member)
        for member, started in zip(Blend.plans(plan), start.members, strict=True)
    ]
    return Blend.of(members, plan)


def _blend_held_out(part: Fold, classes: int, plan: ClassifierPlan, start: HeadStart) -> Posteriors:
    logs = []
    for member, started in zip(Blend.plans(plan), start.members, strict=True):
        known = [each.log for each in started.folds if np.array_equal(each.index, part.index)]
        log = known[0] if known else predict_held_out(part, classes, member).log
        logs.append(log[:, part.classes])
    pooled = np.full((len(part.index), classes), -np.inf)
    pooled[:, part.classes] = Blend.of([], plan).pool(logs)
    return Posteriors(pooled)


def classify(
    reduced: Reduced,
    plan: ClassifierPlan,
    part: int,
    parts: int,
    estimator: UserEstimator | None = None,
    start: HeadStart | None = None,
) -> Classified:
    """Fit the classifier, and compute the posteriors of a fold or of a block of rows."""
    train = reduced.train  # with folds, part 0 is the full fit and each later part a fold
    if plan.folds and part:
        fold = Fold.of(train, folds.assign(train, plan.folds, plan.seed) == part - 1)
        if start:
            posteriors = _blend_held_out(fold, len(train.classes), plan, start)
        else:
            posteriors = predict_held_out(fold, len(train.classes), plan, estimator)
        return Classified(None, fold.index, posteriors)
    if start:
        return Classified(_blend(train, plan, start), np.arange(0), None)
    classifier = (estimator or CLASSIFIERS[plan.name]).fit(train, plan)
    if plan.folds:
        return Classified(classifier, np.arange(0), None)
    index, rows = train.block(part, parts)
    return Classified(None if part else classifier, index, classifier.predict(rows, train.y[index]))


def join_posteriors(parts: list[Classified]) -> Posteriors:
    found = [part.posteriors for part in parts if part.posteriors is not None]
    if len(found) == 1:
        return found[0]
    order = np.argsort(np.concatenate([part.index for part in parts]))

    def joined(name: str) -> Array | None:
        pieces = [getattr(each, name) for each in found]
        return None if any(piece is None for piece in pieces) else np.vstack(pieces)[order]

    return Posteriors(
        np.vstack([f.log for f in found])[order], joined("nearness"), joined("distances")
    )
