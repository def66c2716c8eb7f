"""Ranking and verdicts. `verdict` in the report's data.js must say the same."""

import polars as pl

MISLABELLED = "likely mislabelled"
FITS = "fits"


def verdict(cutoff: float) -> pl.Expr:
    opposed, far = pl.col("pac") > 0.5, pl.col("farness") > cutoff
    # With no suspicion, the article's two arguments: another class is preferred, and this is far.
    suspect = (pl.col("suspicion") > 0.5).fill_null(opposed & far)
    return (
        pl.when(pl.col("overall_farness") > cutoff)
        .then(pl.lit("far from every class"))
        .when(pl.col("pac").is_null())
        .then(pl.lit("unlabelled"))
        .when(suspect)
        .then(pl.lit(MISLABELLED))
        .when(opposed)
        .then(pl.lit("in an overlap"))
        .when(far)
        .then(pl.lit("far but rightly labelled"))
        .otherwise(pl.lit(FITS))
        .alias("verdict")
    )


RANKED_BY = ["suspicion", "pac", "farness", "overall_farness"]


def ranked(scores: pl.DataFrame) -> pl.DataFrame:
    """Split by split, the most doubtful object first."""
    return scores.sort("split", *RANKED_BY, descending=True, nulls_last=True, maintain_order=True)


def review_list(scores: pl.DataFrame, cutoff: float) -> pl.DataFrame:
    """`suggested` is the given label unless the evidence prefers another."""
    doubted = (pl.col("suspicion") > 0.5).fill_null(pl.col("pac") > 0.5)
    suggested = (
        pl.when(pl.col("pac").is_null())
        .then("predicted")
        .when(doubted)
        .then("suggested")
        .otherwise("given")
    )
    return ranked(scores).select(
        pl.int_range(1, pl.len() + 1).over("split").alias("rank"),
        *(name for name in ("split", "row", "id", "given") if name in scores.columns),
        suggested.alias("suggested"),
        verdict(cutoff),
        *RANKED_BY,
    )
