"""What `auto` fits: one or more classifiers, with their log posteriors pooled."""

from dataclasses import replace
from typing import Self

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._classifiers.pooling import pooled
from classmaps._core.arrays import Array
from classmaps._core.plan import ClassifierPlan, Params
from classmaps._core.points import Points
from classmaps._core.store import stored
from classmaps._core.summary import DataSummary
from classmaps._options import Method
from classmaps._registry import CLASSIFIERS


def bounded(log_posteriors: Array) -> Array:
    """So that one member's certainty cannot outvote all the others."""
    return np.asarray(np.log(np.exp(log_posteriors) + 0.01 / log_posteriors.shape[1]))


@stored
class Blend(Classifier):
    """`_fit/auto.py` fills in its options: `members` as names with options, `weights`, `floor`.

    `_fit/classify.py` fits the members, since the trials have done some of that.
    """

    title = "blend"

    members: list[Classifier]
    weights: Array
    floor: float

    @classmethod
    def defaults(cls, method: Method, data: DataSummary) -> Params:
        has_own_search = method.distance or method.metric or method.approximate or method.pca
        if set(data.kinds) - {"constant"} == {"text"} and not (has_own_search or data.weighted):
            return {"distance": "words"}
        gower = data.weighted or "asymmetric" in data.kinds  # the user has set it up
        return {"distance": "neighbours", "metric": "gower" if gower else "euclidean"}

    @classmethod
    def describe(cls, params: Params) -> str:
        titles = [CLASSIFIERS[name].title for name, _ in params["members"]]
        if "weights" not in params:  # each of several labels has its own
            return " and ".join(titles)
        shares = np.array(params["weights"]) / (sum(params["weights"]) or 1)
        parts = [f"{title} ({share:.0%})" for title, share in zip(titles, shares, strict=True)]
        return (
            titles[0] if len(titles) == 1 else f"a blend of {', '.join(parts[:-1])} and {parts[-1]}"
        )

    @staticmethod
    def plans(plan: ClassifierPlan) -> list[ClassifierPlan]:
        """Those of the members."""
        return [replace(plan, name=n, params=p, strict=False) for n, p in plan.params["members"]]

    @classmethod
    def of(cls, members: list[Classifier], plan: ClassifierPlan) -> Self:
        return cls(members, np.array(plan.params["weights"]), plan.params["floor"])

    def pool(self, logs: list[Array]) -> Array:
        """The members' log posteriors as one. Each is (rows, classes)."""
        return pooled(np.dstack([bounded(log) for log in logs]), self.weights, self.floor)

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        return Posteriors(self.pool([member.predict(X).log for member in self.members]))
