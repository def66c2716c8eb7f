"""`auto`'s blend for each label: the same members, with weights and an intercept of its own.

The intercept matters for a rare label, since a ridge that suits the common ones flattens its odds.
"""

import numpy as np

from classmaps._classifiers.base import Classifier, Posteriors
from classmaps._classifiers.pooling import fit_pool, pooled
from classmaps._core.arrays import Array
from classmaps._core.points import Points
from classmaps._core.store import stored
from classmaps._fit.classify import Classified, join_posteriors
from classmaps._fit.sets.sides import from_log_odds, indicators_of, log_odds
from classmaps._inputs.dataset import Dataset

_SUREST = np.log(10_000)  # log odds, so that one member's certainty cannot outvote the others


def _sources(logs: list[Array], label: int) -> Array:
    """(rows, 2, members + 2). No weight is negative, so the intercept takes one for each sign."""
    odds = [log_odds(log[:, label]).clip(-_SUREST, _SUREST) for log in logs]
    ones = np.ones(len(odds[0]))
    return np.dstack([from_log_odds(each) for each in (*odds, ones, -ones)])


@stored
class LabelBlend(Classifier):
    members: list[Classifier]
    weights: Array  # (labels, sources)
    floors: Array  # (labels,)

    def pool(self, logs: list[Array]) -> Posteriors:
        """From the members' log posteriors."""
        settings = enumerate(zip(self.weights, self.floors, strict=True))
        by_label = [pooled(_sources(logs, j), *each) for j, each in settings]
        return Posteriors(np.stack(by_label, axis=1))

    def predict(self, X: Points, y_train: Array | None = None) -> Posteriors:
        return self.pool([member.predict(X).log for member in self.members])


def pool_labels(data: Dataset, members: list[list[Classified]]) -> Classified:
    """Weigh the members for each label, by their out-of-fold posteriors."""
    has = indicators_of(data)
    logs = [join_posteriors(parts).log for parts in members]
    fits = [fit_pool(_sources(logs, j), side) for j, side in enumerate(has.T.astype(np.intp))]
    weights, floors, _ = map(np.array, zip(*fits, strict=True))
    classifiers = [part.classifier for parts in members for part in parts if part.classifier]
    blend = LabelBlend(classifiers, weights, floors)
    return Classified(blend, np.arange(len(has)), blend.pool(logs))
