"""New rows beside a fit's training rows, column by column."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from classmaps._findings.drift import columns, texts
from classmaps._findings.drift.columns import Bar, Difference
from classmaps._findings.drift.profile import Profile
from classmaps._findings.drift.shares import FEWEST_EXPECTED, LEAST_INDEX
from classmaps._fit.row_sample import RowSample
from classmaps._inputs.dataset import Encoding

CLASS_SHARES = "class shares"
FEWEST_ROWS = 4 * FEWEST_EXPECTED  # on each side. Fewer show only the grossest change.
_SIGNIFICANCE = 0.01  # for all columns together


@dataclass(frozen=True)
class Comparison:
    table: pl.DataFrame  # drift.csv
    bars: dict[str, list[Bar]]  # by column
    has_columns: bool  # or else only the classes could be compared

    @property
    def shifted(self) -> pl.DataFrame:
        return self.table.filter("shifted")


def _of_columns(encoding: Encoding, old: Profile, new: Profile) -> Iterator[tuple[str, Difference]]:
    if encoding.sparse or encoding.from_probabilities:  # its columns are not the user's
        yield "features", columns.of_vectors(old.values, new.values)
        return
    start = 0
    for column in encoding.schema.columns:
        if column.kind == "text":
            yield column.name, texts.of_texts(old.texts[column.name], new.texts[column.name])
            continue
        before = old.values[:, start : start + column.width].astype(float)
        after = new.values[:, start : start + column.width].astype(float)
        start += column.width
        if column.kind == "embedding":
            yield column.name, columns.of_vectors(before, after)
        elif column.levels:
            yield column.name, columns.of_categories(column.levels, before[:, 0], after[:, 0])
        else:
            yield column.name, columns.of_numbers(before[:, 0], after[:, 0])


def _of_classes(encoding: Encoding, given: pl.DataFrame) -> Difference | None:
    sizes = encoding.sizes if encoding.table_sizes is None else encoding.table_sizes
    counts = dict(given.drop_nulls("given").group_by("given").agg(pl.col("count").sum()).rows())
    if sum(counts.values()) < FEWEST_ROWS:
        return None
    return columns.of_levels(*encoding.labels.tally(sizes, counts))


def compare(
    encoding: Encoding, old: Profile | None, new: RowSample | None, given: pl.DataFrame
) -> Comparison | None:
    """`given` has the `count` of new rows with each `given` label. None if there are too few."""
    found = []
    if old and new and min(len(old.values), len(new.values)) >= FEWEST_ROWS:
        found = list(_of_columns(encoding, old, Profile.of(new)))
    has_columns = bool(found)
    if of_classes := _of_classes(encoding, given):
        found.append((CLASS_SHARES, of_classes))
    if not found:
        return None
    rows = [(name, each.change.index, each.change.chance, each.words) for name, each in found]
    table = pl.DataFrame(rows, ["column", "change", "p_value", "how"], orient="row")
    is_shifted = (pl.col("change") >= LEAST_INDEX) & (pl.col("p_value") < _SIGNIFICANCE / len(rows))
    table = table.select(
        "column",
        is_shifted.alias("shifted"),
        pl.col("change").round(4),
        pl.Series("p_value", [float(f"{each:.2g}") for each in table["p_value"]]),
        "how",
    )
    table = table.sort("shifted", "change", descending=True, maintain_order=True)
    return Comparison(table, {name: each.bars for name, each in found}, has_columns)
