"""What sets a group apart from the rest of its class, in words.

`inside` and `rest` are the positions of the group's rows and of its class's other rows.
"""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._inputs.dataset import Encoding, Split
from classmaps._inputs.dates import as_dates
from classmaps._inputs.schema import Column
from classmaps._spaces.terms import tokens

TELLING = 0.3  # on a scale from 0 to 1; a column that sets the group apart less is not named
EMBEDDING_WIDTH = 25  # so many numbered columns are taken for an embedding; few have fewer
NAMED_COLUMNS = 3
NAMED_WORDS = 8
COMMON_WORD = 0.1  # a word that a smaller share of the members use is not named
_SMOOTHING = 0.02  # added to shares, so that a word which the rest never uses has a finite ratio


def readable_columns(split: Split, encoding: Encoding) -> dict[int, Column]:
    """By their positions among the values. Pixels and an embedding's dimensions tell nothing."""
    if split.images is not None or encoding.schema.precomputed or encoding.from_probabilities:
        return {}
    columns = encoding.schema.per_value()
    stems = [re.sub(r"\d+", "", column.name) for column in columns]
    namesakes = Counter(stems)
    return {
        position: column
        for position, (column, stem) in enumerate(zip(columns, stems, strict=True))
        if column.kind not in ("embedding", "constant")
        and (column.levels or namesakes[stem] < EMBEDDING_WIDTH)
    }


def _level_difference(column: Column, ours: Array, theirs: Array) -> tuple[float, str]:
    """By how much the share of the group's most typical level is higher."""
    our_shares, their_shares = (
        np.bincount(values.astype(int), minlength=len(column.levels)) / len(values)
        for values in (ours, theirs)
    )
    level = int(np.argmax(our_shares - their_shares))
    shares = f"{our_shares[level]:.0%} against {their_shares[level]:.0%}"
    words = f"{column.name} is {column.levels[level]} in {shares}"
    return our_shares[level] - their_shares[level], words


def _number_difference(column: Column, ours: Array, theirs: Array) -> tuple[float, str]:
    """Cliff's delta: how much more often a member lies on one side of another row."""
    theirs = np.sort(theirs)
    ranks = np.searchsorted(theirs, ours, "left") + np.searchsorted(theirs, ours, "right")
    words = f"{column.name} {np.median(ours):.4g} against {np.median(theirs):.4g}"
    return abs(ranks.mean() / len(theirs) - 1), words


def telling_columns(
    values: Array, columns: dict[int, Column], inside: Array, rest: Array
) -> list[str]:
    """Those that alone best tell the group from the rest. `values` is [row, column]."""
    differences = []
    for position, column in columns.items():
        ours = values[inside, position].astype(float)
        theirs = values[rest, position].astype(float)
        ours = ours[~np.isnan(ours)]
        theirs = theirs[~np.isnan(theirs)]
        if len(ours) and len(theirs):
            difference = _level_difference if column.levels else _number_difference
            differences.append(difference(column, ours, theirs))
    best = sorted(differences, reverse=True)[:NAMED_COLUMNS]
    return [words for size, words in best if size > TELLING]


def _word_shares(texts: pl.DataFrame, name: str) -> pl.DataFrame:
    """For each word, the share of the rows that use it."""
    words = tokens(texts.select(word=pl.concat_str(pl.all(), separator=" ")).to_series())
    counts = words.list.unique().explode().drop_nulls().value_counts()
    return counts.select("word", (pl.col("count") / texts.height).alias(name))


def telling_words(texts: pl.DataFrame | None, inside: Array, rest: Array) -> list[str]:
    """Of the words that members use at least twice as often, those that are most informative."""
    if texts is None:
        return []
    shares = _word_shares(texts[inside], "ours").join(
        _word_shares(texts[rest], "theirs"), "word", "left"
    )
    ours = pl.col("ours")
    theirs = pl.col("theirs").fill_null(0)
    information = ours * ((ours + _SMOOTHING) / (theirs + _SMOOTHING)).log()
    telling = shares.filter(ours > 2 * theirs, ours >= COMMON_WORD)
    best = telling.sort(information, "word", descending=True)["word"][:NAMED_WORDS]
    return [f"the words {', '.join(best)}"] if len(best) else []


def dates(split: Split) -> dict[str, Array]:
    """Each column of dates, as days since 1970."""
    found = {}
    for cells in () if split.shown is None else split.shown:
        days = as_dates(cells)
        if days is not None:
            found[cells.name] = days.cast(pl.Int32).cast(pl.Float64).to_numpy()
    return found


def _span(values: Array, inside: Array, rest: Array) -> tuple[int, int] | None:
    """The range of the middle 80% of the members, if few others of the class lie in it."""
    ours = values[inside][~np.isnan(values[inside])]
    if len(ours) < len(inside) / 2:
        return None
    low, high = np.quantile(ours, [0.1, 0.9], method="nearest")
    others = np.count_nonzero((values[rest] >= low) & (values[rest] <= high))
    few = min(len(inside) / 2, len(rest) / 5)
    return (int(low), int(high)) if others <= few else None


def _source(sources: pl.Series, inside: Array, rest: Array) -> Iterator[str]:
    """The user's group that has most members, if it is three times as common as in the rest."""
    named = sources[inside].drop_nulls()
    if named.is_empty():
        return
    name = named.mode().sort()[0]
    ours = (named == name).sum() / len(inside)
    theirs = (sources[rest] == name).sum() / len(rest)
    if ours >= max(0.5, 3 * theirs):
        yield f"{sources.name} {name} ({ours:.0%} of the members)"


def coincidences(split: Split, days: dict[str, Array], inside: Array, rest: Array) -> Iterator[str]:
    """A source, a span of dates or a run of rows that has most members and few others."""
    if split.sources is not None:
        yield from _source(split.sources.to_series(), inside, rest)
    for name, values in days.items():
        if span := _span(values, inside, rest):
            first, last = (np.datetime64(day, "D") for day in span)
            yield f"{name} {first}" if first == last else f"{name} {first} to {last}"
    if span := _span(split.about["row"].to_numpy().astype(float), inside, rest):
        yield f"a run of rows, mostly {span[0]} to {span[1]}"
