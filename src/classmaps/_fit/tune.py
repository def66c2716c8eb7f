"""Choose k, the cost and the substring length by 10-fold cross-validation."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import polars as pl

from classmaps._classifiers.svm import Machines
from classmaps._core.plan import ClassifierPlan, Plan, SpacePlan
from classmaps._core.points import Training, take
from classmaps._core.threads import in_parallel
from classmaps._errors import InputError
from classmaps._fit.classify import out_of_fold
from classmaps._fit.planning import choose
from classmaps._fit.reduce import reduce
from classmaps._fit.scores import best_class
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.summary import Shape
from classmaps._options import Method

_GRIDS: dict[str, list[Any]] = {
    "length": [3, 4, 5, 6, 7, 8],
    "k": [1, 3, 5, 7, 9, 11, 15, 21],
    "cost": [0.01, 0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 100.0],
}
_FOLDS = 10


def open_options(method: Method, plan: Plan) -> list[str]:
    """The options that matter to this classifier and that the user left open."""
    name = plan.classifier.name
    relevant = {
        "length": plan.space.length is not None and name != "supplied",
        "k": name == "knn",
        "cost": name == "svm" or plan.classifier.penalty != "none",
    }
    names = [
        option for option, used in relevant.items() if used and getattr(method, option) is None
    ]
    if not names:
        raise InputError(
            "--tune has nothing to choose. It chooses --k for knn, --cost for svm and logistic, "
            "and --length for the spectrum kernel, unless they are given. Leave it out."
        )
    return names


def _error(training: Training, plan: ClassifierPlan) -> float:
    fold = training.folds(_FOLDS, plan.seed)

    def errors(f: int) -> int:
        held = fold == f
        rest, present = training.subset(np.flatnonzero(~held))
        if plan.name == "svm" and len(present) > 1:  # by the vote, as LIBSVM validates
            machines = Machines.fit(rest, rest.shuffled(plan.seed), plan)
            predicted = present[machines.votes(take(training.rows, np.flatnonzero(held)))]
        else:
            found = out_of_fold(training, plan, held)
            predicted = best_class(found.log, [found.nearness])
        return int((predicted != training.y[held]).sum())

    folds = np.unique(fold).tolist()
    return sum(in_parallel(errors, folds) if plan.name == "svm" else map(errors, folds)) / len(fold)


def tune(data: Dataset, space: SpacePlan, plan: ClassifierPlan, names: list[str]) -> pl.DataFrame:
    """The error of every combination, best first. Of equals, the smoother fit comes first."""
    trials = []
    for length in _GRIDS["length"] if "length" in names else [space.length]:
        training = reduce(data, replace(space, length=length)).training
        others = [name for name in names if name != "length"]
        for values in product(*(_GRIDS[name] for name in others)):
            trial: dict[str, Any] = dict(zip(others, values, strict=True))
            search = plan.search and replace(plan.search, k=trial.get("k", plan.search.k))
            if search is None or search.k < max(2, 0.8 * len(training.y)):
                error = _error(
                    training, replace(plan, search=search, cost=trial.get("cost", plan.cost))
                )
                trials.append({"length": length, **trial, "error": error})
    order = ["error", *names]
    return (
        pl.DataFrame(trials)
        .select(*names, "error")
        .sort(order, descending=[n == "k" for n in order])
    )


def tuned(method: Method, shape: Shape, best: dict[str, Any]) -> Plan:
    """The plan with the values of the `best` trial."""
    values = {name: value for name, value in best.items() if name != "error"}
    plan = choose(replace(method, **values), shape)
    chosen = ", ".join(f"{name} {value:g}" for name, value in values.items())
    notice = f"Cross-validation chose {chosen}, with {best['error']:.1%} errors."
    return replace(plan, notices=[*plan.notices, notice])
