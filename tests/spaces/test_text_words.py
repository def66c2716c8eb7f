"""New fits cut texts with the one tokeniser, and earlier fits as they always did."""

from collections import Counter
from itertools import pairwise

import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from classmaps._spaces.terms import Terms, tokens
from classmaps._spaces.text import TextEmbedding


def test_a_new_fit_keeps_words_with_vowel_signs_whole():
    texts = pl.Series(["हिन्दी भाषा", "good 👍"] * 5)
    embedding = TextEmbedding.fit(texts, Terms.of(texts), seed=0)
    assert {"हिन्दी", "हिन्दी भाषा", "👍"} <= set(embedding.terms)


def test_an_earlier_fit_cuts_them_as_it_did():
    saved = {"terms": ["ह", "हिन्दी"], "rarity": np.ones(2), "axes": np.eye(2)}
    texts = pl.Series(["हिन्दी"])
    assert TextEmbedding(**saved)(texts, Terms.of(texts)).tolist() == [[1, 0]]


@given(st.lists(st.text("ab c!日", max_size=12), min_size=1, max_size=6))
def test_terms_are_the_words_and_the_pairs_within_each_text(texts):
    terms = Terms.of(pl.Series(texts))
    for counts, words in zip(terms.counts.toarray(), tokens(pl.Series(texts)), strict=True):
        expected = Counter([*words, *map(" ".join, pairwise(words))])
        assert +Counter(dict(zip(terms.names, counts, strict=True))) == expected
