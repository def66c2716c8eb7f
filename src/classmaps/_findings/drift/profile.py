"""What is kept of some rows, to compare them with others."""

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._fit.row_sample import RowSample
from classmaps._inputs.dataset import Dataset
from classmaps._spaces.terms import tokens


@stored
class TextProfile:
    lengths: Array  # (rows,), in words
    uses: pl.DataFrame  # each `row` with each `word` that it has, in alphabetical order

    @classmethod
    def of(cls, texts: pl.Series) -> "TextProfile":
        words = tokens(texts)
        distinct = words.list.unique().list.sort().to_frame("word").with_row_index("row")
        lengths = words.list.len().to_numpy().astype(np.float32)
        return cls(lengths, distinct.explode("word").drop_nulls())


@stored
class Profile:
    values: Array  # (rows, columns), of a sample
    texts: dict[str, TextProfile]  # by column

    @classmethod
    def of(cls, sample: RowSample) -> "Profile":
        columns = () if sample.texts is None else sample.texts
        return cls(sample.values, {cells.name: TextProfile.of(cells) for cells in columns})


def profile(data: Dataset) -> Profile:
    """Keep what new rows will be compared with: the rows that the fit has learnt from."""
    sizes, in_table = data.encoding.sizes, data.encoding.table_sizes
    # A sample of a large table favours rare classes, and that is undone here.
    by_class = np.ones(len(sizes)) if in_table is None else in_table / sizes
    y = data.train.y
    is_fitted = (y >= 0) & (y < len(sizes))
    weights = np.zeros(len(y))
    weights[is_fitted] = by_class[y[is_fitted]] / by_class.max()
    return Profile.of(RowSample.of(data.train, weights))
