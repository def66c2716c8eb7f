"""Free text as a sparse matrix: tf-idf of words, word pairs, and characters within words."""

from typing import Any

import numpy as np
from scipy import sparse

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._spaces.terms import Terms, hashed

_BUCKETS, _KEPT = 2**22, 100_000


def _counts(terms: Terms) -> list[Any]:
    """Of words and pairs; and of 3 to 5 characters. Each different term is hashed once."""
    from sklearn.feature_extraction.text import HashingVectorizer

    names = terms.names.to_list()
    pieces = HashingVectorizer(analyzer="char_wb", ngram_range=(3, 5)).build_analyzer()
    of_pieces = hashed(map(pieces, names[: terms.words]), _BUCKETS)
    return [
        terms.counts @ hashed(zip(names), _BUCKETS),
        terms.counts[:, : terms.words] @ of_pieces,
    ]


@stored
class Ngrams:
    buckets: list[Array]  # those kept, for words and for characters
    rarities: list[Array]

    @classmethod
    def fit(cls, terms: Terms) -> tuple["Ngrams", Any]:
        """Also gives the matrix of these texts."""
        buckets, rarities, counts = [], [], _counts(terms)
        for each in counts:
            uses = np.bincount(each.indices, minlength=1)
            common = np.flatnonzero(uses >= min(2, uses.max()))
            buckets.append(np.sort(common[np.argsort(-uses[common], kind="stable")[:_KEPT]]))
            rarities.append(np.log((1 + each.shape[0]) / (1 + uses[buckets[-1]])) + 1)
        ngrams = cls(buckets, rarities)
        return ngrams, ngrams._weighted(counts)

    def _weighted(self, counts: list[Any]) -> Any:
        from sklearn.preprocessing import normalize

        parts = []
        for each, buckets, rarity in zip(counts, self.buckets, self.rarities, strict=True):
            parts.append(kept := each[:, buckets])
            kept.sort_indices()
            kept.data = ((1 + np.log(kept.data)) * rarity[kept.indices]).astype(np.float32)
        return sparse.csr_array(sparse.hstack([normalize(part) for part in parts], "csr"))

    def __call__(self, terms: Terms) -> Any:
        return self._weighted(_counts(terms))
