"""Markup, addresses and boilerplate make no topic."""

import numpy as np
import polars as pl
import pytest

from classmaps._findings.subgroups.prose import prose

FOOTER = "This message is confidential and meant only for the person that it is addressed to."


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('Shares <A HREF="http://a.example/q?t=X">rose</A> today', "shares rose today"),
        ("Shares &lt;b class=x&gt;rose&lt;/b&gt;", "shares rose"),
        ("<style>p {color: red}</style>Hello", "hello"),
        ("Tom &amp; Ann #39; quot;here&nbsp;", "tom ann here"),
        ("See https://a.example/b?c=1 or www.a.example or ann@a.example now", "see or or now"),
        ("if a < b and c > d", "if a b and c d"),
        ("<br>", ""),
        ("", ""),
    ],
)
def test_markup_and_addresses_go(text, words):
    assert prose(pl.Series([text])).to_list() == [words]


def test_a_passage_goes_if_many_different_texts_share_it():
    texts = [f"before{i} {FOOTER} after{i}" for i in range(10)]
    assert prose(pl.Series(texts)).to_list() == [f"before{i} after{i}" for i in range(10)]
    assert all("confidential" in text for text in prose(pl.Series(texts[:9])))
    assert all("confidential" in text for text in prose(pl.Series([FOOTER] * 20)))


def topics(count):
    """Texts of three topics, each with its own words and some common ones."""
    random = np.random.default_rng(0)
    topic = np.arange(count) % 3
    words = [[f"{name}{i}" for name in (own, "common") for i in range(40)] for own in "abc"]
    return [" ".join(random.choice(words[each], 12)) for each in topic], topic


@pytest.mark.parametrize(
    "addition",
    [FOOTER, '<a href="http://quotes.example/full?ticker=N{}" target="stocks quick info"></a>'],
)
def test_they_make_no_candidate(search, addition):
    texts, y = topics(600)
    for row in range(0, 90, 3):
        texts[row] += " " + addition.format(row)
    found = search(pl.DataFrame({"text": texts}), y)
    marked = np.bincount(found.candidates[:90:3], minlength=11)[1:]
    assert (marked <= found.shown["size"].to_numpy() / 2).all()


def test_a_topic_does(search):
    texts, y = topics(600)
    random = np.random.default_rng(1)
    for row in range(0, 90, 3):
        texts[row] = " ".join(random.choice([f"new{i}" for i in range(20)], 12))
    found = search(pl.DataFrame({"text": texts}), y)
    assert np.flatnonzero(found.candidates == 1).tolist() == list(range(0, 90, 3))
    assert found.shown["differs_in"][0].startswith("the words new")
