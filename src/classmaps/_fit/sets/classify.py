"""The posteriors of every label. They are (rows, labels, 2) where others are (rows, classes)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._classifiers.user_estimator import UserEstimator
from classmaps._core import folds
from classmaps._core.arrays import Array
from classmaps._core.plan import ClassifierPlan
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._errors import InputError
from classmaps._fit.classify import Classified
from classmaps._fit.reduce import Reduced
from classmaps._fit.sets.sides import from_log_odds, indicators_of, of_label, sets_of
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Message, distinct, series
from classmaps._registry import CLASSIFIERS


@stored
class OneSided(Classifier):
    """For a label that all training rows have, or none."""

    is_present: bool

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        return Posteriors(from_log_odds(np.full(len(X), np.inf if self.is_present else -np.inf)))


@stored
class PerLabel(Classifier):
    members: list[Classifier]

    def parts(self) -> Sequence[Classifier]:
        return self.members

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        """`y_train` is (rows, labels)."""
        sides = [None] * len(self.members) if y_train is None else y_train.T.astype(np.intp)
        logs = [each.predict(X, y).log for each, y in zip(self.members, sides, strict=True)]
        return Posteriors(np.stack(logs, axis=1))

    def fit_notices(self) -> Sequence[Message]:
        return distinct(notice for each in self.members for notice in each.fit_notices())


@stored
class AtOnce(Classifier):
    """One fit with two columns for each label. Only their difference means anything."""

    shared: Classifier

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        return Posteriors(self.shared.predict(X).log.reshape(len(X), -1, 2))


def _fitted(
    train: TrainingSet,
    has: Array,
    names: list[str],
    plan: ClassifierPlan,
    estimator: UserEstimator | None,
) -> PerLabel:
    members: list[Classifier] = []
    for name, column in zip(names, has.T, strict=True):
        if (sides := of_label(train, column)) is None:
            members.append(OneSided(bool(column[0])))
            continue
        try:
            members.append((estimator or CLASSIFIERS[plan.name]).fit(sides, plan))
        except InputError as error:
            raise InputError(series([f"For the label {name!r}:", error.message])) from None
    return PerLabel(members)


def classify_labels(
    data: Dataset,
    reduced: Reduced,
    plan: ClassifierPlan,
    part: int,
    estimator: UserEstimator | None = None,
    is_pooled: bool = False,
) -> Classified:
    """As `classify`, for every label. Scores that will be `is_pooled` need not be calibrated."""
    train = reduced.train
    has = indicators_of(data)

    def fit(rows: TrainingSet, labels: Array, plan: ClassifierPlan) -> Classifier:
        if is_pooled:
            both_sides = np.stack([~labels, labels], axis=2).reshape(len(labels), -1)
            shares = both_sides / labels.shape[1]
            if shared := CLASSIFIERS[plan.name].fit_to_shares(rows, plan, shares):
                return AtOnce(shared)
        return _fitted(rows, labels, sets_of(data.encoding).names, plan, estimator)

    if plan.folds and part:  # part 0 is the full fit
        is_held = folds.assign(train, plan.folds, plan.seed) == part - 1
        fold = folds.Fold.of(train, is_held)
        classifier = fit(fold.rest, has[~is_held], replace(plan, strict=False))
        return Classified(None, fold.index, classifier.predict(fold.held))
    classifier = CLASSIFIERS[plan.name]() if data.summary()["supplied"] else fit(train, has, plan)
    if plan.folds:
        return Classified(classifier, np.arange(0), None)
    return Classified(classifier, np.arange(len(has)), classifier.predict(train.X, has))
