"""With several labels: the columns that hold each label's scores, and the table that users get."""

import numpy as np
import polars as pl

from classmaps._core.arrays import Array, pick
from classmaps._core.label_notation import spell
from classmaps._core.odds import chance_from

# Each is an array with an entry for every label.
NAME = "each_name"
HAS = "each_has"
ODDS = "each_odds"  # the classifier's log odds of having it
FARNESS_ABSENT = "each_farness_absent"
FARNESS_PRESENT = "each_farness_present"
DOUBT = "each_doubt"  # the log odds that it is wrong or missing, before `SHIFT`; NaN if unchecked
SHIFT = "doubt_shift"  # one number

_ABSENT = pl.lit("absent")
_PRESENT = pl.lit("present")
_CLASSES = ("given", "predicted")


def are_in(scores: pl.DataFrame) -> bool:
    return NAME in scores.columns


def names_in(scores: pl.DataFrame) -> list[str]:
    return list(scores[NAME][0])


def packed(names: list[str], has: Array, odds: Array, farness: Array) -> dict[str, pl.Series]:
    """`farness` is (rows, labels, 2), and the others are (rows, labels)."""
    arrays = {
        HAS: has,
        ODDS: odds,
        FARNESS_ABSENT: farness[..., 0],
        FARNESS_PRESENT: farness[..., 1],
        DOUBT: np.full(odds.shape, np.nan),
    }
    one_row = pl.Series([names], dtype=pl.Array(pl.String, len(names)))
    columns = {name: pl.Series(np.ascontiguousarray(each)) for name, each in arrays.items()}
    return {NAME: one_row.new_from_index(0, len(has)), **columns}


def unpacked(scores: pl.DataFrame) -> pl.DataFrame:
    """A row for each object and label, with the scores of that label's two-class map."""
    arrays = [NAME, HAS, ODDS, FARNESS_ABSENT, FARNESS_PRESENT, DOUBT]
    named = [name for name in ("split", "row", "id") if name in scores.columns]
    cells = scores.select(*named, *arrays, SHIFT, "pac", "is_settled", "strangeness").explode(
        arrays
    )
    has = pl.when(pl.col("pac").is_not_null()).then(HAS)
    odds = pl.col(ODDS)
    absent, present = pl.col(FARNESS_ABSENT).fill_nan(None), pl.col(FARNESS_PRESENT).fill_nan(None)

    def by_side(if_present: pl.Expr, if_absent: pl.Expr) -> pl.Expr:
        return pl.when(has).then(if_present).when(~has).then(if_absent)

    is_predicted = pl.when(odds == 0).then(HAS).otherwise(odds > 0)
    suspicion = chance_from(pl.col(DOUBT).fill_nan(None) + pl.col(SHIFT))
    return cells.select(
        *named,
        label=NAME,
        given=by_side(_PRESENT, _ABSENT),
        predicted=pl.when(is_predicted).then(_PRESENT).otherwise(_ABSENT),
        alternative=by_side(_ABSENT, _PRESENT),
        pac=chance_from(by_side(-odds, odds)),
        farness=by_side(present, absent),
        overall_farness=pl.min_horizontal(absent, present),
        farness_absent=absent,
        farness_present=present,
        probability_absent=chance_from(-odds),
        probability_present=chance_from(odds),
        suspicion=suspicion * ~pl.col("is_settled"),
        strangeness="strangeness",
    )


def doubted(scores: pl.DataFrame) -> pl.Series:
    """The same for objects whose most doubtful label is the same, and on the same side."""
    has, odds, doubts = (scores[name].to_numpy() for name in (HAS, ODDS, DOUBT))
    if np.isnan(doubts).all():
        doubts = np.where(has, -odds, odds)
    worst = np.nan_to_num(doubts, nan=-np.inf).argmax(axis=1)
    return pl.Series(2 * worst + pick(has, worst)).cast(pl.String)


def tally(scores: pl.DataFrame) -> pl.DataFrame:
    """The `size` of each `split`, `label` and side, which it `has` or not, and those `disputed`."""
    cells = scores.drop_nulls("pac").select("split", NAME, HAS, ODDS).explode(NAME, HAS, ODDS)
    is_disputed = pl.when(HAS).then(pl.col(ODDS) < 0).otherwise(pl.col(ODDS) > 0)
    sides = cells.group_by("split", label=NAME, has=HAS)
    return sides.agg(size=pl.len(), disputed=is_disputed.sum())


def are_unpacked(scores: pl.LazyFrame) -> bool:
    return "label" in scores.collect_schema()


def by_object(scores: pl.LazyFrame) -> pl.LazyFrame:
    """Of users' scores: a row for each object, with sets for classes if it has several labels."""
    if not are_unpacked(scores):
        return scores

    def as_set(column: str) -> pl.Expr:
        return pl.col(column).map_elements(spell, pl.String)

    present = {name: pl.col("label").filter(pl.col(name) == _PRESENT) for name in _CLASSES}
    objects = scores.group_by("split", "row", maintain_order=True)
    return objects.agg(pl.col("pac").max(), **present).with_columns(
        given=pl.when(pl.col("pac").is_not_null()).then(as_set("given")),
        predicted=as_set("predicted"),
        alternative=as_set("predicted"),
    )
