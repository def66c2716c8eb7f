"""Everything that lies between a row's evidence and its suspicion."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.odds import chance_from
from classmaps._core.store import stored
from classmaps._findings.labels.doubts import MOST_ODDS

_OF_UNCHECKED = 0.5  # of the suspicion of a label that cannot be checked, so that none is doubted
_OF_EXCEPTION = 0.98  # the least suspicion of a row that breaks a mapping which holds this often


class Step(NamedTuple):
    words: str  # for the page
    chance: pl.Expr


@stored
class Adjustments:
    """Its expressions are on the scores' working columns. One of the three shifts applies."""

    log_sizes: Array  # (classes,), as far as they are taken out of the evidence
    is_checked: Array  # (classes,): the evidence can tell something about that class's labels
    label_kind: str | None
    unchecked_odds: float = MOST_ODDS  # at most, so that such rows do not fill the top of the list
    slips_shift: float = 0.0  # of the log odds, if only the errors count that are not overlap
    judged_shift: float | None = None  # if people judged the labels; None if votes settle that
    checked_shift: float | None = None  # going by spot checks
    families: Array | None = None  # (classes,): the class that stands for each: see `twins.py`

    def against_sizes(self, y: Array, classes: int) -> Array:
        """(rows, classes): log(size of the label's class / size of each other class).

        A class that cannot be checked gains nothing, and one without training rows has no size.
        """
        rowless = (0, classes - len(self.log_sizes))
        log_sizes = np.pad(self.log_sizes, rowless, constant_values=np.nan)
        ratios = np.nan_to_num(log_sizes[y, None] - log_sizes)
        return np.where(np.pad(self.is_checked, rowless), ratios, ratios.clip(max=0))

    def are_checked(self, y: Array) -> Array:
        """(rows,). A row without a label of the training rows' is as checked as any class is."""
        is_known = (y >= 0) & (y < len(self.is_checked))
        return np.where(is_known, self.is_checked[np.where(is_known, y, 0)], self.is_checked.any())

    def _shift(self) -> tuple[str, float]:
        if self.checked_shift is not None:
            return "Going by the spot checks", self.checked_shift
        if self.label_kind == "judged" and self.judged_shift is not None:
            return "As people judged the labels", self.judged_shift
        return "Counting only what is not overlap", self.slips_shift

    @property
    def shift(self) -> float:
        return self._shift()[1]

    def steps(self) -> list[Step]:
        """The chance of a wrong label after each adjustment. The last is the suspicion."""
        why, shift = self._shift()
        odds = pl.col("odds")
        shifted = chance_from(odds + shift)
        of_unchecked = _OF_UNCHECKED * chance_from(odds.clip(None, self.unchecked_odds) + shift)
        as_checked = pl.when("informative").then(shifted).otherwise(of_unchecked)
        with_mapping = as_checked.clip(pl.when("is_exception").then(_OF_EXCEPTION).otherwise(0))
        is_open = pl.col("is_settled").not_().cast(pl.Float64)
        return [
            Step("By the evidence", chance_from(pl.col("odds_with_sizes"))),
            Step("With the classes' sizes taken out", chance_from(odds)),
            Step(why, shifted),
            Step("As its class cannot be checked", as_checked),
            Step("As a column tells another label", with_mapping),
            Step("As you have decided", with_mapping * is_open),
        ]

    def suspicion(self) -> pl.Expr:
        return self.steps()[-1].chance

    def if_judged(self) -> pl.Expr:
        """The suspicion if people judged the labels; null unless that is an open question."""
        if self.label_kind or self.judged_shift is None:
            return pl.lit(None, pl.Float64)
        as_judged = replace(self, label_kind="judged", checked_shift=None)
        return pl.when("informative").then(as_judged.suspicion())
