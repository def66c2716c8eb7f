"""What every source of posteriors provides."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from classmaps._core.arrays import Array, pick
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._messages import Message
from classmaps._options import Method

COSTS = [0.01, 0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 100.0]
_EQUAL = 1e-12


@stored
class Posteriors:
    log: Array  # [object, class]
    nearness: Array | None = None  # of equal posteriors, the class with the least of this wins
    distances: Array | None = None  # to each class, if they were computed on the way


def best_class(
    log: Array, tie_breaks: Sequence[Array | None], barred: Array | None = None
) -> Array:
    """The class of highest posterior; among equals, the least by each tie-break in turn."""
    if barred is not None:
        log = log.copy()
        log[np.arange(len(log)), barred] = -np.inf
    best = log.argmax(axis=1)
    tied = log >= pick(log, best)[:, None] - _EQUAL
    rows = np.flatnonzero(np.count_nonzero(tied, axis=1) > 1)
    tied = tied[rows]
    if barred is not None:
        tied[np.arange(len(rows)), barred[rows]] = False
    for values in tie_breaks:
        if values is not None:
            padded = np.full(tied.shape, 1e300)  # a class without rows comes last
            padded[:, : values.shape[1]] = np.fmin(values[rows], 1e300)
            padded[~tied] = np.inf
            tied &= padded <= padded.min(axis=1, keepdims=True, initial=np.inf) + _EQUAL
    best[rows] = tied.argmax(axis=1)
    return best


class Classifier:
    """A subclass is `@stored`, has a line in `CLASSIFIERS`, and defines `fit` and `predict`."""

    title: ClassVar[str]
    takes_gaps: ClassVar[bool] = False
    leave_one_out: ClassVar[bool] = False  # even without folds, no row sees its own label
    needs: ClassVar[tuple[str, ...]] = ()  # of `Points`, beside the coordinates: table, sparse
    memorises: ClassVar[bool] = False  # its in-sample posteriors say nothing
    grid: ClassVar[dict[str, list[Any]]] = {}  # what --tune tries, the smoothest fit first

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        """Its choice for options that the user left open, such as `distance`."""
        return {}

    @classmethod
    def params(cls, method: Method, data: DataSummary) -> Params:
        """The options that it uses, which `fit` finds in its plan. Refuses data over its limits."""
        return {}

    @classmethod
    def standardises(cls, distance: Params) -> bool:
        """Whether the columns are standardised by default, beside a distance with these options."""
        return True

    @classmethod
    def measures(cls, params: Params) -> tuple[str, Params] | None:
        """The distance that `predict` computes on its way, with its options."""
        return None

    @classmethod
    def describe(cls, params: Params) -> str:
        return cls.title

    @classmethod
    def settle(cls, train: TrainingSet, plan: ClassifierPlan) -> Params:
        """Its options, with values for those that `fit` would otherwise choose from the data."""
        return plan.params

    @classmethod
    def fit(cls, train: TrainingSet, plan: ClassifierPlan) -> Self:
        raise NotImplementedError

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        """`y_train` has the classes of `X` if they are the training rows."""
        raise NotImplementedError

    @classmethod
    def fit_predict(cls, train: TrainingSet, plan: ClassifierPlan, X: Points) -> Posteriors:
        """For a fold, whose fit is not kept."""
        return cls.fit(train, plan).predict(X)

    @classmethod
    def fit_with_folds(
        cls, train: TrainingSet, plan: ClassifierPlan, fold: Array
    ) -> tuple["Classifier", Posteriors] | None:
        """The fit and all out-of-fold posteriors at once, if that is quicker than one by one.

        `fold` has each row's fold, from 0.
        """
        return None

    @classmethod
    def fit_to_shares(
        cls, train: TrainingSet, plan: ClassifierPlan, shares: Array
    ) -> "Classifier | None":
        """A fit to columns (rows, any) that sum to 1, in place of the classes, if it has one.

        That lets several labels share the work.
        """
        return None

    @classmethod
    def validation_labels(cls, train: TrainingSet, plan: ClassifierPlan, X: Points) -> Array:
        """The classes that a fit on `train` gives to `X`, by which --tune counts errors."""
        found = cls.fit_predict(train, plan, X)
        return best_class(found.log, [found.nearness])

    def parts(self) -> Sequence["Classifier"]:
        """Those that it consists of."""
        return [self]

    def column_weights(self) -> Array | None:
        """Weights for Gower's dissimilarity, if the classifier ranks the columns."""
        return None

    def fit_notices(self) -> Sequence[Message]:
        """Notices about the fit."""
        return ()
