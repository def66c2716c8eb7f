"""Labels that are given to the clear cases of several other classes, as a catch-all is.

A row is a *clear case* of a class if it looks more like it than a fifth of the class's own rows do,
and is not far from it. Random mistakes spread their labels evenly over such cases. Overlap gives
them the label of a neighbour, but ever less often towards the clearest. A catch-all takes its share
throughout.
"""

import numpy as np
import polars as pl
from scipy.special import ndtri

from classmaps._core.arrays import Array, members, pick
from classmaps._core.intervals import wilson_interval
from classmaps._core.plan import SMALL_CLASS

_CLEAR = 0.2  # a quantile of a class's own posteriors, above its wrong labels and borderline rows
_CLEAREST = 0.6  # the quantile that halves the clear cases
_NEAR = 0.9  # a farness. Beyond it lie the rows of a class that is merely wide.
_LEAST_TAKEN = 0.1  # of a class's clear cases; one that may lose less to the label is not named
_FEWEST_TAKEN = 3  # rows; two may be slips
_FEWEST_CLASSES = 2  # with one, it is a pair that overlaps
_LEAST_FOREIGN = 0.2  # of the label's rows must be clear cases of those classes
_LEAST_KEPT = 2 / 3  # of its share of the less clear cases, among the clearest
_SIGNIFICANCE = 0.01  # for all labels together


def _cases(log_posteriors: Array, farness: Array, y: Array, sizes: Array) -> tuple[Array, Array]:
    """(classes, labels): how many clear cases of each class have each label; and the clearest."""
    classes = len(sizes)
    own = pick(log_posteriors, y)
    bars = [
        np.quantile(own[rows], [_CLEAR, _CLEAREST], method="lower") for rows in members(y, classes)
    ]
    likeliest = (log_posteriors - np.log(sizes)).argmax(axis=1)
    passes = pick(log_posteriors, likeliest) >= np.array(bars)[likeliest].T
    passes &= pick(farness, likeliest) <= _NEAR
    cells = likeliest * classes + y
    clear, clearest = (np.bincount(cells[is_so], minlength=classes**2) for is_so in passes)
    return clear.reshape(classes, classes), clearest.reshape(classes, classes)


def _dominance(foreign: Array, sizes: Array) -> Array:
    """(labels,): by how many standard deviations each exceeds its share of the foreign labels.

    That share is an equal one or that of its size, whichever is larger.
    """
    by_size = sizes / (sizes.sum() - sizes[:, None])
    by_chance = np.maximum(by_size, 1 / (len(sizes) - 1)).clip(max=1)
    np.fill_diagonal(by_chance, 0)
    totals = foreign.sum(axis=1, keepdims=True)
    excess = (foreign - by_chance * totals).sum(axis=0)
    variance = (by_chance * (1 - by_chance) * totals).sum(axis=0)
    return np.asarray(excess / np.sqrt(variance + 1))


def _pooled_share(cases: Array, is_taken: Array) -> Array:
    """(labels,): each one's share of the `cases` of the classes that it takes from."""
    return np.asarray((cases * is_taken).sum(axis=0) / np.maximum(cases.sum(axis=1) @ is_taken, 1))


def swallowed(log_posteriors: Array, farness: Array, y: Array, families: Array) -> pl.DataFrame:
    """A row for each `label` that swallows others and each such `source`, with its `share`."""
    sizes = np.bincount(y)
    clear, clearest = _cases(log_posteriors[:, : len(sizes)], farness, y, sizes)
    is_compared = (families != families[:, None]) & (sizes > SMALL_CLASS)[:, None]
    foreign = clear * is_compared
    cases = np.maximum(clear.sum(axis=1, keepdims=True), 1)
    shares = foreign / cases
    at_least, _ = wilson_interval(shares, cases)
    is_taken = (at_least >= _LEAST_TAKEN) & (foreign >= _FEWEST_TAKEN)
    among_less_clear = _pooled_share(clear - clearest, is_taken)
    swallows = (
        (is_taken.sum(axis=0) >= _FEWEST_CLASSES)
        & ((foreign * is_taken).sum(axis=0) >= _LEAST_FOREIGN * sizes)
        & (_dominance(foreign, sizes) > ndtri(1 - _SIGNIFICANCE / len(sizes)))
        & (_pooled_share(clearest, is_taken) >= _LEAST_KEPT * among_less_clear)
    )
    source, label = np.nonzero(is_taken & swallows)
    found = pl.DataFrame({"label": label, "source": source, "share": shares[source, label]})
    return found.sort("label", "share", descending=[False, True], maintain_order=True)
