"""How well the posteriors tell two classes apart.

The measure is the AUC of log(posterior of one / posterior of the other) on the rows of the two. It
is 0.5 for guesses, whatever the classes' sizes are.
"""

from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from classmaps._core.arrays import Array, members
from classmaps._core.folds import without_repeats
from classmaps._core.intervals import NORMAL_QUANTILE
from classmaps._core.plan import SMALL_CLASS
from classmaps._core.points import TrainingSet

_FEWEST_CONFUSED = 2  # rows of a pair; a single one may be any slip
_MOST_PAIRS = 1_000  # the most confused
_ROWS = 2_000  # of a class. They give an AUC to about 0.01.
_LEAST_LOG = -700.0  # a posterior of 0
_GUESSING = 0.5  # its AUC
_LIKE_GUESSING = 0.6  # an AUC at which four rows in ten would be put in the wrong one of the two
_TOLD_APART = 0.8  # the AUC of classes that merely overlap, which the rows must rule out
_OUT_OF_DOUBT = 0.9  # a pair with a higher AUC could never pass, so it counts as no test
_SIGNIFICANCE = 0.05  # for all pairs together
_RECOGNISED = 0.7  # the AUC of each against the other classes. Below it, the fit is just weak.
_ARE_LARGE = pl.min_horizontal("first_size", "second_size") > SMALL_CLASS


def auc(of_positives: Array, of_negatives: Array) -> float:
    ordered = np.sort(of_negatives)
    below = sum(np.searchsorted(ordered, of_positives, side).sum() for side in ("left", "right"))
    return float(below / (2 * len(of_positives) * len(ordered)))


def _standard_error(area: float, first: Any, second: Any) -> Any:
    """Of an AUC that is truly `area`, for classes of these sizes (Hanley and McNeil, 1982)."""
    of_first = area / (2 - area) - area**2
    of_second = 2 * area**2 / (1 + area) - area**2
    variance = area * (1 - area) + (first - 1) * of_first + (second - 1) * of_second
    return (variance / (first * second)) ** 0.5


_ERROR_IF_TOLD_APART = _standard_error(
    _TOLD_APART, pl.col("first_size").clip(None, _ROWS), pl.col("second_size").clip(None, _ROWS)
)


def _confused(y: Array, predicted: Array, classes: int) -> pl.DataFrame:
    """Classes by their numbers."""
    counts = np.bincount(y * classes + predicted, minlength=classes**2).reshape(classes, classes)
    sizes = counts.sum(axis=1)
    first, second = np.nonzero(np.triu(counts + counts.T, 1) >= _FEWEST_CONFUSED)
    pairs = pl.DataFrame(
        {
            "first": first,
            "second": second,
            "first_size": sizes[first],
            "second_size": sizes[second],
            "first_as_second": counts[first, second],
            "second_as_first": counts[second, first],
        }
    )
    shares = pl.col("first_as_second") / pl.col("first_size")
    shares += pl.col("second_as_first") / pl.col("second_size")
    return pairs.sort(shares, descending=True, maintain_order=True).head(_MOST_PAIRS)


def _is_recognised(log_posteriors: Array, y: Array, first: int, second: int) -> bool:
    """Whether each stands out from the other classes, by the posterior of the two together."""
    of_pair = np.logaddexp(log_posteriors[:, first], log_posteriors[:, second])
    of_others = of_pair[(y != first) & (y != second)]
    if not len(of_others):
        return False
    for of_members in (of_pair[y == first], of_pair[y == second]):
        error = _standard_error(_RECOGNISED, len(of_members), len(of_others))
        if auc(of_members, of_others) < _RECOGNISED + NORMAL_QUANTILE * error:
            return False
    return True


def _are_indistinguishable(pairs: pl.DataFrame, log_posteriors: Array, y: Array) -> pl.Series:
    tests = max(1, int((pairs["auc"] < _OUT_OF_DOUBT).sum()))
    margin = ndtri(1 - _SIGNIFICANCE / tests) * _ERROR_IF_TOLD_APART
    is_guessed = (pl.col("auc") < _LIKE_GUESSING) & (pl.col("auc") < _TOLD_APART - margin)
    tested = pairs.select("first", "second", passes=is_guessed & _ARE_LARGE)
    found = [
        passes and _is_recognised(log_posteriors, y, first, second)
        for first, second, passes in tested.rows()
    ]
    return pl.Series(found, dtype=pl.Boolean)


def compare_pairs(train: TrainingSet, log_posteriors: Array, seed: int) -> pl.DataFrame:
    """A row for each pair that is confused, the worst first. Classes go by their numbers."""
    classes = len(train.classes)
    order = train.shuffled(seed)
    order = order[np.isin(order, without_repeats(train))]  # a row that was copied counts once
    y = train.y[order]
    log_posteriors = log_posteriors[order, :classes].clip(_LEAST_LOG)
    pairs = _confused(y, log_posteriors.argmax(axis=1), classes)
    some = [places[:_ROWS] for places in members(y, classes)]

    def auc_of(first: int, second: int) -> float:
        of_first, of_second = (
            log_posteriors[some[each], first] - log_posteriors[some[each], second]
            for each in (first, second)
        )
        return auc(of_first, of_second)

    aucs = [auc_of(*pair) for pair in pairs.select("first", "second").rows()]
    pairs = pairs.with_columns(auc=pl.Series(aucs, dtype=pl.Float64))
    pairs = pairs.with_columns(indistinguishable=_are_indistinguishable(pairs, log_posteriors, y))
    # A few rows can give any AUC, so a pair ranks by the highest that its rows make likely.
    at_best = pl.col("auc") + ndtri(1 - _SIGNIFICANCE) * _ERROR_IF_TOLD_APART
    return pairs.sort(~pl.col("indistinguishable"), at_best, maintain_order=True)


def may_be_the_same(pairs: pl.DataFrame) -> pl.DataFrame:
    """Those whose rows do not rule out guessing, unless a class is too small to show anything."""
    error = _standard_error(_GUESSING, pl.col("first_size"), pl.col("second_size"))
    is_guessed = pl.col("auc") < (_GUESSING + NORMAL_QUANTILE * error).clip(_LIKE_GUESSING)
    return pairs.filter(is_guessed, _ARE_LARGE)


def families(pairs: pl.DataFrame, classes: int) -> Array:
    """(classes,): one number for those that cannot be told apart, directly or through others."""
    twins = pairs.filter("indistinguishable")
    ends = twins["first"].to_numpy(), twins["second"].to_numpy()
    links = coo_array((np.ones(twins.height), ends), shape=(classes, classes))
    return np.asarray(connected_components(links, directed=False)[1])
