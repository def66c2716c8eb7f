"""The stage that compares the classes."""

import polars as pl

from classmaps._core.folds import without_repeats
from classmaps._core.store import stored
from classmaps._findings.overlaps.pairs import compare_pairs, families
from classmaps._findings.overlaps.swallowing import swallowed
from classmaps._fit.calibrate import Calibrated
from classmaps._fit.classify import Classified, join_posteriors
from classmaps._fit.reduce import Reduced


@stored
class ComparedClasses:
    """Classes go by their names."""

    pairs: pl.DataFrame  # as in overlaps.csv
    swallowed: pl.DataFrame  # `label`, `source` and `share`


def overlaps(
    reduced: Reduced, classified: list[Classified], calibrated: Calibrated, seed: int
) -> ComparedClasses:
    """Find classes that the posteriors cannot tell apart, and labels that swallow others."""
    train = reduced.train
    log_posteriors = join_posteriors(classified).log
    pairs = compare_pairs(train, log_posteriors, seed)
    kin = families(pairs, len(train.classes))
    rows = without_repeats(train)
    taken = swallowed(log_posteriors[rows], calibrated.farness[rows], train.y[rows], kin)
    links = taken.select(
        first=pl.min_horizontal("label", "source"),
        second=pl.max_horizontal("label", "source"),
        swallows="label",
    ).unique(["first", "second"], keep="first")
    pairs = pairs.join(links, ["first", "second"], "left", maintain_order="left")

    def named(*columns: str) -> pl.Expr:
        names = dict(enumerate(train.classes))
        return pl.col(columns).replace_strict(names, return_dtype=pl.String)

    table = pairs.select(
        named("first", "second"),
        "indistinguishable",
        pl.col("auc").round(4),
        *("first_size", "second_size", "first_as_second", "second_as_first"),
        named("swallows"),
    )
    return ComparedClasses(table, taken.with_columns(named("label", "source")))
