"""Free text as coordinates: latent semantic analysis of words and word pairs."""

from typing import Any

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.store import stored

_TERMS = 20_000
_DIMENSIONS = 100
_WORD = r"[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff]|\w+"  # scripts without spaces go by character


def _counter(**options: Any) -> Any:
    from sklearn.feature_extraction.text import CountVectorizer

    return CountVectorizer(ngram_range=(1, 2), token_pattern=_WORD, dtype=float, **options)


def _weighted(counts: Any, rarity: Array) -> Any:
    from sklearn.preprocessing import normalize

    counts.data = (1 + np.log(counts.data)) * rarity[counts.indices]
    return normalize(counts)


@stored
class TextEmbedding:
    terms: list[str]
    rarity: Array
    axes: Array

    @classmethod
    def fit(cls, texts: list[str], seed: int) -> "TextEmbedding":
        from sklearn.utils.extmath import randomized_svd

        counter = _counter(max_features=_TERMS)
        counts = counter.fit_transform([*sorted(texts), "empty"])[:-1]
        rarity = np.log((1 + len(texts)) / (1 + counts.getnnz(axis=0))) + 1
        width = max(1, min(_DIMENSIONS, len(texts) // 5, counts.shape[1]))
        axes = randomized_svd(_weighted(counts, rarity), width, random_state=seed)[2]
        return cls(counter.get_feature_names_out().tolist(), rarity, axes.T.astype(np.float32))

    def __call__(self, texts: list[str]) -> Array:
        x = _weighted(_counter(vocabulary=self.terms).transform(texts), self.rarity) @ self.axes
        return x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-12)
