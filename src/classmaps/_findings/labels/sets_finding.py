"""Wrong and missing labels as a finding, where each object has several."""

import numpy as np
import polars as pl

from classmaps._core import label_scores
from classmaps._core.arrays import Array
from classmaps._core.label_notation import NONE
from classmaps._core.plan import ReviewPlan
from classmaps._core.runner import StageCall, call
from classmaps._findings.labels.finding import WrongLabels
from classmaps._findings.labels.fitting import Suspicions
from classmaps._findings.labels.notices import of_echo
from classmaps._findings.labels.of_sets import SetSuspicion, fit_sets, odds_of_any
from classmaps._fit.classify import Classified
from classmaps._fit.model import Model
from classmaps._fit.pipeline import StageInputs
from classmaps._fit.reduce import Reduced
from classmaps._fit.scores import ScoredRows
from classmaps._fit.sets.model import ScoredSets
from classmaps._fit.sets.sides import sets_of, with_flips
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Message, Notices, alert, listed

_NAMED = 5  # labels in a notice
_NOT_DOUBTED = "They are never called wrong or missing, so look at them yourself."


def review_labels(
    data: Dataset, reduced: Reduced, classified: list[Classified], plan: ReviewPlan, decided: int
) -> Suspicions:
    """Test which labels can be checked, and estimate how many sets are wrong."""
    return Suspicions(fit_sets(data, reduced, classified, plan, decided))


class WrongSets(WrongLabels):
    """Only out-of-fold posteriors give a suspicion."""

    @property
    def _sets(self) -> SetSuspicion | None:
        return self._model if isinstance(self._model, SetSuspicion) else None

    @classmethod
    def stage(cls, fit: StageInputs) -> StageCall[Suspicions] | None:
        if not (fit.plan.review and fit.plan.holds_out):
            return None
        plan = ReviewPlan.of(fit.plan)
        return call(review_labels, fit.data, fit.reduced, fit.classified, plan, fit.summary.decided)

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        assert isinstance(rows, ScoredSets)
        scores = scores.with_columns(is_exception=False, informative=True, measured=False)
        if (model := self._sets) is None:
            return scores
        is_labelled = rows.split.y >= 0
        doubts, is_disputed = model.doubts(rows.has, rows.log_odds)
        suggested = with_flips(rows.has, is_disputed, np.nan_to_num(doubts, nan=-np.inf))
        if NONE not in rows.labels.classes:  # no training row is without labels
            lacked = np.where(rows.has, -np.inf, rows.log_odds).argmax(axis=1)
            suggested[np.arange(len(lacked)), lacked] |= ~suggested.any(axis=1)
        odds = pl.Series(np.where(is_labelled, odds_of_any(doubts), np.nan), nan_to_null=True)
        return scores.with_columns(
            pl.Series(label_scores.DOUBT, np.where(is_labelled[:, None], doubts, np.nan)),
            odds=odds,
            odds_with_sizes=odds,
            is_excused=pl.Series(is_disputed.sum(axis=1) == 0),
            suggested=pl.when(odds.is_not_null()).then(rows.as_sets(suggested)),
            informative=bool(model.is_checked.any()),
            measured=model.adjustments.label_kind == "measured",
        )

    def refreshed(self, scores: pl.DataFrame) -> pl.DataFrame:
        shift = self._model.adjustments.shift if self._model else 0.0
        return super().refreshed(scores).with_columns(pl.lit(shift).alias(label_scores.SHIFT))

    def notices(self, data: Dataset, model: Model) -> list[Message]:
        if (found := self._sets) is None:
            return []
        if found.is_echo:
            return [of_echo(data)]
        labels = sets_of(data.encoding)

        def named(is_meant: Array) -> str:
            assert labels.counts is not None
            counted = (f"{labels.names[j]!r} ({labels.counts[j]:,})" for j in is_meant.nonzero()[0])
            return listed(counted, _NAMED, quote=False)

        notices = Notices()
        if not found.is_checked.any():
            template = (
                "The fit recognises no label better than chance, so it condemns none. Add columns "
                "that describe the objects, or more rows."
            )
            return [alert("uninformative", template)]
        if found.is_too_small.any():
            notices.warn(
                "unchecked-small",
                "Labels that too few objects have, or lack, to check them: {labels}. {so}",
                labels=named(found.is_too_small),
                so=_NOT_DOUBTED,
            )
        if (is_unrecognised := ~found.is_checked & ~found.is_too_small).any():
            notices.warn(
                "unrecognised",
                "Labels that the fit cannot recognise: {labels}. {so}",
                labels=named(is_unrecognised),
                so=_NOT_DOUBTED,
            )
        return notices
