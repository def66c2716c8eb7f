"""Overlapping classes as a finding. `labels/` sees to it that their rows are not doubted for it."""

from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array, log
from classmaps._core.plan import SMALL_CLASS
from classmaps._core.runner import StageCall, call
from classmaps._findings.base import Account, Finding, Scope, Sentence, View
from classmaps._findings.outliers.strangeness import strangeness
from classmaps._findings.overlaps.pairs import families, may_be_the_same
from classmaps._findings.overlaps.stage import ComparedClasses, overlaps
from classmaps._findings.unlabelled.lessons import margins
from classmaps._fit.pipeline import StageInputs
from classmaps._fit.scores import ScoreColumn, ScoredRows
from classmaps._messages import listed, noun
from classmaps._review.reasons import reason
from classmaps._review.verdicts import IS_OPPOSED

_NAMED = 2  # in the sentence
_SHOWN = 8  # pairs on the page, beside those that cannot be told apart


def _swallowers(found: ComparedClasses) -> list[dict[str, Any]]:
    by_label = found.swallowed.group_by("label", maintain_order=True)
    return by_label.agg(sources=pl.struct("source", "share")).to_dicts()


def _sentence(found: ComparedClasses) -> Sentence | None:
    twins = found.pairs.filter("indistinguishable").select("first", "second").rows()
    swallowing = [
        f"{each['label']!r} takes in {listed((s['source'] for s in each['sources']), _NAMED)}"
        for each in _swallowers(found)
    ]
    of_labels = f"{noun(len(swallowing), 'label swallows', 'labels swallow')} others"
    pairs = [f"{first!r} and {second!r}" for first, second in twins]
    names = [*pairs, *(repr(each["label"]) for each in _swallowers(found))]
    if not twins:
        detail = listed(swallowing, _NAMED, quote=False)
        return Sentence(len(swallowing), of_labels, detail, names=names) if swallowing else None
    detail = listed(pairs, _NAMED, quote=False)
    if swallowing:
        detail += f"; and {len(swallowing):,} {of_labels}: {swallowing[0]}"
    what = f"{noun(len(twins), 'pair')} of classes cannot be told apart"
    return Sentence(len(twins), what, detail, names=names)


def _merged_posteriors(rows: ScoredRows, twins: pl.DataFrame) -> Array:
    """(rows, classes): those of the classes that cannot be told apart are added up in one."""
    numbers = {name: number for number, name in enumerate(rows.classes)}
    numbered = twins.with_columns(pl.col("first", "second").replace_strict(numbers))
    posteriors = np.exp(rows.log_posteriors)
    merged = np.zeros_like(posteriors)
    np.add.at(merged.T, families(numbered, posteriors.shape[1]), posteriors.T)
    return merged


def _all_clear(found: ComparedClasses, scope: Scope) -> str | None:
    """No more than the held-out rows show. Two classes have no third to stand out from."""
    sizes = scope.model.encoding.sizes
    is_informative = scope.digest.shown["informative"].any()
    if not (scope.model.plan.holds_out and is_informative and len(sizes) > 2):
        return None
    doubtful = may_be_the_same(found.pairs)
    if doubtful.height:
        first, second = doubtful.select("first", "second").row(0)
        return f"no two classes are surely the same, but {first!r} and {second!r} may be"
    if sizes.min() <= SMALL_CLASS:
        return "no two classes look the same, of those that are large enough to tell"
    return "no two classes look the same"


class Overlaps(Finding[ComparedClasses]):
    columns = (
        ScoreColumn("is_with_twin", pl.Boolean),  # predicted as a class just like its own
        ScoreColumn("merged_margin", pl.Float64),  # if there are such twins, with each pair as one
    )
    reasons = (
        reason(
            pl.col("is_with_twin") & IS_OPPOSED,
            "But it cannot tell these two classes apart, so that counts for nothing.",
        ),
    )

    @classmethod
    def stage(cls, fit: StageInputs) -> StageCall[ComparedClasses] | None:
        if not fit.plan.review:
            return None
        return call(overlaps, fit.reduced, fit.classified, fit.calibrated, fit.plan.classifier.seed)

    def for_new_rows(self) -> ComparedClasses | None:
        if self.found is None:
            return None
        twins = self.found.pairs.filter("indistinguishable")
        return ComparedClasses(twins, self.found.swallowed.clear())

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        if self.found is None:
            return scores
        twins = self.found.pairs.filter("indistinguishable")
        if twins.is_empty():
            return scores

        def pair(one: str, other: str) -> pl.Expr:
            return pl.struct(low=pl.min_horizontal(one, other), high=pl.max_horizontal(one, other))

        known = twins.select(pair("first", "second")).to_series().implode()
        merged = _merged_posteriors(rows, twins)
        # Two names of one class must not use up both of the claims that strangeness allows.
        strange, is_unclaimed = strangeness(log(merged), scores["overall_farness"].to_numpy())
        return scores.with_columns(
            is_with_twin=pair("given", "predicted").is_in(known),
            merged_margin=margins(merged),
            strangeness=strange,
            is_unclaimed=is_unclaimed,
        )

    def account(self, scope: Scope) -> Account:
        if self.found is None or scope.data is None:
            return Account()
        pairs = self.found.pairs
        said = _sentence(self.found)
        values = {
            "pairs": pairs.head(int(pairs["indistinguishable"].sum()) + _SHOWN).to_dicts(),
            "count": pairs.height,
            "swallowers": _swallowers(self.found),
            "is_held_out": scope.model.plan.holds_out,
        }
        view = View("Classes", values) if said or pairs.height > 1 else None
        return Account(said, pairs, view, checked=None if said else _all_clear(self.found, scope))
