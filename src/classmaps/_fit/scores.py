"""The scores table: PAC, farness and what follows from them."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import expit

from classmaps._classifiers.base import Posteriors, best_class
from classmaps._core import label_scores
from classmaps._core.arrays import Array, pick
from classmaps._core.points import Points
from classmaps._inputs.dataset import Encoding, Split
from classmaps._registry import findings

SCORES_METADATA = {"format": "classmaps-scores", "version": "4"}

PROBABILITIES = "^probability_(?s:.*)$"  # the columns of the posteriors
_PROBABILITIES_SINCE = 4
_LIKELIEST = 10  # classes whose posteriors a row keeps, for the page's chooser of classes


@dataclass(frozen=True)
class ScoreColumn:
    """One beside the article's own."""

    name: str
    dtype: type[pl.DataType]
    is_public: bool = False  # or else only the review list and the report see it
    is_optional: bool = False  # or else it is null where nothing fills it in
    since: float = math.inf  # the version that first had it. Later ones come last, so none moves.


_WORKING = (
    ScoreColumn("checksum", pl.String, is_optional=True),  # by which a decision finds the row
    ScoreColumn("is_settled", pl.Boolean),  # a reviewer has decided on its label
    ScoreColumn("suggested", pl.String),  # its likeliest class but for the given one
    ScoreColumn("likeliest", pl.Array),  # its likeliest classes, in order
    ScoreColumn("percents", pl.Array),  # their posteriors
)


@dataclass(frozen=True)
class ScoredRows:
    """What a finding gets beside the scores of some rows."""

    split: Split
    classes: list[str]
    log_posteriors: Array
    points: Points | None  # None for the rows that were fitted, which its stage has seen


def _of_findings() -> list[ScoreColumn]:
    return [column for finding in findings().values() for column in finding.columns]


def _likeliest(log_posteriors: Array) -> dict[str, Array]:
    """Each row's likeliest classes in order, and their posteriors in percent: (rows, up to 10)."""
    order = np.argsort(-log_posteriors, axis=1, kind="stable")[:, :_LIKELIEST]
    posteriors = np.exp(np.take_along_axis(log_posteriors, order, axis=1))
    return {
        "likeliest": order.astype(np.int16),
        "percents": np.round(100 * posteriors).astype(np.uint8),
    }


def scores_table(
    split: str,
    rows: Split,
    encoding: Encoding,
    posteriors: Posteriors,
    distances: Array,
    farness: Array,
) -> pl.DataFrame:
    """The scores without `outlier`, and with the findings' columns yet to be filled in."""
    classes = encoding.labels.classes
    labelled = rows.y >= 0
    given = np.maximum(rows.y, 0)
    log = posteriors.log
    if missing := len(classes) - log.shape[1]:
        log = np.pad(log, [(0, 0), (0, missing)], constant_values=-np.inf)
    if missing := len(classes) - farness.shape[1]:
        farness = np.pad(farness, [(0, 0), (0, missing)], constant_values=np.nan)
    tie_breaks = [posteriors.nearness, distances, np.broadcast_to(-encoding.sizes, distances.shape)]
    predicted, alternative = best_class(log, tie_breaks), best_class(log, tie_breaks, given)
    names = pl.Series(classes, dtype=pl.String)

    def if_labelled(values: Array) -> Array:
        return np.where(labelled, values, np.nan)

    def named(codes: Array) -> pl.Series:
        return names.gather(codes).set(pl.Series(~labelled), None)

    by_class = np.ascontiguousarray(farness.T)
    columns = {
        "split": pl.repeat(split, len(given), eager=True),
        **{column.name: column for column in rows.about},
        "predicted": names.gather(predicted),
        "alternative": named(alternative),
        "pac": if_labelled(expit(pick(log, alternative) - pick(log, given))),
        "farness": if_labelled(pick(farness, given)),
        "overall_farness": np.fmin.reduce(by_class),
        **{f"farness_{name}": values for name, values in zip(classes, by_class, strict=True)},
        **{f"probability_{name}": p for name, p in zip(classes, np.exp(log.T.copy()), strict=True)},
        "is_settled": np.zeros(len(given), bool) if rows.decided is None else rows.decided,
        "suggested": named(alternative),
        **_likeliest(log),
    }
    return with_blank_findings(pl.DataFrame(columns, nan_to_null=True))


def with_blank_findings(scores: pl.DataFrame) -> pl.DataFrame:
    blank = {each.name: pl.lit(None, each.dtype) for each in _of_findings() if not each.is_optional}
    return scores.with_columns(**blank)


def with_outliers(scores: pl.DataFrame, cutoff: float) -> pl.DataFrame:
    outlier = (scores["overall_farness"] > cutoff).fill_null(False).alias("outlier")
    return scores.clone().insert_column(scores.get_column_index("overall_farness") + 1, outlier)


def _published(scores: pl.DataFrame) -> pl.DataFrame:
    """Without the columns that only the review list and the report need."""
    declared = [each for each in (*_WORKING, *_of_findings()) if each.name in scores.columns]
    declared.append(ScoreColumn(PROBABILITIES, pl.Float64, True, since=_PROBABILITIES_SINCE))
    last = [each.name for each in sorted(declared, key=lambda each: each.since) if each.is_public]
    return scores.select(pl.exclude([each.name for each in declared]), *last)


def public(scores: pl.DataFrame, cutoff: float) -> pl.DataFrame:
    """The table that users get."""
    if label_scores.are_in(scores):
        scores = label_scores.unpacked(scores)
    return _published(with_outliers(scores, cutoff))
