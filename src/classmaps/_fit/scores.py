"""The scores table: PAC, farness and what follows from them."""

import numpy as np
import polars as pl
from scipy.special import expit

from classmaps._classifiers.base import Posteriors, best_class
from classmaps._core.arrays import Array, pick

SCORES_METADATA = {"format": "classmaps-scores", "version": "1"}


def scores_table(
    split: str,
    about: pl.DataFrame,
    y: Array,
    classes: list[str],
    sizes: Array,
    posteriors: Posteriors,
    distances: Array,
    farness: Array,
    review: tuple[Array, Array] | None,
) -> pl.DataFrame:
    """The scores, without `outlier` and with the review's `suggested` label."""
    n, labelled, given = len(y), y >= 0, np.maximum(y, 0)
    log = posteriors.log
    if missing := len(classes) - log.shape[1]:
        log = np.pad(log, [(0, 0), (0, missing)], constant_values=-np.inf)
    if missing := len(classes) - farness.shape[1]:
        farness = np.pad(farness, [(0, 0), (0, missing)], constant_values=np.nan)
    tie_breaks = [posteriors.nearness, distances, np.broadcast_to(-sizes, distances.shape)]
    predicted, alternative = best_class(log, tie_breaks), best_class(log, tie_breaks, given)
    suspicion, suggested = review or (np.full(n, np.nan), alternative)
    names = pl.Series(classes, dtype=pl.String)

    def if_labelled(values: Array) -> Array:
        return np.where(labelled, values, np.nan)

    def named(codes: Array) -> pl.Series:
        return names.gather(codes).set(pl.Series(~labelled), None)

    by_class = np.ascontiguousarray(farness.T)
    columns = {
        "split": pl.repeat(split, n, eager=True),
        **{column.name: column for column in about},
        "predicted": names.gather(predicted),
        "alternative": named(alternative),
        "pac": if_labelled(expit(pick(log, alternative) - pick(log, given))),
        "farness": if_labelled(pick(farness, given)),
        "overall_farness": np.fmin.reduce(by_class),
        **{f"farness_{name}": values for name, values in zip(classes, by_class, strict=True)},
        "suspicion": if_labelled(suspicion),
        "suggested": named(suggested),
    }
    return pl.DataFrame(columns, nan_to_null=True)


def with_outliers(scores: pl.DataFrame, cutoff: float) -> pl.DataFrame:
    outlier = (scores["overall_farness"] > cutoff).fill_null(False).alias("outlier")
    return scores.clone().insert_column(scores.get_column_index("overall_farness") + 1, outlier)


def public(scores: pl.DataFrame, cutoff: float) -> pl.DataFrame:
    """The table that users get."""
    return with_outliers(scores, cutoff).drop("suggested")
