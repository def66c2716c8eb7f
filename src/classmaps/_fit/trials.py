"""Cross-validating `auto`'s candidates, and keeping what the fit can use again."""

from dataclasses import replace
from itertools import islice

import numpy as np

from classmaps._classifiers.blend import Blend, bounded
from classmaps._core import folds
from classmaps._core.arrays import Array, members
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import TrainingSet
from classmaps._core.store import stored
from classmaps._fit.classify import HeadStart, HeldOut, Started, predict_held_out
from classmaps._fit.reduce import Reduced
from classmaps._registry import CLASSIFIERS

# Folds are tried until so many rows have posteriors:
_FIRST_ROWS = 400  # enough to see which candidates have nothing to add
_ALL_ROWS = 2_400  # enough to weigh the others


@stored
class Trial:
    space: int
    plan: ClassifierPlan
    folds: list[HeldOut]  # the first few
    y: Array  # of their rows, fold by fold
    is_complete: bool

    def scores(self) -> Array:
        """Bounded log posteriors of the held-out rows, as (rows, classes)."""
        return bounded(np.vstack([fold.log for fold in self.folds]))


def _continued(train: TrainingSet, earlier: Trial, rows: int) -> Trial:
    """With further folds, until so many `rows` have been held out."""
    fold = folds.assign(train, None, earlier.plan.seed)
    done = list(earlier.folds)
    y = earlier.y
    for number in islice(np.unique(fold), len(done), None):
        part = folds.Fold.of(train, fold == number)
        log = predict_held_out(part, len(train.classes), earlier.plan).log
        done.append(HeldOut(part.index, log))
        y = np.append(y, train.y[part.index])
        if len(y) >= rows:
            break
    return replace(earlier, folds=done, y=y, is_complete=len(y) >= min(_ALL_ROWS, len(fold)))


def trial(reduced: Reduced, space: int, plan: ClassifierPlan) -> Trial:
    """Try one candidate on the first folds of the sample."""
    train = reduced.train
    plan = replace(plan, params=CLASSIFIERS[plan.name].settle(train, plan))
    return _continued(train, Trial(space, plan, [], train.y[:0], False), _FIRST_ROWS)


def retrial(reduced: Reduced, first: Trial) -> Trial:
    """Try a promising candidate on further folds."""
    return _continued(reduced.train, first, _ALL_ROWS)


def _started(train: TrainingSet, member: ClassifierPlan, kept: list[HeldOut]) -> Started:
    fold = folds.assign(train, member.folds, member.seed)
    if 2 * sum(len(each.index) for each in kept) > len(fold):  # little is left to share
        return Started(None, kept)
    at_once = CLASSIFIERS[member.name].fit_with_folds(train, member, fold)
    if at_once is None:
        return Started(None, kept)
    classifier, posteriors = at_once
    return Started(classifier, [HeldOut(rows, posteriors.log[rows]) for rows in members(fold, 0)])


def head_start(reduced: Reduced, plan: ClassifierPlan, trials: list[Trial]) -> HeadStart:
    """Gather the folds that the trials have done, and fit the members whose folds share work.

    `trials` are those of the blend's members, if they were made on these very rows.
    """
    kept = {each.plan.name: each.folds for each in trials}
    return HeadStart(
        [_started(reduced.train, each, kept.get(each.name, [])) for each in Blend.plans(plan)]
    )
