"""The ranking, each row's verdict, and the label to suggest."""

import polars as pl

from classmaps._registry import VERDICTS, findings
from classmaps._review.spot_checks import spot_checks

FITS = "fits"
NOT_CHECKED = "not checked"
RANKED_BY = ["suspicion", "pac", "farness", "overall_farness"]
ORDER = [
    "suspicion",
    "pac",
    "farness",
    "lesson",
    "overall_farness",
]  # lessons are of unlabelled rows
IS_OPPOSED = pl.col("pac") > 0.5  # the classifier prefers another class
IS_PLAIN = pl.col("verdict").is_in([FITS, NOT_CHECKED, "unlabelled"])


def verdict(cutoff: float) -> pl.Expr:
    """The first that applies."""
    rules = {"unlabelled": pl.col("pac").is_null(), "settled": pl.col("is_settled")}
    for finding in findings().values():
        rules |= finding.verdicts(cutoff)
    in_order = sorted(rules, key=VERDICTS.index)  # fails for one that has no place there
    applying = [pl.when(rules[name]).then(pl.lit(name)) for name in in_order]
    return pl.coalesce(*applying, pl.lit(FITS)).alias("verdict")


def suggestion() -> pl.Expr:
    """The given label, unless the evidence prefers another."""
    return (
        pl.when(pl.any_horizontal(each.abstains for each in findings().values()))
        .then("given")
        .when(pl.col("pac").is_null())
        .then("predicted")
        .when(pl.any_horizontal("is_settled", *(each.vouches for each in findings().values())))
        .then("given")
        .when(pl.any_horizontal(each.suggests for each in findings().values()))
        .then("suggested")
        .otherwise("given")
    )


def ranked(scores: pl.DataFrame) -> pl.DataFrame:
    """Split by split, the most doubtful object first."""
    first = [pl.col("split"), ~pl.col("is_settled"), pl.col("is_exception")]
    return scores.sort(*first, *ORDER, descending=True, nulls_last=True, maintain_order=True)


def _columns(scores: pl.DataFrame, cutoff: float) -> list[pl.Expr]:
    return [
        *(pl.col(name) for name in ("split", "row", "id", "given") if name in scores.columns),
        suggestion().alias("suggested"),
        verdict(cutoff),
        *map(pl.col, RANKED_BY),
        *(column for each in findings().values() for column in each.review_columns(scores)),
    ]


def for_the_list(scores: pl.DataFrame, cutoff: float) -> pl.DataFrame:
    """Only the columns that `review_list` needs."""
    needed = {name for column in _columns(scores, cutoff) for name in column.meta.root_names()}
    return scores.select(*sorted({*needed, *ORDER}), "checksum")


def review_list(scores: pl.DataFrame, cutoff: float) -> pl.DataFrame:
    scores = ranked(scores)
    rank = pl.int_range(1, pl.len() + 1).over("split").alias("rank")
    return scores.select(rank, *_columns(scores, cutoff), spot_checks(scores), "checksum")
