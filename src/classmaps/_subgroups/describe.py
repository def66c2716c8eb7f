"""Saying what a group is, so that a person can judge it."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._inputs.dataset import Encoding, Split
from classmaps._inputs.dates import as_dates
from classmaps._spaces.ngrams import tokens
from classmaps._subgroups.search import Group

SCHEMA = {
    "subgroup": pl.Int64,
    "given": pl.String,
    "kind": pl.String,
    "size": pl.Int64,
    "resembles": pl.String,
    "typical_rows": pl.String,
    "differs_in": pl.String,
    "coincides_with": pl.String,
}
_TELLING = 0.3  # a column that sets the group apart less is not named
_COMPARED = 2_000  # rows of the group, and of the rest of its class


@stored
class Subgroups:
    table: pl.DataFrame
    ranks: Array  # of each labelled training row's group, from 1; 0 if it has none
    elsewhere: Array  # as in `Group`


def _columns(
    split: Split, encoding: Encoding, inside: Array, rest: Array
) -> Iterator[tuple[float, str]]:
    """For each column, how well it alone tells the group from the rest, and its values."""
    values = [np.ascontiguousarray(split.features.values[rows].T) for rows in (inside, rest)]
    for j, column in enumerate(encoding.schema.per_value()):
        if column.kind in ("embedding", "constant"):
            continue
        a, b = (each[j].astype(float) for each in values)
        a, b = a[~np.isnan(a)], np.sort(b[~np.isnan(b)])
        if not (len(a) and len(b)):
            continue
        if column.levels:
            shares = [
                np.bincount(x.astype(int), minlength=len(column.levels)) / len(x) for x in (a, b)
            ]
            level = int(np.argmax(shares[0] - shares[1]))
            ours, theirs = shares[0][level], shares[1][level]
            yield (
                ours - theirs,
                f"{column.name} is {column.levels[level]} in {ours:.0%} against {theirs:.0%}",
            )
        else:
            above = (np.searchsorted(b, a) + np.searchsorted(b, a, "right")).mean() / len(b) - 1
            if abs(above) > _TELLING:
                yield abs(above), f"{column.name} {np.median(a):.4g} against {np.median(b):.4g}"


def _words(texts: pl.DataFrame, inside: Array, rest: Array) -> list[str]:
    def shares(rows: Array) -> pl.DataFrame:
        words = tokens(texts[rows].select(word=pl.concat_str(pl.all(), separator=" ")).to_series())
        return (
            words.list.unique()
            .explode()
            .drop_nulls()
            .value_counts()
            .with_columns(pl.col("count") / len(rows))
        )

    ours, theirs = pl.col("count"), pl.col("count_right").fill_null(0)
    both = shares(inside).join(shares(rest), "word", "left").filter(ours > 2 * theirs, ours >= 0.1)
    best = both.sort(ours * ((ours + 0.02) / (theirs + 0.02)).log(), "word", descending=True)
    return [f"the words {', '.join(best['word'][:8])}"] if best.height else []


def _span(values: Array, inside: Array, rest: Array) -> tuple[float, float] | None:
    """The range of most members, if few others of the class lie in it."""
    ours = values[inside][~np.isnan(values[inside])]
    if len(ours) < len(inside) / 2:
        return None
    low, high = np.quantile(ours, [0.1, 0.9], method="nearest")
    others = np.count_nonzero((values[rest] >= low) & (values[rest] <= high))
    return (low, high) if others <= min(0.5 * len(inside), 0.2 * len(rest)) else None


def _coincidences(split: Split, inside: Array, rest: Array) -> Iterator[str]:
    if split.sources is not None and len(named := split.sources.to_series()[inside].drop_nulls()):
        name = named.mode().sort()[0]
        ours, theirs = (
            (split.sources.to_series()[rows] == name).sum() / len(rows) for rows in (inside, rest)
        )
        if ours >= max(0.5, 3 * theirs):
            yield f"{split.sources.columns[0]} {name} ({ours:.0%} of the members)"
    for cells in () if split.shown is None else split.shown:
        days = as_dates(cells)
        if days is not None and (
            span := _span(days.cast(pl.Int32).cast(pl.Float64).to_numpy(), inside, rest)
        ):
            first, last = (np.datetime64(int(day), "D") for day in span)
            yield f"{cells.name} {first}" + f" to {last}" * bool(last != first)
    if span := _span(split.about["row"].to_numpy().astype(float), inside, rest):
        yield f"a run of rows, mostly {span[0]:.0f} to {span[1]:.0f}"


def describe(groups: list[Group], split: Split, encoding: Encoding) -> Subgroups:
    """`split` has the labelled training rows."""
    ranks, elsewhere, rows = np.zeros(len(split.y), np.int64), np.full(len(split.y), 0.5), []
    classes, texts = encoding.labels.classes, split.features.texts
    for rank, group in enumerate(groups, 1):
        free = ranks[group.rows] == 0
        inside = group.rows[free]
        ranks[inside], elsewhere[inside] = rank, group.elsewhere[free]
        rest = np.setdiff1d(np.flatnonzero(split.y == group.label), inside)
        compared = [each[:: len(each) // _COMPARED + 1] for each in (inside, rest)]
        differences = [] if texts is None else _words(texts, *compared)
        # Single pixels or entries of a matrix tell a reader nothing.
        if split.images is None and not (
            encoding.schema.precomputed or encoding.from_probabilities
        ):
            best = sorted(_columns(split, encoding, *compared), reverse=True)[:3]
            differences += [text for strength, text in best if strength > _TELLING]
        about = rank, classes[group.label], group.kind, len(inside), classes[group.resembles]
        typical = " ".join(map(str, split.about["row"][inside[:8]]))
        said = "; ".join(differences) or None, "; ".join(_coincidences(split, inside, rest)) or None
        rows.append((*about, typical, *said))
    return Subgroups(pl.DataFrame(rows, SCHEMA, orient="row"), ranks, elsewhere)
