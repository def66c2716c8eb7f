"""Wrong labels as a finding."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
import polars as pl

from classmaps._core.plan import ReviewPlan
from classmaps._core.runner import StageCall, call
from classmaps._findings.base import Account, Finding, Scope
from classmaps._findings.labels.estimate import MISLABELLED, SUMS, WORTH_CHECKING, Estimate
from classmaps._findings.labels.fitting import Suspicions
from classmaps._findings.labels.sentences import baseline_notices, sentence
from classmaps._findings.labels.stages import baseline, review
from classmaps._findings.labels.suspicion import Doubts, SuspicionModel
from classmaps._fit.model import Model
from classmaps._fit.pipeline import StageInputs
from classmaps._fit.scores import ScoreColumn, ScoredRows
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Message
from classmaps._review.reasons import reason
from classmaps._review.verdicts import IS_OPPOSED

_OF_EXCEPTION = 0.98  # the least suspicion of a row that breaks a mapping which holds this often

_IS_SUSPECT = (pl.col("suspicion") > 0.5) | pl.col("is_exception")
_IS_SUSPECT_IF_JUDGED = pl.col("if_judged") > 0.5
_IS_ONLY_OPPOSED = pl.col("suspicion").is_null() & IS_OPPOSED & pl.col("informative")
_HAS_CHANCE = (
    pl.col("suspicion").is_not_null()
    & pl.col("informative")
    & ~pl.col("measured")
    & ~pl.col("is_settled")
    & pl.col("group_kind").is_null()  # or else its subgroup speaks for it
)
_IS_OPEN_QUESTION = (_IS_SUSPECT_IF_JUDGED & (pl.col("suspicion") <= 0.5)).fill_null(False)


def suspicions_of(model: Model) -> Suspicions:
    return model.found.get("labels") or Suspicions(None)


class WrongLabels(Finding[Suspicions]):
    columns = (
        ScoreColumn("suspicion", pl.Float64, is_public=True),
        ScoreColumn("odds", pl.Float64),  # the log odds of a wrong label, before any shift
        ScoreColumn("if_judged", pl.Float64),  # the suspicion, if people judged the labels
        ScoreColumn("is_exception", pl.Boolean),  # a column that tells the labels tells another
        ScoreColumn("informative", pl.Boolean),  # the fit is better than the commonest class
        ScoreColumn("measured", pl.Boolean),  # the labels record outcomes
        ScoreColumn("suggested_share", pl.Float64, is_optional=True),  # of the suspicion, by votes
    )
    suggests = _IS_SUSPECT | _IS_SUSPECT_IF_JUDGED | _IS_ONLY_OPPOSED
    vouches = pl.col("measured")
    reasons = (
        reason(pl.col("verdict") == "in an overlap", "The two classes overlap here."),
        reason(pl.col("is_exception"), "A column that nearly always tells the label says {other}."),
        reason(
            pl.col("verdict") == "rare outcome",
            "Such an outcome is improbable, and may still be true.",
        ),
        reason(
            _HAS_CHANCE & ~_IS_OPEN_QUESTION, "The chance that its label is wrong is {suspicion}."
        ),
        reason(
            _HAS_CHANCE & _IS_OPEN_QUESTION,
            "The chance that its label is wrong is {ifJudged} if people judged the labels, and "
            "otherwise {suspicion}.",
        ),
    )
    sums: ClassVar = SUMS

    @property
    def _model(self) -> SuspicionModel | None:
        return self.found.model if self.found else None

    @classmethod
    def stage(cls, fit: StageInputs) -> StageCall[Suspicions]:
        """After an in-sample fit, only new rows and votes have a use for the model."""
        plan = fit.plan
        has_use = plan.out_of_fold or fit.summary.tested or fit.summary.voted or fit.for_new_rows
        if not (plan.review and has_use):
            return call(baseline, fit.reduced, fit.classified, plan.classifier.seed)
        voted = fit.data if fit.summary.voted else None
        return call(review, fit.reduced, fit.classified, ReviewPlan.of(plan), voted)

    def for_new_rows(self) -> Suspicions | None:
        return Suspicions(self._model) if self._model else None

    def _doubts(self, rows: ScoredRows) -> Doubts | None:
        if self.found is None or self.found.model is None:
            return None
        if rows.points is None:
            return self.found.doubts
        return self.found.model.predict(rows.points, rows.log_posteriors, rows.split)

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        names = pl.Series(rows.classes, dtype=pl.String)
        implied = np.full(scores.height, -1) if rows.split.implied is None else rows.split.implied
        is_exception = pl.Series(implied >= 0)
        if doubts := self._doubts(rows):
            odds = pl.Series(np.where(rows.split.y >= 0, doubts.odds, np.nan), nan_to_null=True)
            likeliest = pl.when(odds.is_not_null()).then(names.gather(doubts.suggested))
            scores = scores.with_columns(odds=odds, suggested=pl.coalesce(likeliest, "suggested"))
            if doubts.share is not None:
                scores = scores.with_columns(
                    suggested_share=np.where(is_exception, 1, doubts.share)
                )
        told = pl.when(is_exception).then(names.gather(implied.clip(0)))
        return scores.with_columns(
            is_exception=is_exception,
            suggested=pl.coalesce(told, "suggested"),
            informative=self.found.is_informative if self.found else True,
            measured=bool(self._model and self._model.label_kind == "measured"),
        )

    def refreshed(self, scores: pl.DataFrame) -> pl.DataFrame:
        """A settled label has no suspicion left."""
        model = self._model
        if model is None:
            return scores
        odds = scores["odds"].to_numpy()
        scores = scores.with_columns(
            pl.Series("suspicion", model.suspicion(odds), nan_to_null=True),
            pl.Series("if_judged", model.if_judged(odds), nan_to_null=True),
        )
        least = pl.when("is_exception").then(_OF_EXCEPTION).otherwise(0)
        is_open = pl.col("is_settled").not_().cast(pl.Float64)
        return scores.with_columns(pl.col("suspicion", "if_judged").clip(least) * is_open)

    def notices(self, data: Dataset, model: Model) -> list[Message]:
        return baseline_notices(suspicions_of(model), data)

    @classmethod
    def verdicts(cls, cutoff: float) -> dict[str, pl.Expr]:
        return {
            "rare outcome": _IS_SUSPECT & pl.col("measured"),
            MISLABELLED: _IS_SUSPECT,
            WORTH_CHECKING: _IS_SUSPECT_IF_JUDGED,
            "in an overlap": IS_OPPOSED,
        }

    def account(self, scope: Scope) -> Account:
        wrong = estimate_of(scope.model, scope.digest.counts)
        outlook = wrong.under_the_headline()
        if said := sentence(scope.digest):
            said = replace(said, outlook=outlook, remark=wrong.after_the_count())
        worded = {"estimate": wrong.whole(), "outlook": outlook}
        entries = {name: str(words) or None for name, words in worded.items()}
        return Account(said, entries=entries | {"label_kind": wrong.label_kind})


def estimate_of(model: Model, sums: pl.DataFrame) -> Estimate:
    """`sums` has the `SUMS` of some parts of the scores."""
    return Estimate.of(sums, model.plan.label_kind, suspicions_of(model).remaining)
