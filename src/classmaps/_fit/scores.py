"""The scores table: PAC, farness and what follows from them."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import expit

from classmaps._classifiers.base import Posteriors
from classmaps._core.arrays import Array, own

SCORES_METADATA = {"format": "classmaps-scores", "version": "1"}
_EQUAL = 1e-12


def best_class(
    log: Array, tie_breaks: Sequence[Array | None], barred: Array | None = None
) -> Array:
    """The class of highest posterior; among equals, the least by each tie-break in turn."""
    if barred is not None:
        log = log.copy()
        log[np.arange(len(log)), barred] = -np.inf
    best = log.argmax(axis=1)
    tied = log >= own(log, best)[:, None] - _EQUAL
    rows = np.flatnonzero(np.count_nonzero(tied, axis=1) > 1)
    tied = tied[rows]
    if barred is not None:
        tied[np.arange(len(rows)), barred[rows]] = False
    for values in tie_breaks:
        if values is not None:
            padded = np.full(tied.shape, 1e300)  # a class without rows comes last
            padded[:, : values.shape[1]] = np.fmin(values[rows], 1e300)
            padded[~tied] = np.inf
            tied &= padded <= padded.min(axis=1, keepdims=True, initial=np.inf) + _EQUAL
    best[rows] = tied.argmax(axis=1)
    return best


def tabulate(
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
        "pac": if_labelled(expit(own(log, alternative) - own(log, given))),
        "farness": if_labelled(own(farness, given)),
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
