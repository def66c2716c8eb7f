"""Subgroups as a finding."""

from typing import Any

import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.names import natural
from classmaps._core.runner import StageCall, call
from classmaps._findings.base import Account, Finding, Scope, Sentence, View
from classmaps._findings.subgroups.describe import Subgroups
from classmaps._findings.subgroups.means import mean_images
from classmaps._findings.subgroups.stage import subgroups
from classmaps._findings.subgroups.tree import SMALLEST_CLASS
from classmaps._fit.pipeline import StageInputs
from classmaps._fit.scores import ScoreColumn, ScoredRows
from classmaps._messages import listed, noun
from classmaps._review.reasons import reason

_NAMED = 2  # subgroups in the sentence
_NAMED_CLASSES = 10  # in the view
_IS_BATCH = pl.col("group_kind") == "batch"
_IS_VARIANT = pl.col("group_kind") == "variant"
_IN_GROUP = pl.format("It is in subgroup {}, ", "subgroup")


def _ranks(numbers: Array) -> pl.Series:
    return pl.Series(numbers, dtype=pl.Int64).replace(0, None)


def _in_words(group: dict[str, Any]) -> str:
    return f"{group['size']:,} of {group['given']!r} like {group['resembles']!r}"


def _too_small(train: pl.DataFrame) -> list[str]:
    """The classes that cannot be searched, from the scores."""
    sizes = train.drop_nulls("pac").group_by("given").len()
    return sorted(sizes.filter(pl.col("len") < SMALLEST_CLASS)["given"], key=natural)


def _sentence(candidates: list[dict[str, Any]], too_small: list[str], scope: Scope) -> Sentence:
    named = [f"{_in_words(each)} ({each['kind']})" for each in candidates if each["passes"]]
    remarks = [listed(named, _NAMED, quote=False)] if named else []
    if candidates and not named:
        remarks.append(f"the best candidate may be chance: {_in_words(candidates[0])}")
    if count := len(too_small):
        is_of_sets = scope.digest.by_label is not None
        what = ("label set is", "label sets are") if is_of_sets else ("class is", "classes are")
        remarks.append(f"{count:,} {noun(count, *what)} too small to search")
    detail = "; ".join(remarks) or "there is no candidate"
    return Sentence(len(named), scope.in_sample(noun(len(named), "subgroup")), detail)


class Groups(Finding[Subgroups]):
    columns = (
        ScoreColumn("subgroup", pl.Int64, is_public=True, since=3),
        ScoreColumn("candidate", pl.Int64, is_public=True, since=3),
        ScoreColumn("group_kind", pl.String),  # batch or variant, if its subgroup speaks for it
    )
    suggests = _IS_BATCH & pl.col("informative")
    vouches = _IS_VARIANT
    is_notable = pl.col("candidate").is_not_null()
    reasons = (
        reason(_IS_BATCH, _IN_GROUP + "a batch that sits inside {other}."),
        reason(_IS_VARIANT, _IN_GROUP + "a variant that may be rightly labelled."),
    )

    @classmethod
    def stage(cls, fit: StageInputs) -> StageCall[Subgroups] | None:
        seed = fit.plan.classifier.seed
        return call(subgroups, fit.data, fit.reduced, seed) if fit.plan.review else None

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        """A group speaks only for members that agree with it, and changes no suspicion."""
        groups = self.found
        if groups is None or rows.points is not None:
            return scores
        place = _ranks(groups.ranks * groups.agrees) - 1
        kind = pl.when(~pl.col("is_exception")).then(groups.table["kind"].gather(place))
        resembles = groups.table["resembles"].gather(place)
        return scores.with_columns(
            subgroup=_ranks(groups.ranks),
            candidate=_ranks(groups.candidates),
            group_kind=pl.when(~pl.col("is_settled")).then(kind),
            suggested=pl.when(kind == "batch").then(resembles).otherwise("suggested"),
        )

    @classmethod
    def verdicts(cls, cutoff: float) -> dict[str, pl.Expr]:
        return {"in a variant": _IS_VARIANT, "in a batch": _IS_BATCH}

    @classmethod
    def review_columns(cls, scores: pl.DataFrame) -> list[pl.Expr]:
        return [pl.col("subgroup")]

    def account(self, scope: Scope) -> Account:
        if self.found is None or scope.data is None or scope.scores is None:
            return Account()
        train = scope.scores.filter(split="train")
        candidates = self.found.shown.to_dicts()
        for group in candidates:
            group["means"] = mean_images(group, scope.data, train)
        too_small = _too_small(train)
        values = {
            "candidates": candidates,
            "is_sampled": scope.is_sampled,
            "too_small": too_small and listed(too_small, _NAMED_CLASSES),
            "smallest_class": SMALLEST_CLASS,
        }
        view = View("Subgroups", values, scope.digest.pairs("candidate"))
        said = _sentence(candidates, too_small, scope)
        fine = scope.in_sample("no sure subgroup" if candidates else "no subgroup")
        if too_small:
            fine += " in the classes that are large enough to search"
        return Account(said, self.found.table, view, checked=None if said.count else fine)
