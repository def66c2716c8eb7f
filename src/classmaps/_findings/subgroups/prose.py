"""Texts without what makes no topic: markup, addresses and boilerplate."""

import polars as pl

from classmaps._findings.subgroups.tree import SMALLEST
from classmaps._spaces.terms import tokens

PASSAGE = 8  # words in a row; texts that were written apart seldom share so many

_TAG = r"(?s)<(style|script)\b.*?</(style|script)>|</?[a-z!][^<>]*>"
_ENTITY = r"&[a-z]+;|&?(#x?[0-9a-f]+|\b(quot|amp|apos|nbsp));"  # some exports lose the ampersand
_ADDRESS = r"(\b[a-z]+://|\bwww\.)[!-~]+|[a-z0-9.+_-]+@[a-z0-9-]+\.[a-z0-9.-]+"


def _without_markup(texts: pl.Series) -> pl.Series:
    unescaped = texts.str.replace_many(["&lt;", "&gt;"], ["<", ">"])
    return unescaped.str.replace_all(f"(?i){_TAG}|{_ENTITY}|{_ADDRESS}", " ")


def _without_boilerplate(words: pl.Series) -> pl.Series:
    """Of lists of words. Boilerplate is a passage that enough different texts share for a group."""
    text = pl.col("text")
    flat = pl.DataFrame({"word": words}).with_row_index("text")
    flat = flat.with_columns(whole=pl.col("word").list.join(" ").hash())
    flat = flat.filter(pl.col("word").list.len() > 0).explode("word")
    # Each word stands for the passage that it starts.
    following = [pl.col("word").hash().shift(-step).alias(str(step)) for step in range(PASSAGE)]
    flat = flat.with_columns(passage=pl.struct(following).hash())
    complete = text.shift(1 - PASSAGE).eq_missing(text)
    shared = pl.col("whole").n_unique().over("passage") >= SMALLEST
    covered = (complete & shared).cast(pl.Int32).rolling_max(PASSAGE, min_samples=1) > 0
    kept = flat.filter(~covered).group_by("text").agg("word")
    every = pl.DataFrame({"text": pl.arange(len(words), dtype=pl.UInt32, eager=True)})
    return every.join(kept, "text", "left", maintain_order="left")["word"].fill_null([])


def prose(texts: pl.Series) -> pl.Series:
    """The words that are left of each text, with spaces between them."""
    words = _without_boilerplate(tokens(_without_markup(texts)))
    return words.list.join(" ").alias(texts.name)
