"""The simple conditions that a table's cells allow, such as `age > 60` or a word in a text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._inputs.convert import as_text
from classmaps._inputs.dates import as_dates
from classmaps._inputs.files.numbers import is_measurement, lenient
from classmaps._inputs.prose import is_prose
from classmaps._inputs.schema import categories
from classmaps._spaces.terms import tokens

_QUANTILES = np.linspace(0.05, 0.95, 19)  # at which a number is cut
_DIGITS = 3  # of such a cut, counted from the size of the column's spread
_MOST_LEVELS = 200  # the commonest
_MOST_WORDS = 2_000
_TEXT_CHARACTERS = 5_000  # in which words are looked for


@dataclass(frozen=True)
class Condition:
    column: str
    words: str
    holds: Callable[[], Array]  # (rows,). Made when it is asked for, since there are thousands.


def _cuts(values: Array) -> Array:
    """Round values that leave rows on both sides."""
    present = values[~np.isnan(values)]
    if not len(present):
        return present
    low, high = np.quantile(present, [0.25, 0.75])
    cuts = np.quantile(present, _QUANTILES, method="lower")
    if len(np.unique(present)) > len(_QUANTILES) and high > low:
        cuts = cuts.round(_DIGITS - 1 - int(np.log10(high - low) // 1))
    return np.unique(cuts[cuts < present.max()])


def _of_numbers(
    name: str, values: Array, forms: tuple[str, str], shown: Callable[[float], str]
) -> Iterator[Condition]:
    """`forms` are the words for at most a value, and for above it."""
    for cut in _cuts(values):
        for form, compare in zip(forms, (np.less_equal, np.greater), strict=True):
            yield Condition(
                name, f"{name} {form.format(shown(cut))}", partial(compare, values, cut)
            )


def _number(value: float) -> str:
    return f"{value:.12g}"


def _day(value: float) -> str:
    return str(np.datetime64(int(value), "D"))


def _is_level(cells: pl.Series, level: str) -> Array:
    return cells.eq_missing(level).to_numpy()


def _of_categories(cells: pl.Series, fewest: int) -> Iterator[Condition]:
    counts = cells.alias("level").drop_nulls().value_counts(name="rows")
    common = counts.filter(pl.col("rows") >= fewest).sort("rows", "level", descending=True)
    for level in common["level"].head(_MOST_LEVELS):
        yield Condition(cells.name, f"{cells.name} is {level}", partial(_is_level, cells, level))


def _among(count: int, rows: pl.Series) -> Array:
    found = np.zeros(count, bool)
    found[rows.to_numpy()] = True
    return found


def _of_texts(cells: pl.Series, fewest: int) -> Iterator[Condition]:
    name = cells.name
    texts = cells.fill_null("")
    lengths = texts.str.count_matches(r"\S+").cast(pl.Float64).to_numpy()
    yield from _of_numbers(name, lengths, ("has at most {} words", "has over {} words"), _number)
    words = tokens(texts.str.head(_TEXT_CHARACTERS)).list.unique()
    uses = words.to_frame("word").with_row_index().explode("word").drop_nulls()
    by_word = uses.group_by("word").agg("index", rows=pl.len()).filter(pl.col("rows") >= fewest)
    common = by_word.sort("rows", "word", descending=True).head(_MOST_WORDS)
    for word, rows in zip(common["word"], common["index"], strict=True):
        yield Condition(name, f"{name} has the word '{word}'", partial(_among, len(cells), rows))


def conditions_of(cells: pl.Series, fewest: int, is_text: bool) -> Iterator[Condition]:
    """A level or a word needs at least the `fewest` rows. `is_text` if the fit read it as such."""
    name = cells.name
    if (days := as_dates(cells)) is not None:
        cells = days.cast(pl.Int32).cast(pl.Float64)
        yield from _of_numbers(name, cells.to_numpy(), ("is up to {}", "is after {}"), _day)
    elif cells.dtype == pl.Duration:
        seconds = cells.dt.total_seconds(fractional=True).to_numpy()
        yield from _of_numbers(name, seconds, ("<= {} seconds", "> {} seconds"), _number)
    elif cells.dtype.is_numeric() or (cells.dtype == pl.String and is_measurement(cells)):
        cells = (cells if cells.dtype.is_numeric() else lenient(cells)).cast(pl.Float64)
        cells = cells.set(~cells.is_finite().fill_null(False), None)
        if cells.n_unique() <= 2:
            yield from _of_categories(as_text(cells).alias(name), fewest)
        else:
            yield from _of_numbers(name, cells.to_numpy(), ("<= {}", "> {}"), _number)
    else:
        cells = categories(cells).alias(name)
        if is_text or (cells.count() and is_prose(cells.drop_nulls(), name, False)):
            yield from _of_texts(cells, fewest)
        else:
            yield from _of_categories(cells, fewest)
    if cells.null_count() >= fewest:
        yield Condition(name, f"{name} is empty", cells.is_null().to_numpy)
