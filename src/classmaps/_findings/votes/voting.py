"""The model of mistakes where each object has votes, and each annotator has their own flips.

    P(class | row, n votes)  ~  (P(class | row) * product of P(vote | class)) ** power
    power = 1 / (1 + n * correlation)

This is Dawid and Skene's (1979) model, with the evidence of the features as each object's prior.
But annotators and features err on the same objects, so n + 1 voices count for fewer, as a cluster
does in a survey (Kish, 1965). The correlation is the one under which an object's features and
other votes best predict a vote that is left out.

Without second votes, nothing tells how many votes are wrong. They are then taken to be wrong as
often as judged labels are, and the annotators are compared once, with no taking of turns. Between
the two, each turn moves from that start only as far as the second votes are trusted.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse
from scipy.special import expit, logit, softmax

from classmaps._core.arrays import Array, log_softmax
from classmaps._core.store import stored
from classmaps._findings.labels.noise import NoiseModel, even_flips, fit_weights
from classmaps._findings.votes.annotators import describe_annotators
from classmaps._findings.votes.confusions import Ballots, Confusions
from classmaps._inputs.votes import unpacked

Evidence = Callable[[Array], Array]  # from some rows to their evidence (rows, classes, kinds)

_MOST_ROUNDS = 10
_TOLERANCE = 0.005  # the rounds end when the objects' chances move by less than this, on average
_SAMPLE_CELLS = 500_000  # votes times classes, from which weights and correlation are learnt
# So many objects with a second vote tell how often votes are wrong to within a few points.
_TRUSTED_REPEATS = 100
_NEGLIGIBLE = 0.002  # of an object's likeliest class: smaller chances are not held, to save room
_LEAST_LIKELIHOOD = 1e-12  # keeps logarithms finite where the votes rule a class out


def _log_chances(log_joint: Array, voices: Array, correlation: float) -> Array:
    """(rows, classes), tempered. `voices` (rows,) counts the votes, and the features as one."""
    return log_softmax(log_joint / (1 + (voices[:, None] - 1) * correlation))


def _fit_correlation(log_true: Array, ballots: Ballots, likelihood: Array) -> float:
    """`log_true` is (rows, classes), and `likelihood` (votes, classes)."""
    from scipy.optimize import minimize_scalar

    log_joint = log_true + ballots.summed(np.log(likelihood))
    of_the_others = log_joint[ballots.row] - np.log(likelihood)
    other_voices = ballots.sizes[ballots.row]

    def loss(correlation: float) -> float:
        true = np.exp(_log_chances(of_the_others, other_voices, correlation))
        return float(-np.log((true * likelihood).sum(axis=1)).sum())

    return float(minimize_scalar(loss, bounds=(0, 1), options={"xatol": 0.005}).x)


def _with_settled(chances: Array, settled: Array) -> Array:
    """A reviewer's class (rows,), where it is not -1, replaces the chances (rows, classes)."""
    is_that_class = np.arange(chances.shape[1]) == settled[:, None]
    return np.where(settled[:, None] >= 0, is_that_class, chances)


@stored
class VoteModel:
    annotators: list[str]
    classes: list[str]
    confusions: Confusions
    correlation: float
    trust: float  # from 0 to 1: how far second votes tell mistakes from an overlap of the classes
    table: pl.DataFrame  # of annotators.csv

    def log_chances(self, log_true: Array, votes: pl.DataFrame) -> Array:
        """(rows, classes) for new rows, from the features' `log_true` and the packed `votes`."""
        ballots = Ballots.of(unpacked(votes), votes.height, self.annotators, self.classes)
        log_joint = log_true.copy()
        for rows, part in ballots.in_blocks(len(self.classes)):
            log_joint[rows] += part.summed(np.log(self.confusions.likelihood(part)))
        return _log_chances(log_joint, ballots.sizes + 1, self.correlation)


