"""Wrong labels as a finding."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
import polars as pl

from classmaps._core.plan import ReviewPlan
from classmaps._core.runner import StageCall, call
from classmaps._findings.base import Account, Finding, Scope, View
from classmaps._findings.labels.doubts import Doubts
from classmaps._findings.labels.estimate import (
    IS_UNCHECKED,
    MISLABELLED,
    SUMS,
    WORTH_CHECKING,
    Estimate,
)
from classmaps._findings.labels.fitting import Suspicions
from classmaps._findings.labels.notices import unchecked_notices
from classmaps._findings.labels.of_sets import SetSuspicion
from classmaps._findings.labels.sentences import sentence
from classmaps._findings.labels.stages import baseline, review
from classmaps._findings.labels.suspicion import SuspicionModel
from classmaps._fit.model import Model
from classmaps._fit.pipeline import StageInputs
from classmaps._fit.scores import ScoreColumn, ScoredRows
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Message
from classmaps._review.reasons import reason
from classmaps._review.verdicts import IS_OPPOSED, NOT_CHECKED

_IS_EXCUSED = pl.col("is_excused").fill_null(False)
_IS_SUSPECT = ((pl.col("suspicion") > 0.5) & ~_IS_EXCUSED) | pl.col("is_exception")
_IS_SUSPECT_IF_JUDGED = (pl.col("if_judged") > 0.5) & ~_IS_EXCUSED
_IS_ONLY_OPPOSED = pl.col("suspicion").is_null() & IS_OPPOSED & pl.col("informative")
_IS_IN_OVERLAP = pl.col("verdict") == "in an overlap"
_HAS_CHANCE = (
    pl.col("suspicion").is_not_null()
    & pl.col("informative")
    & ~pl.col("measured")
    & ~pl.col("is_settled")
    & ~_IS_EXCUSED
    & pl.col("group_kind").is_null()  # or else its subgroup speaks for it
)
_IS_OPEN_QUESTION = (_IS_SUSPECT_IF_JUDGED & (pl.col("suspicion") <= 0.5)).fill_null(False)


def suspicions_of(model: Model) -> Suspicions:
    return model.found.get("labels") or Suspicions(None)


class WrongLabels(Finding[Suspicions]):
    columns = (
        ScoreColumn("suspicion", pl.Float64, is_public=True, since=3),
        ScoreColumn("odds", pl.Float64),  # the log odds of a wrong label, before any shift
        ScoreColumn("odds_with_sizes", pl.Float64),  # before the classes' sizes are taken out
        ScoreColumn("if_judged", pl.Float64),  # the suspicion, if people judged the labels
        ScoreColumn("is_exception", pl.Boolean),  # a column that tells the labels tells another
        ScoreColumn("is_excused", pl.Boolean),  # of a set: no label is disputed, but for its size
        ScoreColumn("informative", pl.Boolean),  # the fit can check the labels of its class
        ScoreColumn("measured", pl.Boolean),  # the labels record outcomes
        ScoreColumn("suggested_share", pl.Float64, is_optional=True),  # of the suspicion, by votes
    )
    suggests = _IS_SUSPECT | _IS_SUSPECT_IF_JUDGED | _IS_ONLY_OPPOSED
    vouches = pl.col("measured")
    reasons = (
        reason(_IS_IN_OVERLAP & ~_IS_EXCUSED, "The two classes overlap here."),
        reason(
            _IS_IN_OVERLAP & _IS_EXCUSED,
            "But that is about labels that it seldom predicts, or that cannot be checked.",
        ),
        reason(pl.col("verdict") == NOT_CHECKED, "The labels of {given} cannot be checked."),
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
    def _model(self) -> SuspicionModel | SetSuspicion | None:
        return self.found.model if self.found else None

    @classmethod
    def stage(cls, fit: StageInputs) -> StageCall[Suspicions] | None:
        """After an in-sample fit, only new rows and votes have a use for the model."""
        plan = fit.plan
        has_use = plan.out_of_fold or fit.summary.tested or fit.summary.voted or fit.for_new_rows
        if not (plan.review and has_use):
            return call(baseline, fit.reduced, fit.classified, plan.classifier.seed)
        voted = fit.data if fit.summary.voted else None
        decided = fit.summary.decided
        how = ReviewPlan.of(plan, fit.summary.sample_search_rows)
        return call(review, fit.reduced, fit.classified, how, voted, decided)

    def for_new_rows(self) -> Suspicions | None:
        return Suspicions(self._model) if self._model else None

    def _doubts(self, rows: ScoredRows) -> Doubts | None:
        if self.found is None or self.found.of_classes is None:
            return None
        if rows.points is None:
            return self.found.doubts
        return self.found.of_classes.predict(rows.points, rows.log_posteriors, rows.split)

    def _is_informative(self, rows: ScoredRows) -> pl.Expr:
        """Of fitted rows without suspicion, only the classifier's own posteriors tell anything."""
        tested = self.found.of_classifier if self.found else None
        of_classifier = pl.lit(tested is None or tested.is_beaten)
        if self._model is None:
            return of_classifier
        is_checked = pl.Series(self._model.adjustments.are_checked(rows.split.y))
        is_in_sample = pl.col("odds").is_null() & (rows.points is None)
        return pl.when(is_in_sample).then(of_classifier).otherwise(is_checked)

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        names = pl.Series(rows.classes, dtype=pl.String)
        implied = np.full(scores.height, -1) if rows.split.implied is None else rows.split.implied
        is_exception = pl.Series(implied >= 0)
        if doubts := self._doubts(rows):
            odds = pl.Series(doubts.odds, nan_to_null=True)
            likeliest = pl.when(odds.is_not_null()).then(names.gather(doubts.suggested))
            scores = scores.with_columns(
                odds=odds,
                odds_with_sizes=pl.Series(doubts.odds_with_sizes, nan_to_null=True),
                suggested=pl.coalesce(likeliest, "suggested"),
            )
            if isinstance(self._model, SuspicionModel) and self._model.voting:
                scores = scores.with_columns(
                    suggested_share=np.where(is_exception, 1, doubts.share)
                )
        told = pl.when(is_exception).then(names.gather(implied.clip(0)))
        return scores.with_columns(
            is_exception=is_exception,
            suggested=pl.coalesce(told, "suggested"),
            informative=self._is_informative(rows),
            measured=bool(self._model and self._model.adjustments.label_kind == "measured"),
        )

    def refreshed(self, scores: pl.DataFrame) -> pl.DataFrame:
        if self._model is None:
            return scores
        adjusted = self._model.adjustments
        return scores.with_columns(suspicion=adjusted.suspicion(), if_judged=adjusted.if_judged())

    def notices(self, data: Dataset, model: Model) -> list[Message]:
        return unchecked_notices(suspicions_of(model), data)

    @classmethod
    def verdicts(cls, cutoff: float) -> dict[str, pl.Expr]:
        return {
            "rare outcome": _IS_SUSPECT & pl.col("measured"),
            MISLABELLED: _IS_SUSPECT,
            WORTH_CHECKING: _IS_SUSPECT_IF_JUDGED,
            NOT_CHECKED: IS_UNCHECKED,
            "in an overlap": IS_OPPOSED,
        }

    def _view(self, shown: pl.DataFrame) -> View | None:
        """The steps to each object's suspicion, less those that change nothing for any."""
        if self._model is None:
            return None
        steps: list[tuple[str, list[int]]] = []
        for words, chance in self._model.adjustments.steps():
            thousandths = (1000 * chance).round().cast(pl.Int64).fill_null(-1)
            values = shown.select(thousandths).to_series().to_list()
            if not steps or values != steps[-1][1]:
                steps.append((words, values))
        return View(None, data=steps)

    def account(self, scope: Scope) -> Account:
        wrong = estimate_of(scope.model, scope.digest.counts)
        outlook = wrong.under_the_headline()
        if said := sentence(scope.digest):
            said = replace(said, outlook=outlook, remark=wrong.after_the_count())
        worded = {"estimate": wrong.whole(), "outlook": outlook}
        entries = {name: str(words) or None for name, words in worded.items()}
        entries["label_kind"] = wrong.label_kind
        return Account(said, view=self._view(scope.digest.shown), entries=entries)


def estimate_of(model: Model, sums: pl.DataFrame) -> Estimate:
    """`sums` has the `SUMS` of some parts of the scores."""
    return Estimate.of(sums, model.plan.label_kind, suspicions_of(model).remaining)
