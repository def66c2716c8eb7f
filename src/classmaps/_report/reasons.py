"""Why an object has its verdict. The page fills in the names and numbers, and decides nothing."""

import polars as pl

from classmaps._messages import Message, phrase
from classmaps._review import verdicts

_FARTHER_THAN_MOST = 0.9

_VERDICT = pl.col("verdict")
_STANDING = pl.col("standing")
_IS_LABELLED = pl.col("pac").is_not_null()
_IS_OPPOSED = pl.col("pac") > 0.5
_IS_DOUBTED = verdicts.suggestion() != pl.col("given")
_IS_ELSEWHERE = _IS_DOUBTED & (pl.col("suggested") != pl.col("predicted"))
_HAS_CHANCE = (
    pl.col("suspicion").is_not_null()
    & pl.col("informative")
    & ~pl.col("measured")
    & ~_STANDING.is_in(["settled", "variant", "batch"]).fill_null(False)
)
_IS_OPEN_QUESTION = ((pl.col("if_judged") > 0.5) & (pl.col("suspicion") <= 0.5)).fill_null(False)

REASONS = {
    "It has no known label. The classifier predicts {predicted}.": ~_IS_LABELLED,
    "You have decided on this label.": _STANDING == "settled",
    "The classifier prefers {predicted} to {given}.": _IS_OPPOSED & ~_IS_ELSEWHERE,
    "The classifier alone would say {predicted}, but the evidence as a whole points to {other}.": (
        _IS_ELSEWHERE
    ),
    "The classifier agrees with {given}.": ~_IS_OPPOSED & ~_IS_DOUBTED,
    "It is far from every class.": pl.col("outlier"),
    "It is farther from {given} than {farness} of that class.": (
        ~pl.col("outlier") & (pl.col("farness") > _FARTHER_THAN_MOST)
    ),
    "It lies among the other {given}.": (
        (_VERDICT == verdicts.FITS) & (pl.col("farness") <= _FARTHER_THAN_MOST)
    ),
    "The two classes overlap here.": _VERDICT == "in an overlap",
    "It is in subgroup {group}, a batch that sits inside {other}.": _STANDING == "batch",
    "It is in subgroup {group}, a variant that may be rightly labelled.": _STANDING == "variant",
    "A column that nearly always tells the label says {other}.": _STANDING == "exception",
    "A copy of it has another label.": (
        pl.col("copies").is_not_null()
        & (pl.col("given").drop_nulls().n_unique().over("copies") > 1)
    ),
    "Such an outcome is improbable, and may still be true.": _VERDICT == "rare outcome",
    "The chance that its label is wrong is {suspicion}.": _HAS_CHANCE & ~_IS_OPEN_QUESTION,
    "The chance that its label is wrong is {ifJudged} if people judged the labels, and otherwise "
    "{suspicion}.": _HAS_CHANCE & _IS_OPEN_QUESTION,
}


def applying() -> pl.Expr:
    """Of scores with their verdicts: a bit for each of the `REASONS`, the first the lowest."""
    bits = [
        rule.fill_null(False).cast(pl.Int32) * 2**place
        for place, rule in enumerate(REASONS.values())
    ]
    return pl.sum_horizontal(bits)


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
