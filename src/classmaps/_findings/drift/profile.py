"""What is kept of some rows, to compare them with others."""

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._fit.row_sample import RowSample
from classmaps._inputs.dataset import Dataset
from classmaps._spaces.ngrams import tokens


@stored
class TextProfile:
    lengths: Array  # (rows,), in words
    words: pl.DataFrame  # each `word`, and the number of `rows` that use it

    @classmethod
    def of(cls, texts: pl.Series) -> "TextProfile":
        words = tokens(texts)
        used = words.list.unique().explode().drop_nulls().alias("word")
        counts = used.value_counts(name="rows").sort("word")
        return cls(words.list.len().to_numpy().astype(np.float32), counts)


@stored
class Profile:
    values: Array  # (rows, columns), of a sample
    texts: dict[str, TextProfile]  # by column

    @classmethod
    def of(cls, sample: RowSample) -> "Profile":
        columns = () if sample.texts is None else sample.texts
        return cls(sample.values, {cells.name: TextProfile.of(cells) for cells in columns})


def profile(data: Dataset) -> Profile:
    """Keep what new rows will be compared with."""
    weights = None
    if (in_table := data.encoding.table_sizes) is not None:  # a sample favours rare classes
        by_class = in_table / data.encoding.sizes
        y = data.train.y
        is_known = (y >= 0) & (y < len(by_class))
        weights = np.where(is_known, (by_class / by_class.max())[np.where(is_known, y, 0)], 1)
    return Profile.of(RowSample.of(data.train, weights))
