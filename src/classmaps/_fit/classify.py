"""Fit the classifier and get the training rows' posteriors, in parts that can run side by side."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from classmaps._classifiers import CLASSIFIERS
from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._core.arrays import Array
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import Training, take
from classmaps._core.store import stored

Fit = Callable[[Training, ClassifierPlan], Classifier]


@stored
class Classified:
    """One part's result or, after `join`, the whole. The first part holds the classifier."""

    classifier: Classifier | None
    index: Array
    posteriors: Posteriors | None


def out_of_fold(
    training: Training, plan: ClassifierPlan, held: Array, fit: Fit | None = None
) -> Posteriors:
    """The posteriors of the `held` rows, from a fit on the others."""
    rest, present = training.subset(np.flatnonzero(~held))
    log = np.full((held.sum(), len(training.classes)), -np.inf)
    if len(present) == 1:
        log[:, present] = 0
        return Posteriors(log)
    fitted = (fit or CLASSIFIERS[plan.name].fit)(rest, replace(plan, strict=False))
    found = fitted.predict(take(training.rows, np.flatnonzero(held)))
    log[:, present] = found.log[:, : len(present)]
    if found.nearness is None:
        return Posteriors(log)
    nearness = np.full(log.shape, np.inf)
    nearness[:, present] = found.nearness
    return Posteriors(log, nearness)


def classify(
    training: Training, plan: ClassifierPlan, part: int = 0, parts: int = 1, fit: Fit | None = None
) -> Classified:
    """With folds, part 0 is the full fit and each later part a fold; otherwise a block of rows."""
    if plan.folds and part:
        held = training.folds(plan.folds, plan.seed) == part - 1
        return Classified(None, np.flatnonzero(held), out_of_fold(training, plan, held, fit))
    classifier = (fit or CLASSIFIERS[plan.name].fit)(training, plan)
    if plan.folds:
        return Classified(classifier, np.arange(0), None)
    index, rows = training.block(part, parts)
    return Classified(
        None if part else classifier, index, classifier.predict(rows, training.y[index])
    )


def join(parts: list[Classified]) -> tuple[Classifier, Posteriors]:
    classifier = parts[0].classifier
    found = [part.posteriors for part in parts if part.posteriors is not None]
    assert classifier is not None
    if len(found) == 1:
        return classifier, found[0]
    order = np.argsort(np.concatenate([part.index for part in parts]))

    def joined(name: str) -> Array | None:
        pieces = [getattr(each, name) for each in found]
        return None if any(piece is None for piece in pieces) else np.vstack(pieces)[order]

    return classifier, Posteriors(
        np.vstack([f.log for f in found])[order], joined("nearness"), joined("distances")
    )
