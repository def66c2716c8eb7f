"""The rows of a large table that are fitted: each class by its share, and groups whole.

Every row has a lot, a random number from its group or else from its place in the table. Each class
gives its rows of lowest lot. So only those need be in memory, however many rows go by.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._core.points import mix
from classmaps._errors import refusal
from classmaps._inputs import checksums
from classmaps._inputs.convert import as_text

# Of every class, if it has them: enough to learn its shape, and for conformal farness to reach the
# usual cutoff. More would make the fit too ready to predict a rare class.
_ROWS_OF_ANY_CLASS = 100
_ASSURED_SHARE = 0.1  # of the sample, at most, goes to the classes whatever their sizes
# A group is drawn whole only if so many like it would fit. With fewer, the other groups would be
# unlike anything that the fit has seen.
_FEWEST_GROUPS = 30
_MOST_SPELLINGS = 2 * limits.CLASSES  # beyond this the labels are not even counted

# Reads the table anew. Its batches are of labelled rows: `row`, `label`, `lot` and `group_lot`.
Reader = Callable[[], Iterable[pl.DataFrame]]


@dataclass(frozen=True)
class Drawn:
    numbers: Array  # of the rows, rising
    labelled: int  # rows in the table
    weights: Array  # of those rows: for how many of its class in the table each one stands
    parts_groups: bool  # some were too large to be drawn whole


def with_lots(
    numbers: Array, labels: pl.Series, groups: pl.Series | None, seed: int
) -> pl.DataFrame:
    """A batch for a `Reader`. A row without a group is one by itself."""
    salt = mix(np.array([seed], np.uint64))
    own = mix(numbers.astype(np.uint64) ^ salt)
    shared = own
    if groups is not None:
        names = as_text(groups, "groups").str.strip_chars().alias("group")
        of_names = mix(checksums.frame_sums([names], len(names)) ^ ~salt)
        shared = np.where((names != "").fill_null(False), of_names, own)
    rows = pl.DataFrame({"row": numbers, "label": labels, "lot": own, "group_lot": shared})
    return rows.drop_nulls("label")


def _class_sizes(read: Reader) -> pl.DataFrame:
    sizes = pl.DataFrame(schema={"label": pl.String, "size": pl.Int64})
    for batch in read():
        here = batch.group_by("label").agg(size=pl.len().cast(pl.Int64))
        sizes = pl.concat([sizes, here]).group_by("label").sum()
        if sizes.height > _MOST_SPELLINGS:
            raise refusal(
                "There are more than {most_spellings:,} different labels, and the limit is "
                "{classes:,} classes. Check {--label}, or group them.",
                most_spellings=_MOST_SPELLINGS,
                classes=limits.CLASSES,
            )
    if sizes.is_empty():
        raise refusal("No row has a label. Check {--label}, or fill in the labels.")
    return sizes


def _with_quotas(sizes: pl.DataFrame, rows: int) -> pl.DataFrame:
    """Every class gets a few rows, and the other places are shared out by size."""
    if sizes.height > rows:
        raise refusal(
            "{rows:,} rows cannot hold {count:,} classes. Raise {--sample}.",
            rows=rows,
            count=sizes.height,
        )
    sizes = sizes.sort("label")
    size = sizes["size"].to_numpy()
    of_any_class = np.clip(int(_ASSURED_SHARE * rows) // len(size), 1, _ROWS_OF_ANY_CLASS)
    assured = np.minimum(size, of_any_class)
    others = size - assured
    places = min(rows - assured.sum(), others.sum())
    # From running sums, so that no place is lost to rounding.
    ends = np.cumsum(others) * places // max(others.sum(), 1)
    return sizes.with_columns(quota=assured + np.diff(ends, prepend=0))


def _lowest(read: Reader, quotas: pl.DataFrame, by: str) -> pl.DataFrame:
    """Each class's quota of the rows that come first `by` their own lot or their group's.

    `turn` runs from 0 to 1 in each class.
    """
    place = pl.int_range(pl.len()).over("label")
    kept = None
    bars = quotas.with_columns(bar=pl.lit(None, pl.UInt64))  # the last lot, once a quota is full
    for batch in read():
        rows = batch.join(bars, "label").filter((pl.col(by) <= pl.col("bar")).fill_null(True))
        rows = rows.drop("bar")
        kept = rows if kept is None else pl.concat([kept, rows])
        kept = kept.sort(by, "row").filter(place < pl.col("quota"))
        is_full = pl.len() >= pl.col("quota").first()
        last = kept.group_by("label").agg(bar=pl.when(is_full).then(pl.col(by).max()))
        bars = quotas.join(last, "label", "left")
    assert kept is not None
    return kept.with_columns(turn=place / pl.col("quota"))


def _group_sizes(read: Reader, groups: pl.DataFrame) -> pl.DataFrame:
    """The `size` of each `group_lot` that these rows have."""
    wanted = groups.select("group_lot").unique()
    sizes = wanted.with_columns(size=pl.lit(0, pl.Int64))
    for batch in read():
        here = batch.join(wanted, "group_lot", "semi").group_by("group_lot")
        sizes = pl.concat([sizes, here.agg(size=pl.len().cast(pl.Int64))])
        sizes = sizes.group_by("group_lot").sum()
    return sizes


def _parted(read: Reader, group_lots: pl.Series) -> Reader:
    """With each row of these groups as one by itself."""
    is_parted = pl.col("group_lot").is_in(group_lots.implode())
    lot = pl.when(is_parted).then("lot").otherwise("group_lot")
    return lambda: (batch.with_columns(group_lot=lot) for batch in read())


def _whole_groups(read: Reader, quotas: pl.DataFrame, rows: int) -> pl.DataFrame | None:
    """None if so many `rows` cannot hold a group of every class."""
    wanted = _lowest(read, quotas, "group_lot").group_by("group_lot").agg(pl.col("turn").min())
    # Classes take turns, so that none is lost when their groups bring more rows than fit.
    queue = wanted.join(_group_sizes(read, wanted), "group_lot").sort("turn", "group_lot")
    taken = queue.filter(pl.col("size").cum_sum() <= rows)
    found = pl.concat(batch.join(taken, "group_lot", "semi") for batch in read())
    return found if found["label"].n_unique() == quotas.height else None


def draw(read: Reader, rows: int, is_grouped: bool) -> Drawn:
    quotas = _with_quotas(_class_sizes(read), rows)
    labelled = int(quotas["size"].sum())
    found = _lowest(read, quotas, "lot")
    parts_groups = False
    if is_grouped and labelled > rows:
        # Any group that is a real share of the table has rows among those drawn singly.
        too_large = _group_sizes(read, found).filter(pl.col("size") > rows / _FEWEST_GROUPS)
        of_groups = _whole_groups(_parted(read, too_large["group_lot"]), quotas, rows)
        parts_groups = of_groups is None or not too_large.is_empty()
        found = found if of_groups is None else of_groups
    found = found.select("row", "label").join(quotas, "label").sort("row")
    weights = found.select(pl.col("size") / pl.len().over("label")).to_series()
    return Drawn(found["row"].to_numpy(), labelled, weights.to_numpy(), parts_groups)
