"""A row for each annotator: how often they are right, what they confuse, and what stands out."""

from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.intervals import wilson_interval
from classmaps._findings.votes.confusions import Ballots, Confusions
from classmaps._messages import Message, Notices, listed

GUESSES = "guesses"
SWAPS = "swaps"

# Skill is 0 for votes that ignore the object, and 1 for flawless ones. An annotator guesses if
# theirs is surely below this share of the usual skill.
_GUESSING_SKILL = 0.5
_LEAST_MISTAKES = 1.0  # in each direction, for a swap
_FEWEST_TYPICAL = 2.5  # a confusion that is expected less often than this may be one or two slips
_LEAST_WEIGHT = 1e-9  # so that an annotator without votes divides nothing by 0


def _accuracies(ballots: Ballots, shares: Any, right: Array, votes: Array) -> dict[str, Array]:
    """Each (annotators,). A vote on an object of unsure class tells less (Louis, 1982)."""
    accuracy = (right / votes).clip(0, 1)
    is_right = shares[ballots.row, ballots.label]
    unknown = np.bincount(ballots.annotator, is_right * (1 - is_right), len(votes) + 1)[:-1]
    # As if one more vote had been half right, so that the spread is never 0.
    steady = (right + 0.5) / (votes + 1)
    telling = (votes - unknown / (steady * (1 - steady))).clip(0)
    low, high = wilson_interval(accuracy, telling)
    return {"accuracy": accuracy, "low": low.clip(0, 1), "high": high.clip(0, 1)}


def _mistakes(confusions: Confusions) -> pl.DataFrame:
    """For each annotator `who`, `true` class and other `label`: its `count`, of a `total`."""
    classes = len(confusions.pooled)
    cells = confusions.counts.tocoo()
    who, label = np.divmod(cells.row.astype(np.int64), classes)
    mistakes = pl.DataFrame(
        {
            "who": who,
            "true": cells.col.astype(np.int64),
            "label": label,
            "count": cells.data,
            "total": confusions.totals[who, cells.col],
        }
    )
    return mistakes.filter(pl.col("true") != pl.col("label"), pl.col("count") >= _LEAST_MISTAKES)


def _typical_confusions(confusions: Confusions) -> pl.DataFrame:
    """For each annotator: two classes that they mostly swap, or else their commonest mistake."""
    mistakes = _mistakes(confusions)
    back = mistakes.select(
        "who", true="label", label="true", back_count="count", back_total="total"
    )
    count = pl.col("count")
    back_count = pl.col("back_count")
    both_totals = pl.col("total") + pl.col("back_total")
    least_share, _ = wilson_interval(((count + back_count) / both_totals).clip(0, 1), both_totals)
    goes_both_ways = (count > pl.col("total") / 2) & (back_count > pl.col("back_total") / 2)
    return (
        mistakes.join(back, ["who", "true", "label"], "left")
        .with_columns(swaps=(goes_both_ways & (least_share > 0.5)).fill_null(False))
        .filter(pl.col("swaps") | (count >= _FEWEST_TYPICAL))
        .sort("swaps", count.round(6), "true", "label", descending=[True, True, False, False])
        .unique("who", keep="first")
    )


def _is_unskilled(ballots: Ballots, shares: Any, confusions: Confusions, weights: Array) -> Array:
    """(annotators,), where a vote counts by the `weights` (classes,) of its object's true class.

    Luck is how often their labels would be right if dealt out at random.
    """
    who = ballots.annotator
    size = len(confusions.cast)
    totals = confusions.totals
    weight = np.maximum(totals @ weights, _LEAST_WEIGHT)
    right = np.bincount(who, shares[ballots.row, ballots.label] * weights[ballots.label], size)
    of_label = totals[who, ballots.label] * weights[ballots.label] / confusions.cast[who]
    lucky = np.bincount(who, of_label, size)
    usual_skill = (right.sum() - lucky.sum()) / max(weight.sum() - lucky.sum(), 1)
    luck = np.maximum(lucky / weight, 1 / len(weights))
    effective_votes = (totals @ weights) ** 2 / np.maximum(totals @ weights**2, _LEAST_WEIGHT)
    _, at_best = wilson_interval((right / weight).clip(0, 1), effective_votes)
    return np.asarray(at_best < luck + (1 - luck) * _GUESSING_SKILL * usual_skill)[:-1]


def _guesses(ballots: Ballots, shares: Any, confusions: Confusions) -> Array:
    """(annotators,). Always naming the commonest class shows only if all classes count alike."""
    sizes = np.maximum(confusions.pooled.sum(axis=0), 1)
    as_they_are = _is_unskilled(ballots, shares, confusions, np.ones(len(sizes)))
    return as_they_are | _is_unskilled(ballots, shares, confusions, sizes.mean() / sizes)


def describe_annotators(
    cast: pl.DataFrame,
    ballots: Ballots,
    shares: Any,
    confusions: Confusions,
    annotators: list[str],
    classes: list[str],
) -> pl.DataFrame:
    """Those who are surely least accurate come first. A vote for no class counts as wrong.

    The columns: `annotator`, `votes`, `accuracy` with its 95% interval `low` to `high`; their
    typical confusion, that a `mistaken_share` of `true_class` is `mistaken_for` another; and the
    `finding`: null, "guesses", or "swaps" those two. `mistaken_count` votes are behind that share.

    `cast` has a row for each vote, and `shares` is sparse (rows, classes).
    """
    votes = cast.drop_nulls("annotator").group_by("annotator").len("votes").sort("annotator")
    counts = votes["votes"].to_numpy().astype(np.int64)
    table = votes.with_columns(
        who=pl.int_range(pl.len()),
        guesses=_guesses(ballots, shares, confusions),
        **_accuracies(ballots, shares, confusions.right[:-1], counts),
    )
    names = dict(enumerate(classes))
    return (
        table.join(_typical_confusions(confusions), "who", "left")
        .select(
            "annotator",
            pl.col("votes").cast(pl.Int64),
            pl.col("accuracy", "low", "high").round(4),
            true_class=pl.col("true").replace_strict(names, return_dtype=pl.String),
            mistaken_for=pl.col("label").replace_strict(names, return_dtype=pl.String),
            mistaken_share=(pl.col("count") / pl.col("total")).round(4),
            finding=pl.when("swaps").then(pl.lit(SWAPS)).when("guesses").then(pl.lit(GUESSES)),
            mistaken_count=pl.col("count").round().cast(pl.Int64),
        )
        .sort("high", "annotator")
    )


def annotator_notices(table: pl.DataFrame) -> list[Message]:
    notices = Notices()
    if guessers := table.filter(finding=GUESSES)["annotator"].to_list():
        notices.note(
            "guessing",
            "Annotators whose votes are little better than guesses: {guessers}.",
            guessers=listed(guessers),
        )
    swaps = table.filter(finding=SWAPS).select("annotator", "true_class", "mistaken_for").rows()
    if swaps:
        pairs = [f"{who!r} ({first!r} and {second!r})" for who, first, second in swaps]
        notices.note(
            "swapping",
            "Annotators who swap two classes: {pairs}.",
            pairs=listed(pairs, quote=False),
        )
    return notices
