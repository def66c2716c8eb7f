"""How many labels are wrong beyond what the overlap of the classes explains.

We assume that overlap makes a label disagree with the evidence where that is unclear, and less and
less often as it gets clearer. A slip happens anywhere. So with the rows in order of clarity, the
share of disagreements falls to a plateau, whose height is the rate of slips:

    P(disagreement) = rate + (1 - rate) * expit(start - slope * clarity)

Clarity is a rank, and not a probability, because a classifier that has learnt from wrong labels
is less sure than it could be, and so passes the plateau off as overlap.
"""

from functools import cache

import numpy as np
from scipy.special import expit, log_expit, logsumexp, ndtri, softmax

from classmaps._core.arrays import Array

# The rate is estimated as if so many more rows had shown this one. In a few hundred rows, overlap
# can look like a plateau by chance: a higher rate or fewer rows flag more labels of clean tables.
PRIOR_RATE = 0.04
_PRIOR_ROWS = 100

_RATES = np.geomspace(0.001, 0.45, 80)  # from a half, the labels would be no better than none
_STARTS = np.linspace(0, 3, 13)  # where the evidence is torn, at least half the labels disagree
_SLOPES = np.geomspace(0.5, 50, 24)  # from classes that nearly coincide to ones that hardly touch
_BINS = 50  # of clarity, so that the search costs the same for any number of rows


@cache
def _log_chances() -> tuple[Array, Array]:
    """Of a disagreement (rates, curves, bins), and of none by overlap (curves, bins)."""
    # On this half-normal scale, the errors between two normal classes fall about logistically.
    clarity = ndtri(0.5 + (np.arange(_BINS) + 0.5) / (2 * _BINS))
    odds = (_STARTS[:, None, None] - _SLOPES[:, None] * clarity).reshape(-1, _BINS)
    rates = _RATES[:, None, None]
    return np.log(rates + (1 - rates) * expit(odds)), log_expit(-odds)


def slip_rate(log_true: Array, y: Array) -> float:
    """The posterior mean, from held-out log chances (rows, classes) and the labels (rows,)."""
    disagrees = log_true.argmax(axis=1) != y
    doubt = np.sort(np.exp(log_true), axis=1)[:, :-1].sum(axis=1)  # exact where the best is near 1
    ordered = np.sort(doubt)
    middle_rank = (ordered.searchsorted(doubt) + ordered.searchsorted(doubt, "right")) / 2
    bins = (_BINS * (1 - middle_rank / len(y))).astype(np.intp)
    disagreements = np.bincount(bins, disagrees, _BINS)
    agreements = np.bincount(bins, ~disagrees, _BINS)

    log_disagreeing, log_no_overlap = _log_chances()
    # A row agrees if it neither slipped nor overlaps. The likelihood is (rates, curves).
    of_agreements = np.log1p(-_RATES)[:, None] * agreements.sum() + log_no_overlap @ agreements
    likelihood = log_disagreeing @ disagreements + of_agreements
    prior = _PRIOR_ROWS * (PRIOR_RATE * np.log(_RATES) + (1 - PRIOR_RATE) * np.log1p(-_RATES))
    return float(softmax(logsumexp(likelihood, axis=1) + prior) @ _RATES)
