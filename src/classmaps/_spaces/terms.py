"""Cutting texts into words, and counting their words and pairs of words."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from classmaps._core.arrays import Array

# Scripts without spaces go by character, so that their pairs are pairs of characters.
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}]"
_TOKEN = rf"{_UNSPACED}|[\w--{_UNSPACED}]+|\p{{Extended_Pictographic}}"


def tokens(texts: pl.Series) -> pl.Series:
    return texts.str.normalize("NFKC").str.to_lowercase().str.extract_all(_TOKEN)


def hashed(items: Iterable[Iterable[str]], buckets: int, is_signed: bool = False) -> Any:
    """Sparse (items, buckets): the counts of each item's terms."""
    from sklearn.feature_extraction import FeatureHasher

    if not (items := list(items)):
        return sparse.csr_array((0, buckets), dtype=np.float32)
    hasher = FeatureHasher(buckets, input_type="string", dtype=np.float32, alternate_sign=is_signed)
    return sparse.csr_array(hasher.transform(items))


@dataclass(frozen=True)
class Terms:
    """All views of a column of texts start from this, so that it is cut and counted once."""

    names: pl.Series  # the different words in order, and then the different pairs, as "a b"
    words: int  # how many of those are single words
    counts: Any  # sparse (texts, names)

    @classmethod
    def of(cls, texts: pl.Series) -> "Terms":
        return cls.of_words(tokens(texts))

    @classmethod
    def of_words(cls, lists: pl.Series) -> "Terms":
        lengths = lists.list.len().fill_null(0)
        flat = lists.filter(lengths > 0).explode().drop_nulls()
        words = flat.unique().sort()
        word = flat.cast(pl.Enum(words)).to_physical().to_numpy().astype(np.int64)
        text = np.repeat(np.arange(len(lists)), lengths.to_numpy())
        is_pair = text[1:] == text[:-1]
        pairs, pair = np.unique((word[:-1] * len(words) + word[1:])[is_pair], return_inverse=True)
        first, second = np.divmod(pairs, max(1, len(words)))
        names = pl.concat([words, words.gather(first) + " " + words.gather(second)])
        places = np.append(text, text[1:][is_pair]), np.append(word, len(words) + pair)
        ones = np.ones(len(places[0]), np.float32)
        return cls(names, len(words), sparse.csr_array((ones, places), (len(lists), len(names))))

    def totals(self) -> Array:
        """(names,)"""
        return np.asarray(self.counts.sum(axis=0))

    def among(self, known: list[str]) -> Any:
        """Sparse (texts, known): the counts of these terms."""
        numbered = pl.DataFrame({"name": known}, {"name": pl.String}).with_row_index("column")
        found = self.names.to_frame("name").with_row_index("term").join(numbered, "name")
        places = found["term"].to_numpy(), found["column"].to_numpy()
        ones = np.ones(found.height, np.float32)
        counts = self.counts @ sparse.csr_array((ones, places), (len(self.names), len(known)))
        counts.sort_indices()
        return counts
