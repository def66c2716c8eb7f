"""The stage that learns from a reviewer's decisions how many wrong labels remain."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import brentq, minimize
from scipy.special import expit

from classmaps._core.arrays import Array
from classmaps._decisions.made import Decisions
from classmaps._findings.labels.finding import suspicions_of
from classmaps._findings.labels.of_sets import SetSuspicion
from classmaps._findings.labels.suspicion import SuspicionModel
from classmaps._fit.score_files import AllScores
from classmaps._fit.tabulate import Fitted
from classmaps._review import spot_checks
from classmaps._review.shortlist import Shortlist

# The prior's standard deviation for the shift of the log odds. Judged labels need about 3.
_SHIFT_SPREAD = 3.0
_SLOPE_SPREAD = 0.5  # and for their slope, around 1: a fit may well be twice too sure
_SUREST = 30.0  # larger log odds tell no more, and one of them would decide the slope
_WIDEST_SHIFT = 1500.0  # takes any log odds to either end
_DECIMALS = 2  # of a large table's log odds, which leaves few enough different ones to count


@dataclass(frozen=True)
class _OpenOdds:
    """The log odds of the checked labels that nobody has decided on: (different values,)."""

    values: Array
    counts: Array

    @classmethod
    def of(cls, scores: AllScores, made: pl.DataFrame) -> "_OpenOdds":
        odds = pl.col("odds").round(_DECIMALS) if scores.parts else pl.col("odds")
        tally = pl.DataFrame(schema={"odds": pl.Float64, "count": pl.Int64})
        for batch in scores:
            rows = batch.filter("informative").select("split", "row", odds)
            rows = rows.join(made, ["split", "row"], "anti")
            rows = rows.select("odds", count=pl.lit(1, pl.Int64)).drop_nulls()
            tally = pl.concat([tally, rows]).group_by("odds").sum()
        tally = tally.sort("odds")
        return cls(tally["odds"].to_numpy(), tally["count"].to_numpy())

    def expected(self, shift: float, slope: float = 1) -> float:
        """How many of these labels are wrong."""
        return float((expit(slope * self.values + shift) * self.counts).sum())

    def shift_for(self, expected: float) -> float:
        expected = min(expected, self.counts.sum())
        return float(brentq(lambda by: self.expected(by) - expected, -_WIDEST_SHIFT, _WIDEST_SHIFT))


def _checked_rows(shortlist: Shortlist, made: pl.DataFrame) -> pl.DataFrame:
    """The rows that have a suspicion, with the finding `wrong`.

    A decision on many rows at once is no finding about any one of them, so those rows are left out.
    """
    wrong = (pl.col("decision") != "keep") | pl.col("was").is_not_null()
    decided = made.select("split", "row", "bulk", "sampled", "was", wrong=wrong)
    return (
        shortlist.rows.drop_nulls("suspicion")
        .join(decided, ["split", "row"], "left", maintain_order="left")
        .filter(pl.col("bulk").ne_missing(True))
        .with_columns(pl.col("wrong").cast(pl.Float64), pl.col("sampled").fill_null(False))
    )


def _likeliest_line(odds: Array, wrong: Array, shift: float) -> tuple[float, float]:
    """The shift and the slope of the log odds that explain the findings. Both are (decisions,).

    The list's rows tell how its top fares, and the spot checks how the rest does. One shift could
    not suit both.
    """
    design = np.column_stack([np.ones(len(odds)), odds.clip(-_SUREST, _SUREST)])
    prior = np.array([shift, 1])
    spreads = np.array([_SHIFT_SPREAD, _SLOPE_SPREAD])

    def loss(line: Array) -> tuple[float, Array]:
        fitted = design @ line
        away = (line - prior) / spreads
        value = (np.logaddexp(0, fitted) - wrong * fitted).sum() + away @ away / 2
        return value, (expit(fitted) - wrong) @ design + away / spreads

    found = minimize(loss, prior, jac=True, bounds=[(None, None), (0, None)]).x
    return float(found[0]), float(found[1])


def _with_found(fitted: Fitted, **changes: Any) -> Fitted:
    labels = replace(suspicions_of(fitted.model), **changes)
    model = replace(fitted.model, found=fitted.model.found | {"labels": labels})
    return replace(fitted, model=model, scores=model.refreshed(fitted.scores))


def _shifted(fitted: Fitted, model: SuspicionModel | SetSuspicion, shift: float) -> Fitted:
    adjustments = replace(model.adjustments, checked_shift=shift)
    return _with_found(fitted, model=replace(model, adjustments=adjustments))


def recalibrate(reviewed: AllScores, corrected: AllScores, decisions: Decisions) -> Fitted:
    """Give the corrected fit an interval for its wrong labels, and suspicion that sums to match."""
    after = corrected.fitted
    made = decisions.table
    first = suspicions_of(reviewed.fitted.model).model
    model = suspicions_of(after.model).model
    if first is None or model is None:
        return after
    shortlist = Shortlist.of(reviewed, made)
    rows = _checked_rows(shortlist, made)
    below = spot_checks.in_turn(rows.filter("is_below"))
    open_at_top = rows.filter(~pl.col("is_below"), pl.col("wrong").is_null()).height
    wrong = below["wrong"].to_numpy()
    drawn = below.filter("is_drawn").height
    interval = spot_checks.remaining_interval(wrong, open_at_top, drawn, shortlist.omitted)
    if interval is None:
        return after
    after = _with_found(after, remaining=[interval.low, interval.high])
    open_odds = _OpenOdds.of(corrected, made)
    if not len(open_odds.values) or not first.adjustments.is_checked.any():
        return after

    # The checks were made on the first fit's list, so they calibrate that fit. Its count is then
    # carried over, since the corrected fit's log odds have a scale of their own.
    seen = rows.filter("informative", pl.col("was").is_null()).drop_nulls("wrong")
    odds, found = seen["odds"].to_numpy(), seen["wrong"].to_numpy()
    line = _likeliest_line(odds, found, first.adjustments.shift)
    expected = _OpenOdds.of(reviewed, made).expected(*line)
    expected = float(np.clip(expected, interval.low, interval.high))
    return _shifted(after, model, open_odds.shift_for(expected))


def on_the_scale_of(
    after: Fitted, expected: float, before: AllScores, made: pl.DataFrame
) -> AllScores:
    """The first fit with what the spot checks have shown, so that the two fits' counts compare.

    `expected` is the sum of the suspicion of `after`.
    """
    first = suspicions_of(before.fitted.model).model
    model = suspicions_of(after.model).model
    if first is None or model is None or model.adjustments.checked_shift is None:
        return before
    odds = _OpenOdds.of(before, made)
    if not len(odds.values):
        return before
    return replace(before, fitted=_shifted(before.fitted, first, odds.shift_for(expected)))
