"""What the model says of some rows."""

import numpy as np
from scipy.special import logsumexp

from classmaps._core.arrays import Array, pick
from classmaps._core.store import stored

MOST_ODDS = 700.0  # beyond this, `exp` overflows


@stored
class Doubts:
    """Each array is (rows,)."""

    odds: Array  # the log odds of a wrong label; NaN where there are none
    odds_with_sizes: Array  # what they would be if the classes' sizes were evidence
    suggested: Array  # the likeliest class other than the label
    share: Array  # that class's share of the suspicion

    @classmethod
    def none(cls, rows: int) -> "Doubts":
        unknown = np.full(rows, np.nan)
        return cls(unknown, unknown.copy(), np.zeros(rows, np.intp), np.zeros(rows))

    @classmethod
    def of(cls, log_chances: Array, y: Array, against_sizes: Array) -> "Doubts":
        """From the log chances of the true classes, and what is added to them: (rows, classes)."""
        is_label = np.arange(log_chances.shape[1]) == y[:, None]
        odds = log_chances.clip(-MOST_ODDS) - pick(log_chances, y).clip(-MOST_ODDS)[:, None]
        with_sizes = np.where(is_label, -np.inf, odds)
        by_class = with_sizes + against_sizes
        total = logsumexp(by_class, axis=1)
        return cls(
            total.clip(-MOST_ODDS, MOST_ODDS),
            logsumexp(with_sizes, axis=1).clip(-MOST_ODDS, MOST_ODDS),
            by_class.argmax(axis=1),
            np.exp(by_class.max(axis=1) - total),
        )

    def fill(self, rows: Array | slice, found: "Doubts") -> None:
        for name, values in vars(found).items():
            getattr(self, name)[rows] = values
