"""How often the classifier is right when it is so sure, going by held-out rows."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._fit.classify import Classified, join_posteriors
from classmaps._fit.reduce import Reduced
from classmaps._fit.sets.sides import indicators_of, least_sure, log_odds
from classmaps._inputs.dataset import Dataset

_ROWS = 50_000  # more would not change the curve


@stored
class Sureness:
    """A rising curve, by isotonic regression."""

    posteriors: Array  # (knots,): of the likeliest class
    accuracies: Array  # (knots,)

    def __call__(self, log_posteriors: Array) -> Array:
        return np.interp(np.exp(log_posteriors.max(axis=1)), self.posteriors, self.accuracies)


def sureness(reduced: Reduced, classified: list[Classified], seed: int) -> Sureness:
    """Learn what accuracy to expect of unlabelled rows."""
    rows = reduced.train.shuffled(seed)[:_ROWS]
    log_posteriors = join_posteriors(classified).log[rows]
    return _curve(log_posteriors, log_posteriors.argmax(axis=1) == reduced.train.y[rows])


def sureness_of_sets(data: Dataset, classified: list[Classified]) -> Sureness:
    """Learn how often the whole set is right, by the label that the classifier is least sure of."""
    odds = log_odds(join_posteriors(classified).log)
    return _curve(least_sure(odds), ((odds > 0) == indicators_of(data)).all(axis=1))


def _curve(log_posteriors: Array, is_right: Array) -> Sureness:
    from sklearn.isotonic import IsotonicRegression

    posteriors = np.exp(log_posteriors.max(axis=1))
    # As if one more row had been surest and wrong, so that a run of luck promises no certainty.
    curve = IsotonicRegression().fit(np.append(posteriors, 1), np.append(is_right, 0))
    return Sureness(curve.X_thresholds_, curve.y_thresholds_)
