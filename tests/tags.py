"""Objects with several labels each."""

import numpy as np
import polars as pl

NAMES = ["cat", "dog", "fish", "owl"]
SHARES = (0.4, 0.3, 0.2, 0.1)
FLIPPED = 16  # the first rows, each in one label


def tagged(rows=300, shares=SHARES, seed=0, apart=7.0, flipped=FLIPPED):
    """Features, the labels as given, and the truth. Each label moves its own column."""
    random = np.random.default_rng(seed)
    truth = random.random((rows, len(shares))) < shares
    x = apart * truth + random.standard_normal(truth.shape)
    given = truth.copy()
    given[np.arange(flipped), np.arange(flipped) % len(shares)] ^= True
    return x, given, truth


def as_lists(has, names=NAMES):
    return [[name for name, on in zip(names, row, strict=True) if on] for row in has]


def joined(has, mark=";"):
    return [mark.join(labels) or "[]" for labels in as_lists(has)]


def tagged_table(rows=300, **options):
    x, given, _ = tagged(rows, **options)
    keys = [f"k{row}" for row in range(rows)]
    return pl.DataFrame(x).with_columns(label=pl.Series(joined(given)), key=pl.Series(keys))


def present_in(scores):
    """(rows, labels)"""
    return (scores["given"] == "present").to_numpy().reshape(scores["row"].n_unique(), -1)
