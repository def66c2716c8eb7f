"""Why an object has its verdict. The page fills in the names and numbers, and decides nothing."""

import polars as pl

from classmaps._messages import Message, phrase
from classmaps._registry import findings
from classmaps._review.verdicts import IS_OPPOSED, suggestion


def reason(applies: pl.Expr, words: str | pl.Expr) -> pl.Expr:
    """The `words` may have {given}, {predicted}, {other}, {farness}, {suspicion} and {ifJudged}."""
    return pl.when(applies).then(pl.lit(words) if isinstance(words, str) else words)


def explanation(of_sets: bool) -> pl.Expr:
    """Of scores with their verdicts: all the reasons that apply, as one text."""
    is_doubted = suggestion() != pl.col("given")
    is_elsewhere = is_doubted & (pl.col("suggested") != pl.col("predicted"))
    reasons = [
        reason(
            pl.col("pac").is_null(), "It has no known label. The classifier predicts {predicted}."
        ),
        reason(pl.col("is_settled"), "You have decided on this label."),
        reason(IS_OPPOSED & ~is_elsewhere, "The classifier prefers {predicted} to {given}."),
        reason(
            is_elsewhere,
            "The classifier alone would say {predicted}, but the evidence as a whole points to "
            "{other}.",
        ),
        reason(~IS_OPPOSED & ~is_doubted, "The classifier agrees with {given}."),
    ]
    for finding in reversed(findings(of_sets).values()):  # the chance of a wrong label is last
        reasons += finding.reasons
    return pl.concat_str(reasons, separator=" ", ignore_nulls=True)


def ranking(rows: pl.DataFrame) -> Message:
    """How these rows of one split are ordered."""
    if rows["pac"].null_count() == rows.height:
        return phrase("These rows have no labels, so they are ranked by overall farness.")
    if rows["suspicion"].null_count() == rows.height:
        return phrase(
            "Ranked by PAC, then by farness. These rows have no suspicion, so none is called "
            "mislabelled. Out-of-fold posteriors give one: use {--folds 5}."
        )
    if rows["measured"].any():
        return phrase(
            "Ranked by how improbable the outcome is. Most such outcomes are true, and just rare."
        )
    return phrase("Ranked by suspicion: the estimated chance that the label is wrong.")
