"""Where several classifiers differ on the same objects."""

from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any

import polars as pl
from scipy.special import bdtr

_MOST_CLASSES = 30  # of a split, on the page
_MOST_OBJECTS = 300
_SIGNIFICANCE = 0.05  # for all classes and pairs of classifiers in a split together
_PREDICTIONS = pl.col(r"^predicted \d+$")
_DISAGREE = pl.concat_list(_PREDICTIONS).list.n_unique() > 1


@dataclass(frozen=True)
class Differences:
    """Of one split. Every list of numbers or classes has an entry for each classifier."""

    split: str
    overall: dict[str, Any] | None  # as each of `classes`; None without labels
    classes: list[dict[str, Any]]  # `given`, `size`, `errors`, and whether they differ: `is_clear`
    class_count: int
    objects: list[dict[str, Any]]  # `row`, any `id`, `given` and `predicted`
    disagreements: int
    size: int


def _side_by_side(files: list[Path]) -> pl.LazyFrame:
    """The files have the same rows in the same order."""
    tables = [pl.scan_parquet(file, glob=False) for file in files]
    about = tables[0].select(
        pl.col("^(split|row|id|given)$"), is_labelled=pl.col("pac").is_not_null()
    )
    each = [
        table.select(pl.col("predicted").alias(f"predicted {j}"), pl.col("pac").alias(f"pac {j}"))
        for j, table in enumerate(tables)
    ]
    return pl.concat([about, *each], how="horizontal")


def _tallies(count: int) -> dict[str, pl.Expr]:
    """Each classifier's errors, and for each pair the objects that only the first gets wrong."""
    wrong = [pl.col(f"predicted {j}") != pl.col("given") for j in range(count)]
    tallies = {"size": pl.len(), **{str(j): wrong[j].sum() for j in range(count)}}
    return tallies | {
        f"{j} {k}": (wrong[j] & ~wrong[k]).sum() for j, k in permutations(range(count), 2)
    }


def _compared(tally: dict[str, Any], count: int, tests: int) -> dict[str, Any]:
    """The best and the worst are set against each other by McNemar's exact test."""
    errors = [tally[str(j)] for j in range(count)]
    best, worst = errors.index(min(errors)), errors.index(max(errors))
    chance = 1.0
    if best != worst:
        only_best, only_worst = tally[f"{best} {worst}"], tally[f"{worst} {best}"]
        chance = 2 * bdtr(only_best, only_best + only_worst, 0.5)
    pairs = count * (count - 1) / 2
    return {
        "given": tally.get("given"),
        "size": tally["size"],
        "errors": [each / tally["size"] for each in errors],
        "is_clear": chance < _SIGNIFICANCE / (tests * pairs),
        "chance": chance,
    }


def _most_divided(rows: pl.LazyFrame) -> list[dict[str, Any]]:
    """First those on whose label the classifiers differ most."""
    pacs = pl.col(r"^pac \d+$")
    gap = (pl.max_horizontal(pacs) - pl.min_horizontal(pacs)).fill_null(-1)
    first = rows.filter(_DISAGREE).with_columns(gap=gap)
    first = first.top_k(_MOST_OBJECTS, by=["gap", "row"], reverse=[False, True])
    found = first.sort("gap", "row", descending=[True, False]).collect(engine="streaming")
    return found.select(
        pl.col("^(row|id|given)$"), predicted=pl.concat_list(_PREDICTIONS)
    ).to_dicts()


def _of_split(rows: pl.LazyFrame, split: str, count: int) -> Differences:
    tallies = rows.filter("is_labelled").group_by("given").agg(**_tallies(count))
    by_class = tallies.sort("given").collect(engine="streaming")
    classes = [_compared(each, count, by_class.height) for each in by_class.to_dicts()]
    classes.sort(key=lambda each: (each["chance"], -max(each["errors"])))
    overall = None
    if classes:
        overall = _compared(by_class.drop("given").sum().row(0, named=True), count, tests=1)
    sizes = rows.select(disagreements=_DISAGREE.sum(), size=pl.len()).collect(engine="streaming")
    return Differences(
        split, overall, classes[:_MOST_CLASSES], len(classes), _most_divided(rows), *sizes.row(0)
    )


def differences(files: list[Path]) -> list[Differences]:
    """From each classifier's scores.parquet. Test rows come first, since they are held out."""
    rows = _side_by_side(files)
    splits = rows.select(pl.col("split").unique().sort()).collect(engine="streaming")["split"]
    return [_of_split(rows.filter(split=split), split, len(files)) for split in splits]
