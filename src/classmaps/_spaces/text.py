"""Free text as coordinates: latent semantic analysis of words and word pairs."""

import re
from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._spaces.terms import Terms

_TERMS = 20_000
_DIMENSIONS = 100
_POWER_STEPS = 3  # more only sharpen the last components, which are mostly noise
_EARLIER_WORD = r"[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff]|\w+"  # in saved fits of formats 1 and 2


def _weighted(counts: Any, rarity: Array) -> Any:
    from sklearn.preprocessing import normalize

    counts = counts.astype(float)
    counts.data = (1 + np.log(counts.data)) * rarity[counts.indices]
    return normalize(counts)


@stored
class TextEmbedding:
    terms: list[str]
    rarity: Array
    axes: Array
    earlier_words: bool = True  # the terms were cut by `_EARLIER_WORD`, and not by `tokens`

    @classmethod
    def fit(cls, texts: pl.Series, terms: Terms, seed: int) -> "TextEmbedding":
        """`terms` are those of the `texts`."""
        from sklearn.utils.extmath import randomized_svd

        commonest = np.argsort(-terms.totals(), kind="stable")[:_TERMS]
        kept = terms.names.gather(commonest).sort().to_list() or ["empty"]
        counts = terms.among(kept)[texts.arg_sort().to_numpy()]  # whatever the rows' order
        rarity = np.log((1 + len(texts)) / (1 + np.bincount(counts.indices, minlength=len(kept))))
        rarity += 1
        width = max(1, min(_DIMENSIONS, len(texts) // 5, len(kept)))
        matrix = _weighted(counts, rarity).astype(np.float32)
        axes = randomized_svd(matrix, width, n_iter=_POWER_STEPS, random_state=seed)[2]
        return cls(kept, rarity, np.ascontiguousarray(axes.T), earlier_words=False)

    def __call__(self, texts: pl.Series, terms: Terms) -> Array:
        if self.earlier_words:
            words = [re.findall(_EARLIER_WORD, text.lower()) for text in texts]
            terms = Terms.of_words(pl.Series(words, dtype=pl.List(pl.String)))
        x = _weighted(terms.among(self.terms), self.rarity) @ self.axes
        return x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-12)
