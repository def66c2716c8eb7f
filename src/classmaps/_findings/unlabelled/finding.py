"""Unlabelled rows as a finding."""

from typing import Any, ClassVar

import numpy as np
import polars as pl

from classmaps._core.runner import StageCall, call
from classmaps._findings.base import Account, Finding, Scope, Sentence, View
from classmaps._findings.unlabelled.lessons import LEAST_OF_PICKED, PICKED, lessons, margins
from classmaps._findings.unlabelled.sureness import Sureness, sureness, sureness_of_sets
from classmaps._fit.pipeline import StageInputs
from classmaps._fit.scores import ScoreColumn, ScoredRows
from classmaps._messages import noun

_FAR = 0.99  # the article's cutoff. The user's own is not known until the report.
_IS_STRANGER = pl.col("is_unclaimed") | (pl.col("overall_farness") > _FAR).fill_null(False)
_IS_OPEN = pl.col("given").is_null() & ~pl.col("is_settled")
_SURE = 0.9  # the least expected accuracy of a row that the sentence calls sure
_TIERS = (0.99, 0.95, _SURE, 0.8)  # of the sets that the page offers
_IS_SURE = _IS_OPEN & (pl.col("accuracy") >= _SURE)
_IS_PICKED = _IS_OPEN & (pl.col("lesson") > LEAST_OF_PICKED)


def _about(accuracy: float) -> str:
    return f"about {min(accuracy, _TIERS[0]):.0%}"


def _tiers(shown: pl.DataFrame) -> list[dict[str, Any]]:
    """Each holds those before it. Of several that are equally right, only the largest."""
    sizes = {}
    for least in _TIERS:
        accuracies = shown.filter(_IS_OPEN, pl.col("accuracy") >= least)["accuracy"].to_numpy()
        if len(accuracies):
            sizes[_about(accuracies.mean())] = len(accuracies)
    return [{"size": size, "right": right} for right, size in sizes.items()]


def _detail(counts: pl.DataFrame, has_lessons: bool) -> str:
    if sure := int(counts["sure"].sum()):
        right = _about(float(counts["sure_and_right"].sum()) / sure)
        return f"the fit can label {sure:,} of them, with {right} right"
    return "label those that teach most first" if has_lessons else "each has a predicted class"


class Unlabelled(Finding[Sureness]):
    columns = (
        ScoreColumn("lesson", pl.Float64),  # of a training row: see `lessons`
        ScoreColumn("accuracy", pl.Float64),  # the chance that its prediction is right
    )
    is_listed = (
        _IS_PICKED & (pl.col("lesson").rank("ordinal", descending=True) <= PICKED)
    ).fill_null(False)
    sums: ClassVar = {
        "open": _IS_OPEN.sum().cast(pl.Int64),
        "sure": _IS_SURE.sum().cast(pl.Int64),
        "sure_and_right": pl.col("accuracy").filter(_IS_SURE).sum(),
    }

    @classmethod
    def stage(cls, fit: StageInputs) -> StageCall[Sureness] | None:
        has_use = fit.summary.unlabelled or fit.summary.tested or fit.for_new_rows
        if not (fit.plan.review and has_use and fit.plan.holds_out):
            return None
        if fit.summary.of_sets:
            return call(sureness_of_sets, fit.data, fit.classified)
        return call(sureness, fit.reduced, fit.classified, fit.plan.classifier.seed)

    def for_new_rows(self) -> Sureness | None:
        return self.found

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        """New rows do not teach the fit, so they keep their order by farness."""
        is_open = scores.select(_IS_OPEN).to_series().to_numpy()
        if rows.points is None or not is_open.any():
            return scores
        is_stranger = scores.select(_IS_STRANGER).to_series().to_numpy()
        lesson, accuracy = np.full((2, scores.height), np.nan)
        if scores["split"][0] == "train":
            # More labels would not help to tell apart two classes that are the same.
            plain = pl.Series(margins(np.exp(rows.log_posteriors)))
            margin = scores["merged_margin"].fill_null(plain).to_numpy()
            lesson[is_open] = lessons(
                margin[is_open], rows.points.coords[is_open], is_stranger[is_open]
            )
        if self.found:
            accuracy = np.where(is_open & ~is_stranger, self.found(rows.log_posteriors), np.nan)
        return scores.with_columns(
            lesson=pl.Series(lesson, nan_to_null=True),
            accuracy=pl.Series(accuracy, nan_to_null=True),
        )

    def account(self, scope: Scope) -> Account:
        digest = scope.digest
        count = int(digest.counts["open"].sum())
        if not count or not scope.model.plan.review:
            return Account()
        shown = digest.shown.with_row_index("object")
        teaching = shown.filter(_IS_OPEN, pl.col("lesson") >= 0)["object"].to_list()
        assessed = shown.filter(_IS_OPEN).drop_nulls("accuracy")
        surest = assessed.sort("accuracy", descending=True, maintain_order=True)["object"].to_list()
        values = {
            "teaches": bool(teaching),
            "tiers": _tiers(shown),
            "is_held_out": bool(self.found),
        }
        every = shown.filter(_IS_OPEN)["object"].to_list()
        view = View("Unlabelled", values, {"open": every, "teaching": teaching, "surest": surest})
        what = f"{noun(count, 'row has', 'rows have')} no label"
        return Account(Sentence(count, what, _detail(digest.counts, bool(teaching))), view=view)
