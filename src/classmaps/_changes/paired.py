"""The errors of two fits on the same labels.

Only the rows that one fit gets wrong and the other right tell them apart. With b and c such rows
among n, the error changes by (c - b) / n, with the variance ((b + c) - (c - b)**2 / n) / n**2. The
interval is Agresti and Min's (2005), which first adds half a row to each of the four cells.
"""

from dataclasses import dataclass
from typing import Any

import polars as pl

from classmaps._core.intervals import NORMAL_QUANTILE

BETTER = "better"
WORSE = "worse"
CANNOT_TELL = "cannot tell"


@dataclass(frozen=True)
class Paired:
    rows: int = 0
    both: int = 0  # get the row wrong
    only_before: int = 0
    only_now: int = 0

    @classmethod
    def of(cls, was_wrong: pl.Series, is_wrong: pl.Series) -> "Paired":
        cells = was_wrong & is_wrong, was_wrong & ~is_wrong, ~was_wrong & is_wrong
        return cls(len(is_wrong), *(int(each.sum()) for each in cells))

    @classmethod
    def on(cls, labels: pl.Series, before: pl.Series, now: pl.Series) -> "Paired":
        """From two fits' predictions. Rows without a label are left out."""
        has_label = labels.is_not_null()
        return cls.of((before != labels).filter(has_label), (now != labels).filter(has_label))

    def __add__(self, other: "Paired") -> "Paired":
        return Paired(*(count + getattr(other, name) for name, count in vars(self).items()))

    @property
    def before(self) -> float:
        return (self.both + self.only_before) / self.rows

    @property
    def now(self) -> float:
        return (self.both + self.only_now) / self.rows

    @property
    def interval(self) -> tuple[float, float]:
        """Of the change, at 95%."""
        rows = self.rows + 2
        lead = self.only_now - self.only_before
        differing = self.only_now + self.only_before + 1
        reach = NORMAL_QUANTILE * (differing - lead**2 / rows) ** 0.5
        return max(-1, (lead - reach) / rows), min(1, (lead + reach) / rows)

    @property
    def verdict(self) -> str:
        low, high = self.interval
        if high < 0:
            return BETTER
        return WORSE if low > 0 else CANNOT_TELL

    def __str__(self) -> str:
        low, high = (100 * end for end in self.interval)
        return (
            f"from {self.before:.1%} to {self.now:.1%} ({100 * (self.now - self.before):+.1f} "
            f"points, 95% interval {low:+.1f} to {high:+.1f})"
        )

    def listed(self) -> dict[str, Any]:
        """For programs."""
        low, high = self.interval
        return {
            "verdict": self.verdict,
            "rows": self.rows,
            "error_before": self.before,
            "error_now": self.now,
            "change": self.now - self.before,
            "low": low,
            "high": high,
        }
