"""How each annotator turns true classes into votes.

An annotator's own confusions are shrunk towards those of all annotators, scaled to that
annotator's accuracy. So one with few votes is taken for average, and a new one is exactly that.
For an annotator a, a true class t and a vote v, with n the expected counts:

    P(v | t, a)  = (n[a, t, v] + 10 * usual[a, t, v]) / (n[a, t] + 10)
    usual[a, t, t] = odds / (1 + odds),   odds = odds of t * odds of a / odds of all
    usual[a, t, v] = share of v among the mistakes on t / (1 + odds)

Each "odds" is that of a right vote. No count includes the vote's own object.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from classmaps._core.arrays import Array, blocks, pick
from classmaps._core.store import stored
from classmaps._findings.labels.noise import with_even_share

# An annotator's accuracy, and each row of their confusions, starts as if so many votes had shown
# it to be usual. With more, an unusual annotator is noticed later, and chance is mistaken less.
_PRIOR_VOTES = 10
_BLOCK_CELLS = 2**18  # votes times classes that are worked on at once


def _numbered(cells: pl.Series, names: list[str]) -> Array:
    """Each cell's place among the `names`; one past the last if it is not among them."""
    places = cells.cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int64)
    return places.fill_null(len(names)).to_numpy()


@dataclass(frozen=True)
class Ballots:
    """Votes as numbers, object by object. The arrays are (votes,)."""

    row: Array
    annotator: Array  # one past the last for a vote by nobody known
    label: Array
    rows: int

    @classmethod
    def of(
        cls, votes: pl.DataFrame, rows: int, annotators: list[str], classes: list[str]
    ) -> "Ballots":
        """From `votes.unpacked`. Votes for other classes than these are left out."""
        label = _numbered(votes["label"], classes)
        is_kept = label < len(classes)
        row = votes["row"].to_numpy()
        annotator = _numbered(votes["annotator"], annotators)
        return cls(row[is_kept], annotator[is_kept], label[is_kept], rows)

    @cached_property
    def sizes(self) -> Array:
        """(rows,): how many votes each object has."""
        return np.bincount(self.row, minlength=self.rows)

    @cached_property
    def _starts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    def on(self, rows: Array) -> "Ballots":
        """The votes on some objects, which are numbered anew in that order."""
        sizes = self.sizes[rows]
        moved_by = self._starts[rows] - (np.cumsum(sizes) - sizes)
        row = np.repeat(np.arange(len(rows)), sizes)
        index = np.arange(len(row)) + moved_by[row]
        return Ballots(row, self.annotator[index], self.label[index], len(rows))

    def in_blocks(self, classes: int) -> Iterator[tuple[Array, "Ballots"]]:
        """A few objects at a time, with their votes."""
        cells_per_row = classes * (1 + len(self.row) // max(self.rows, 1))
        for block in blocks(self.rows, _BLOCK_CELLS // cells_per_row):
            rows = np.arange(block.start, block.stop)
            yield rows, self.on(rows)

    def summed(self, values: Array) -> Array:
        """From (votes, classes) to (rows, classes)."""
        votes = len(self.row)
        return np.asarray(_tally(self.row, np.arange(votes), self.rows, votes) @ values)


def _tally(first: Array, second: Array, height: int, width: int) -> Any:
    """A sparse matrix (height, width) that counts the pairs."""
    return sparse.csr_array((np.ones(len(first)), (first, second)), shape=(height, width))


def _shrunk_odds(right: Array, wrong: Array, usual_odds: Array) -> Array:
    """The odds of being right."""
    prior_wrong = _PRIOR_VOTES / (1 + usual_odds)
    return (right + usual_odds * prior_wrong) / (wrong + prior_wrong)


@stored
class Confusions:
    """Expected counts of votes. The last annotator stands for all who are not known."""

    counts: Any  # sparse (annotators * labels, true classes)
    totals: Any  # sparse (annotators, true classes)
    right: Array  # (annotators,)
    cast: Array  # (annotators,)
    pooled: Array  # (labels, true classes), of all annotators

    @classmethod
    def count(cls, ballots: Ballots, shares: Any, annotators: int) -> "Confusions":
        """`shares` is sparse (rows, classes): the chances of the true classes."""
        rows, classes = shares.shape
        size = annotators + 1
        who = ballots.annotator
        return cls(
            _tally(who * classes + ballots.label, ballots.row, size * classes, rows) @ shares,
            _tally(who, ballots.row, size, rows) @ shares,
            np.bincount(who, shares[ballots.row, ballots.label], size),
            np.bincount(who, minlength=size),
            (_tally(ballots.label, ballots.row, classes, rows) @ shares).toarray(),
        )

    def _usual_likelihood(
        self, ballots: Ballots, shares: Array, right: Array, wrong: Array
    ) -> Array:
        """(votes, classes), by the pooled confusions without the vote's own object.

        They are scaled by how often each vote's annotator was otherwise `right` and `wrong`.
        """
        classes = len(self.pooled)
        row = ballots.row
        by_label = _tally(row, ballots.label, ballots.rows, classes).toarray()
        all_right = self.pooled.diagonal() - shares * by_label  # (rows, classes)
        all_wrong = self.pooled.sum(axis=0) - shares * ballots.sizes[:, None] - all_right
        overall = (all_right.sum(axis=1) + 1) / (all_wrong.sum(axis=1) + 1)
        of_annotator = _shrunk_odds(right, wrong, overall[row]) / overall[row]
        odds = _shrunk_odds(all_right, all_wrong, overall[:, None])[row] * of_annotator[:, None]

        alike = self.pooled[ballots.label] - shares[row] * by_label[row, ballots.label][:, None]
        # As if every confusion had been seen once.
        of_mistakes = with_even_share((alike + 1) / (all_wrong[row] + classes - 1))
        is_label = np.arange(classes) == ballots.label[:, None]
        return np.asarray(np.where(is_label, odds, of_mistakes) / (1 + odds))

    def likelihood(self, ballots: Ballots, shares: Array | None = None) -> Array:
        """(votes, classes): the chance of each vote if its object were of each class.

        Objects that were counted come with their `shares` (rows, classes). These are taken out
        again, or their votes would vouch for themselves.
        """
        classes = len(self.pooled)
        who = ballots.annotator
        is_counted = shares is not None
        if shares is None:
            shares = np.zeros((ballots.rows, classes))
        own = shares[ballots.row]
        is_known = who < len(self.cast) - 1

        right = is_known * (self.right[who] - pick(own, ballots.label))
        wrong = is_known * (self.cast[who] - is_counted) - right
        usual = self._usual_likelihood(ballots, shares, right, wrong)

        counts = is_known[:, None] * (self.counts[who * classes + ballots.label].toarray() - own)
        totals = is_known[:, None] * (self.totals[who].toarray() - own)
        return np.asarray((counts.clip(0) + _PRIOR_VOTES * usual) / (totals + _PRIOR_VOTES))
