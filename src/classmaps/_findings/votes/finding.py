"""Votes as a finding. They are weighed in the stage of the wrong labels, as further evidence."""

from typing import Any

import polars as pl

from classmaps._findings.base import Account, Finding, Scope, Sentence, View
from classmaps._findings.labels.finding import suspicions_of
from classmaps._findings.votes.annotators import annotator_notices
from classmaps._fit.model import Model
from classmaps._fit.scores import ScoreColumn, ScoredRows
from classmaps._inputs.convert import places_among
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.votes import unpacked
from classmaps._messages import Message, listed, warning

_NAMED = 2  # annotators in the sentence
_MOST_ANNOTATORS = 1_000  # on the page
_MOST_VOTES = 300_000  # on the page: about a megabyte
_KEY = ["split", "row"]


def annotators_of(model: Model) -> pl.DataFrame | None:
    """The table of `describe_annotators`, if votes were weighed."""
    suspicion = suspicions_of(model).of_classes
    return suspicion.voting.table if suspicion and suspicion.voting else None


def _sentence(annotators: pl.DataFrame) -> Sentence:
    doubtful = annotators.drop_nulls("finding").select("annotator", "finding").rows()
    named = [f"{name!r} {finding}" for name, finding in doubtful]
    detail = listed(named, _NAMED, quote=False) or "none guesses or swaps two classes"
    what = f"of {annotators.height:,} annotators to look at"
    return Sentence(len(named), what, detail, names=[repr(name) for name, _ in doubtful])


def _for_the_page(votes: pl.DataFrame, known: list[str], scope: Scope) -> dict[str, Any]:
    """`Votes` in view.js: those on the objects that need them most."""
    voters = votes["annotator"].drop_nulls().unique(maintain_order=True)
    names = list(dict.fromkeys([*known, *voters]))
    votes = votes.with_columns(who=places_among(votes["annotator"], names))
    by_object = votes.group_by(_KEY).agg("who", "label")
    wanted = scope.digest.shown.with_row_index("object")[scope.digest.priority()]
    held = wanted.join(by_object, _KEY, maintain_order="left")
    held = held.filter(pl.col("who").list.len().cum_sum() <= scope.share * _MOST_VOTES)
    has_consensus = "consensus" in held.columns
    return {
        "annotators": names,
        "cast": held.select("object", "who", "label").rows(),
        "consensus": held.select("object", "consensus").rows() if has_consensus else [],
    }


class Votes(Finding[None]):
    columns = (
        ScoreColumn("consensus", pl.String, is_public=True, is_optional=True, since=3),
        ScoreColumn("confidence", pl.Float64, is_public=True, is_optional=True, since=3),
        ScoreColumn("consensus_doubt", pl.Float64),  # the chance that the consensus is wrong
        ScoreColumn("rival", pl.String, is_optional=True),  # `suggested`, before later findings
    )

    def marked(self, scores: pl.DataFrame, rows: ScoredRows) -> pl.DataFrame:
        return scores.with_columns(rival="suggested") if "suggested_share" in scores else scores

    def refreshed(self, scores: pl.DataFrame) -> pl.DataFrame:
        """From the final suspicion, so a reviewer's decision outranks every vote."""
        if "rival" not in scores:
            return scores
        of_rival = pl.col("suspicion") * pl.col("suggested_share")
        of_given = 1 - pl.col("suspicion")
        confidence = pl.max_horizontal(of_given, of_rival)
        return scores.with_columns(
            consensus=pl.when(of_rival > of_given)
            .then("rival")
            .when(pl.col("pac").is_null() & ~pl.col("is_settled"))
            .then("predicted")
            .otherwise("given"),
            confidence=confidence,
            consensus_doubt=1 - confidence,
        )

    def notices(self, data: Dataset, model: Model) -> list[Message]:
        if (annotators := annotators_of(model)) is not None:
            return annotator_notices(annotators)
        template = "With {--no-review} the votes are not weighed, and only their majority counts."
        return [] if data.train.votes is None else [warning("unweighed-votes", template)]

    @classmethod
    def review_columns(cls, scores: pl.DataFrame) -> list[pl.Expr]:
        """One more vote helps most where the consensus is least sure."""
        if "consensus" not in scores:
            return []
        confidence = pl.col("confidence")
        next_vote = confidence.rank("ordinal").over("split").cast(pl.Int64).alias("next_vote")
        return [pl.col("consensus"), confidence.round(6), next_vote]

    def account(self, scope: Scope) -> Account:
        splits = scope.data.splits() if scope.data else {}
        cast = [
            unpacked(split.votes).with_columns(split=pl.lit(name))
            for name, split in splits.items()
            if split.votes is not None
        ]
        if not cast:
            return Account()
        table = annotators_of(scope.model)
        if table is None:
            return Account(view=View(None, data=_for_the_page(pl.concat(cast), [], scope)))
        # One who always names the commonest class can be as accurate as any.
        shown = table.sort(pl.col("finding").is_null(), maintain_order=True)
        values = {"annotators": shown.head(_MOST_ANNOTATORS).to_dicts(), "count": table.height}
        data = _for_the_page(pl.concat(cast), shown["annotator"].to_list(), scope)
        said = _sentence(table) if table.height else None
        checked = "no annotator guesses or swaps classes" if said and not said.count else None
        return Account(said, table, View("Annotators", values, data), checked=checked)
