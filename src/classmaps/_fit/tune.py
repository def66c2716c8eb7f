"""Choose a classifier's options from its grid, by 10-fold cross-validation."""

from dataclasses import replace
from itertools import product

import numpy as np

from classmaps._core import folds
from classmaps._core.plan import ClassifierPlan, Params, Plan, SpacePlan
from classmaps._core.points import TrainingSet
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel
from classmaps._errors import refusal
from classmaps._fit.reduce import reduce
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Message, note
from classmaps._options import Method
from classmaps._registry import CLASSIFIERS

_FOLDS = 10  # as in the article


@stored
class Tuned:
    params: Params
    error: float

    def summary(self) -> Params:
        return {"params": self.params, "error": self.error}

    def notice(self) -> Message:
        chosen = ", ".join(f"{name} {value:g}" for name, value in self.params.items())
        template = "Cross-validation chose {chosen}, with {error:.1%} errors."
        return note("tuned", template, chosen=chosen, error=self.error)


def open_grid(method: Method, plan: Plan) -> Params:
    """The values to try, for the options that are in use and that the user left open."""
    grid = CLASSIFIERS[plan.classifier.name].grid
    if plan.space.length and plan.classifier.name != "supplied":
        grid = {"length": [3, 4, 5, 6, 7, 8]} | grid
    used = {"length", *plan.classifier.params}
    if not (grid := {n: v for n, v in grid.items() if n in used and getattr(method, n) is None}):
        raise refusal(
            "{--tune} has nothing to choose. It chooses {--k} for knn, {--cost} for svm and "
            "logistic, and {--length} for the spectrum kernel, unless they are given. Leave it "
            "out."
        )
    return grid


def _error(train: TrainingSet, plan: ClassifierPlan) -> float:
    fold = folds.deal(train, _FOLDS, plan.seed)

    def errors(number: int) -> int:
        part = folds.Fold.of(train, fold == number)
        predicted = part.classes
        if len(part.classes) > 1:
            classifier = CLASSIFIERS[plan.name]
            predicted = part.classes[classifier.validation_labels(part.rest, plan, part.held)]
        return int((predicted != train.y[part.index]).sum())

    return sum(in_parallel(errors, np.unique(fold).tolist())) / len(fold)


def tune(data: Dataset, space: SpacePlan, plan: ClassifierPlan, grid: Params) -> Tuned:
    """Cross-validate the options in the grid. Of equal errors, the first wins."""
    trials, length, train = [], None, None
    for values in product(*grid.values()):
        trial = dict(zip(grid, values, strict=True))
        if train is None or trial.get("length", length) != length:
            length = trial.get("length", space.length)
            train = reduce(data, replace(space, length=length)).train
        if trial.get("k", 1) < max(2, 0.8 * len(train.y)):
            error = _error(train, replace(plan, params=plan.params | trial, strict=False))
            trials.append(Tuned(trial, error))
    return min(trials, key=lambda trial: trial.error)