@dataclass
class _Fit:
    """The state between the rounds."""

    evidence: Evidence
    ballots: Ballots
    settled: Array
    flips: Array  # the same for all annotators, until their confusions are counted
    weights: Array
    correlation: float = 0.0
    confusions: Confusions | None = None
    shares: Any = None  # sparse (rows, classes): the chances with which they were counted

    def likelihood(self, rows: Array, part: Ballots) -> Array:
        if self.confusions is None:
            return np.asarray(self.flips.T[part.label])
        return self.confusions.likelihood(part, self.shares[rows].toarray())

    def take_turns(self, sample: Array, annotators: int, trust: float) -> None:
        """After a first `count`. What is learnt is mixed with that start, by the `trust`."""
        first_shares, first_weights = self.shares, self.weights
        for _ in range(_MOST_ROUNDS):
            self._learn_from(sample)
            self.weights = trust * self.weights + (1 - trust) * first_weights
            self.correlation *= trust
            before = self.shares
            self.count(trust * self.chances() + (1 - trust) * first_shares, annotators)
            if abs(self.shares - before).sum() / 2 < _TOLERANCE * self.ballots.rows:
                return

    def _learn_from(self, sample: Array) -> None:
        part = self.ballots.on(sample)
        evidence = self.evidence(sample)
        likelihood = self.likelihood(sample, part)
        of_all_votes = softmax(part.summed(np.log(likelihood)), axis=1)
        of_all_votes = _with_settled(of_all_votes, self.settled[sample])
        self.weights = fit_weights(evidence, of_all_votes + _LEAST_LIKELIHOOD)
        self.correlation = _fit_correlation(evidence @ self.weights, part, likelihood)

    def log_chances(self) -> Iterator[tuple[Array, Array]]:
        """A block at a time: its rows, and their log chances (rows, classes)."""
        for rows, part in self.ballots.in_blocks(len(self.flips)):
            of_votes = part.summed(np.log(self.likelihood(rows, part)))
            log_joint = self.evidence(rows) @ self.weights + of_votes
            yield rows, _log_chances(log_joint, part.sizes + 1, self.correlation)

    def chances(self) -> Any:
        """Sparse (rows, classes)."""
        parts = []
        for rows, log_chances in self.log_chances():
            chances = _with_settled(np.exp(log_chances), self.settled[rows])
            chances[chances < _NEGLIGIBLE * chances.max(axis=1, keepdims=True)] = 0
            parts.append(sparse.csr_array(chances / chances.sum(axis=1, keepdims=True)))
        return sparse.vstack(parts, format="csr")

    def count(self, shares: Any, annotators: int) -> None:
        self.shares = shares
        self.confusions = Confusions.count(self.ballots, shares, annotators)


def fit_votes(
    votes: pl.DataFrame,
    classes: list[str],
    settled: Array,
    evidence: Evidence,
    noise: NoiseModel,
    judged_shift: float,
    sample: Array,
) -> tuple[VoteModel, Array, Iterator[tuple[Array, Array]]]:
    """Go on from the `noise` of the majority's labels, taking turns as that does.

    `votes` are packed, `settled` (rows,) has a reviewer's class or -1, and `sample` is in random
    order. Also gives the evidence's new weights, and blocks of rows with their log chances.
    """
    cast = unpacked(votes)
    annotators = cast["annotator"].drop_nulls().unique().sort().to_list()
    ballots = Ballots.of(cast, votes.height, annotators, classes)
    is_repeated = ballots.sizes > 1
    trust = min(1.0, float(is_repeated[sample].sum() / min(_TRUSTED_REPEATS, len(sample) / 2)))
    cells = np.cumsum(ballots.sizes[sample]) * len(classes)
    sample = sample[: 1 + np.searchsorted(cells, _SAMPLE_CELLS)]

    rate = expit(logit(noise.rate) + (1 - trust) * judged_shift)
    fit = _Fit(evidence, ballots, settled, even_flips(len(classes), rate), noise.weights)
    fit.count(fit.chances(), len(annotators))
    if trust:
        fit.take_turns(sample, len(annotators), trust)
    assert fit.confusions is not None
    table = describe_annotators(cast, ballots, fit.shares, fit.confusions, annotators, classes)
    model = VoteModel(annotators, classes, fit.confusions, fit.correlation, trust, table)
    return model, fit.weights, fit.log_chances()
