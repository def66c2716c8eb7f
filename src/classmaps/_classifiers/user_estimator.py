"""The user's own scikit-learn classifier or pipeline as the source of posteriors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.multioutput import ClassifierChain, MultiOutputClassifier
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from classmaps._classifiers.external import External, Supplied
from classmaps._classifiers.forest import Forest
from classmaps._classifiers.pairwise import PairwiseCoupling
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import TrainingSet
from classmaps._core.summary import DataSummary
from classmaps._errors import InputError
from classmaps._inputs.convert import array_names, as_text, native
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.files.read import find_column
from classmaps._inputs.labels import Labels
from classmaps._messages import Notices, listed
from classmaps._options import Method


def indexable(x: Any) -> Any:
    """`x` in a form that the estimator takes and from which rows can be picked."""
    if hasattr(x := native(x), "tocsr"):
        return x.tocsr()
    if isinstance(x, pl.LazyFrame):
        return x.collect()
    if isinstance(x, list | tuple) and x and isinstance(x[0], str | dict):
        return np.array(x, object)
    return x if hasattr(x, "iloc") or isinstance(x, pl.DataFrame | pl.Series) else np.asarray(x)


def _needs(estimator: Any, name: str) -> bool:
    """It was fitted with the column, or picks columns by this name or by position."""
    if hasattr(estimator, "feature_names_in_"):
        return name in estimator.feature_names_in_
    steps = [v for k, v in estimator.get_params().items() if k.split("__")[-1] == "transformers"]
    picks = [p for step in steps for *_, p in step if not callable(p)]
    picked = [each for p in picks for each in np.ravel(np.array(p, object))]
    return any(each == name or not isinstance(each, str) for each in picked)


def without_ignored(x: Any, estimator: Any, ignore: list[str]) -> tuple[Any, list[str]]:
    """An `indexable` table without those columns, and the ones that the estimator cannot spare."""
    if not ignore or len(x.shape) != 2:
        return x, []
    names = list(map(str, x.columns)) if hasattr(x, "columns") else array_names(x.shape[1])
    found = [name for each in ignore if (name := find_column(names, str(each)))]
    whole = getattr(estimator, "n_features_in_", None) == len(names)
    needed = [name for name in found if whole or _needs(estimator, name)]
    kept = [j for j, name in enumerate(names) if name not in found or name in needed]
    return (x.iloc[:, kept] if hasattr(x, "iloc") else x[:, kept]), needed


class UserEstimator:
    def __init__(self, estimator: Any, seed: int) -> None:
        self.notices = Notices()
        if not hasattr(estimator, "predict_proba"):
            if not hasattr(estimator, "decision_function"):
                raise InputError(
                    f"{type(estimator).__name__} has neither predict_proba nor decision_function. "
                    "Use a classifier that has one."
                )
            estimator = PairwiseCoupling(clone(estimator), seed=seed)
            self.notices.note(
                "coupled",
                "The classifier has no predict_proba, so a copy was fitted for each pair of "
                "classes, with Platt scaling and pairwise coupling.",
            )
        self.estimator = estimator
        try:
            check_is_fitted(estimator)
            self.known: list[str] | None = as_text(estimator.classes_).to_list()
        except NotFittedError:
            self.known = None
        last = estimator.steps[-1][1] if hasattr(estimator, "steps") else estimator
        self.is_trees = hasattr(type(last), "feature_importances_")

    def defaults(self, method: Method, data: DataSummary) -> Params:
        return (Forest if self.is_trees else Supplied).defaults(method, data)

    def bind(self, data: Dataset, y: Any) -> None:
        """Learn how the user writes each class, since the estimator's options may name them."""
        self.labels, self.columns = data.encoding.labels, data.encoding.schema
        written, values = as_text(y).to_numpy(), np.asarray(y, object).ravel()
        self.values = {}
        for g, name in enumerate(self.labels.classes[: len(data.encoding.sizes)]):
            rows = np.flatnonzero(data.train.y == g)
            self.values[name] = values[rows[(written[rows] == name).argmax()]]
        self.total = int(data.encoding.sizes.sum())

    def bind_to_sides(self, data: Dataset, sides: list[str]) -> None:
        """For several labels: a copy is fitted for each, on 1 for having it and 0 for not."""
        last = self.estimator[-1] if isinstance(self.estimator, Pipeline) else self.estimator
        if isinstance(last, MultiOutputClassifier | ClassifierChain):
            raise InputError(
                f"A copy of your classifier is fitted for each label, which {type(last).__name__} "
                "cannot do. Give the classifier that it wraps."
            )
        self.values = {name: number for number, name in enumerate(sides)}
        codes: dict[str, str | None] = {str(number): name for name, number in self.values.items()}
        self.labels = Labels(sides, "keep", [], {}, codes)
        self.columns = data.encoding.schema
        self.total = int(data.encoding.sizes.sum())
        self.known = None

    def fit(self, train: TrainingSet, plan: ClassifierPlan) -> External:
        """A fitted estimator is used as it is, except in folds. The user's object never changes."""
        whole, estimator = len(train.y) == self.total, self.estimator
        if self.known is None or not whole:
            y = np.array([self.values[name] for name in train.classes])[train.y]
            estimator = clone(estimator).fit(train.X.raw, y)
        classes = self.labels.classes if whole else train.classes
        found = self.labels.encode(as_text(estimator.classes_))[0].to_list()
        if unknown := [name for name in found if name not in classes]:
            raise InputError(
                f"The classifier predicts {listed(unknown)}, which is no label here. Refit it on y."
            )
        columns = [classes.index(name) for name in found]
        return External(estimator, columns, len(classes), self._weights(estimator, train))

    def _weights(self, estimator: Any, train: TrainingSet) -> Any:
        """The importances by column, if the trees saw the columns one for one."""
        last = estimator.steps[-1][1] if hasattr(estimator, "steps") else estimator
        importances, names = getattr(last, "feature_importances_", ()), self.columns.names
        if np.shape(train.X.raw)[1:] != (len(names),):
            names = [n for n in names if (self.columns.left_out or {}).get(n) != "ignored"]
        owners: Sequence[str | None]
        if last is not estimator:
            try:  # a pipeline may reorder columns, or spread one over several
                made = [
                    str(name).split("__")[-1] for name in estimator[:-1].get_feature_names_out()
                ]
            except (AttributeError, ValueError):
                return None
            if hasattr(estimator, "feature_names_in_"):
                owners = [
                    max(
                        (n for n in names if m == n or m.startswith(f"{n}_")), key=len, default=None
                    )
                    for m in made
                ]
            else:
                owners = names if made == [f"x{j}" for j in range(len(names))] else []
        else:
            owners = names
        used = self.columns.per_value()
        if len(importances) != len(owners) or len(used) != len(train.layout.kinds):
            return None
        weights = np.array(
            [sum(w for w, o in zip(importances, owners, strict=True) if o == c.name) for c in used]
        )
        return weights if weights.any() else None
