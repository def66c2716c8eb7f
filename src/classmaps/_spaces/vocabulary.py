"""Free text as tf-idf of single words, for the cosine between texts."""

from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._spaces.terms import tokens

_MOST_WORDS = 100_000  # rarer ones count as unknown, which bounds the size of a saved fit
_PIECE = 3  # characters. Texts whose words mostly occur once, as names do, are compared by pieces.


def _uses(texts: pl.DataFrame, in_pieces: bool) -> pl.DataFrame:
    """The `count` of each `word` in each `row`, over all columns."""
    joined = texts.select(pl.concat_str(pl.all(), separator=" ", ignore_nulls=True)).to_series()
    words = pl.DataFrame({"word": tokens(joined)}).with_row_index("row")
    words = words.filter(pl.col("word").list.len() > 0).explode("word")
    if in_pieces:
        word = pl.col("word")
        starts = pl.int_ranges((word.str.len_chars().cast(pl.Int64) - _PIECE + 1).clip(1))
        words = words.with_columns(start=starts).explode("start")
        words = words.with_columns(word.str.slice("start", _PIECE))
    return words.group_by("row", "word").len("count").sort("row", "word")


def _rarity(texts: int, uses: Array) -> Array:
    return np.log((1 + texts) / (1 + uses)) + 1


@stored
class Vocabulary:
    words: pl.DataFrame  # each `word`, and the number of `texts` that use it
    texts: int
    in_pieces: bool = False

    @classmethod
    def fit(cls, texts: pl.DataFrame) -> "Vocabulary":
        uses = _uses(texts, in_pieces=False)
        in_pieces = bool(uses["word"].is_unique().sum() > uses.height / 2)
        words = (_uses(texts, in_pieces) if in_pieces else uses).group_by("word").len("texts")
        commonest = words.sort("texts", "word", descending=[True, False]).head(_MOST_WORDS)
        return cls(commonest, texts.height, in_pieces)

    def __call__(self, texts: pl.DataFrame) -> Any:
        """Sparse (texts, words). Unknown words count in a text's length, so they make it remote."""
        known = self.words.with_row_index("column")
        uses = _uses(texts, self.in_pieces).join(known, "word", "left", maintain_order="left")
        row = uses["row"].to_numpy()
        # An unknown word is used by this text alone, as the rarest word of a training text is.
        rarity = _rarity(self.texts, uses["texts"].fill_null(1).to_numpy())
        weights = (1 + np.log(uses["count"].to_numpy())) * rarity
        weights /= np.sqrt(np.bincount(row, weights**2))[row]
        is_known = uses["column"].is_not_null().to_numpy()
        places = row[is_known], uses["column"].drop_nulls().to_numpy()
        return sparse.csr_array((weights[is_known], places), shape=(texts.height, known.height))
