"""How a column of texts has changed: in single words, in all words together, and in length."""

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from classmaps._core.arrays import Array
from classmaps._findings.drift import shares
from classmaps._findings.drift.columns import BARS, Difference, of_numbers
from classmaps._findings.drift.profile import TextProfile
from classmaps._findings.drift.shares import Change
from classmaps._messages import listed

_FEWEST_USES = 2 * shares.FEWEST_EXPECTED  # of a word that is tested, in both samples together
_TELLING_INDEX = 0.02  # of a word that is named: a rise from 10% to 15%
_TELLING_CHANCE = 0.001  # of what is named. Only the test of the column allows for all words.


def _marks(texts: TextProfile, words: pl.Series) -> csr_array:
    """(rows, words): 1 where a row uses one of the sorted `words`."""
    places = texts.uses["row"].to_numpy(), words.search_sorted(texts.uses["word"]).to_numpy()
    return csr_array((np.ones(texts.uses.height), places), (len(texts.lengths), len(words)))


def _changes_by_word(old: csr_array, new: csr_array, words: pl.Series) -> pl.DataFrame:
    """Each `word` that can be tested: its shares `before` and `after`, `index` and `chance`."""
    old_rows, new_rows = old.shape[0], new.shape[0]
    old_uses, new_uses = old.sum(axis=0), new.sum(axis=0)
    indexes, chances = shares.indexes_and_chances(
        np.column_stack([old_uses, old_rows - old_uses]),
        np.column_stack([new_uses, new_rows - new_uses]),
    )
    before, after = old_uses / old_rows, new_uses / new_rows
    table = pl.DataFrame(
        {"word": words, "before": before, "after": after, "index": indexes, "chance": chances}
    )
    # A few uses in a small sample would be taken for more than they are.
    where_commoner = np.where(after > before, new_uses, old_uses)
    is_common = old_uses + new_uses >= _FEWEST_USES
    return table.filter(is_common & (where_commoner >= shares.FEWEST_EXPECTED))


def _of_topics(old: csr_array, new: csr_array) -> Change:
    """A new mix of topics changes many words, each by little. So this takes tf-idf vectors."""
    uses = old.sum(axis=0) + new.sum(axis=0)
    rarity: Array = np.log((old.shape[0] + new.shape[0] + 1) / uses)

    def vectors(marks: csr_array) -> csr_array:
        lengths = np.sqrt(marks @ rarity**2)
        return csr_array(marks * rarity / np.where(lengths > 0, lengths, 1)[:, None])

    return shares.along_their_difference(vectors(old), vectors(new))


def _of_words(old: TextProfile, new: TextProfile) -> Difference | None:
    """None if no text has a word."""
    words = pl.concat([old.uses["word"], new.uses["word"]]).unique().sort()
    if words.is_empty():
        return None
    marks = _marks(old, words), _marks(new, words)
    by_word = _changes_by_word(*marks, words)
    looks = [_of_topics(*marks)]
    if by_word.height:
        looks.append(
            shares.largest([Change(*each) for each in by_word["index", "chance"].rows()])[1]
        )
    telling = by_word.filter(pl.col("index") >= _TELLING_INDEX, pl.col("chance") < _TELLING_CHANCE)
    telling = telling.sort("chance", maintain_order=True)
    ways = {"more": pl.col("after") > pl.col("before"), "less": pl.col("after") < pl.col("before")}
    named = {way: telling.filter(is_so)["word"].head(BARS) for way, is_so in ways.items()}
    said = [f"{way} often {listed(found)}" for way, found in named.items() if len(found)]
    bars = telling.head(BARS).select(pl.format("'{}'", "word"), "before", "after").rows()
    return Difference(shares.largest(looks)[1], "; ".join(said) or "no one word stands out", bars)


def of_texts(old: TextProfile, new: TextProfile) -> Difference:
    looks = [of_numbers(old.lengths, new.lengths, " words")]
    if of_words := _of_words(old, new):
        looks.insert(0, of_words)
    place, change = shares.largest([each.change for each in looks])
    clear = [each for each in looks if each.change.chance < _TELLING_CHANCE] or [looks[place]]
    return Difference(change, "; ".join(each.words for each in clear), clear[0].bars)
