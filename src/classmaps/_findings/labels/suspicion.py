"""Suspicion: the chance that a label is wrong.

1. Two kinds of evidence speak for each class, and neither has seen the label of the row or of its
   group: the classifier's log posterior, and the nearness of the class's members.
2. `NoiseModel` weighs them, and learns how labels go wrong. Bayes' rule gives the log odds that
   the label is wrong. They count only slips, which overlap cannot explain.
3. People's mistakes look like overlap. So where people judged the labels, or where spot checks
   have shown how many are wrong, all log odds are shifted by one amount. The ranking stays.

With votes, `VoteModel` goes on from step 2, and the label is the majority's.
`fitting.py` fits the model.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logsumexp

from classmaps._core.arrays import Array, blocks, log, pick
from classmaps._core.points import Points
from classmaps._core.store import stored
from classmaps._findings.labels.neighbourhood import Neighbourhood
from classmaps._findings.labels.noise import NoiseModel, even_flips
from classmaps._findings.votes.voting import VoteModel
from classmaps._inputs.dataset import Split
from classmaps._inputs.votes import anonymous, packed

# A posterior of 0, as from trees or neighbours, rules no class out: this much is spread evenly.
_POSTERIOR_FLOOR = 0.01
BLOCK_CELLS = 2**20  # rows times classes that are worked on at once
MOST_ODDS = 700.0  # beyond this, `exp` overflows


@stored
class Doubts:
    """What the model says of some rows."""

    odds: Array  # (rows,): the log odds of a slip; NaN where there are none
    suggested: Array  # (rows,): the likeliest class other than the label
    share: Array | None = None  # (rows,), with votes: that class's share of the suspicion

    @classmethod
    def none(cls, rows: int, voted: bool = False) -> "Doubts":
        share = np.zeros(rows) if voted else None
        return cls(np.full(rows, np.nan), np.zeros(rows, np.intp), share)

    @classmethod
    def after_votes(cls, log_chances: Array, y: Array) -> "Doubts":
        """From the log chances (rows, classes) of the true classes."""
        of_others = np.where(np.arange(log_chances.shape[1]) == y[:, None], -np.inf, log_chances)
        log_wrong = logsumexp(of_others, axis=1)
        odds = (log_wrong - pick(log_chances, y)).clip(-MOST_ODDS, MOST_ODDS)
        return cls(odds, of_others.argmax(axis=1), np.exp(of_others.max(axis=1) - log_wrong))

    def shifted(self, shift: float) -> "Doubts":
        return replace(self, odds=self.odds + shift)

    def fill(self, rows: Array | slice, found: "Doubts") -> None:
        self.odds[rows] = found.odds
        self.suggested[rows] = found.suggested
        if self.share is not None:
            self.share[rows] = found.share


def stack_evidence(nearness: Array, log_posteriors: Array | None) -> Array:
    """(rows, classes, kinds), for the classes that have training rows."""
    if log_posteriors is None:
        return nearness[:, :, None]
    classes = nearness.shape[1]
    posteriors = np.exp(log_posteriors[:, :classes])
    return np.dstack([np.log(posteriors + _POSTERIOR_FLOOR / classes), nearness])


@stored
class SuspicionModel:
    neighbourhood: Neighbourhood
    noise: NoiseModel
    weighs_posteriors: bool  # not if they were in-sample, and so would have earned too much trust
    informative: bool  # the classifier is better than the commonest class
    label_kind: str | None
    judged_shift: float | None = None  # of the log odds, if people or rules judged the labels
    checked_shift: float | None = None  # of the log odds, going by spot checks
    voting: VoteModel | None = None
    voting_shift: float = 0.0  # of its log odds, down to slips alone where it has no second votes

    def evidence(self, nearness: Array, log_posteriors: Array) -> Array:
        return stack_evidence(nearness, log_posteriors if self.weighs_posteriors else None)

    def _true_classes(self, nearness: Array, log_posteriors: Array) -> Array:
        """(rows, classes), also for classes that have only a posterior and no training rows."""
        true = self.noise.true_classes(self.evidence(nearness, log_posteriors))
        known, rowless = np.split(np.exp(log_posteriors), [true.shape[1]], axis=1)
        if not self.weighs_posteriors:  # a new row's posteriors are honest, but have no weight
            true = (true + known) / 2
        return np.hstack([true * (1 - rowless.sum(axis=1, keepdims=True)).clip(0), rowless])

    def doubts(
        self, nearness: Array, log_posteriors: Array, y: Array, likelihood: Array | None = None
    ) -> Doubts:
        """`likelihood` is given for rows that the noise model was fitted on."""
        known = len(self.noise.flips)
        flips = even_flips(log_posteriors.shape[1], self.noise.rate)
        flips[:known, :known] = self.noise.flips
        of_label = flips.T[y]
        if likelihood is not None:
            of_label[:, :known] = likelihood
        joint = self._true_classes(nearness, log_posteriors) * of_label
        is_label = np.arange(len(flips)) == y[:, None]
        odds = log(np.where(is_label, 0, joint).sum(axis=1)) - log(pick(joint, y))
        suggested = np.where(is_label, -1, joint).argmax(axis=1)
        return Doubts(odds.clip(-MOST_ODDS, MOST_ODDS), suggested)

    def predict(self, X: Points, log_posteriors: Array, new: Split) -> Doubts:
        """For new rows. In a fit with votes, a plain label is a vote that names no annotator."""
        y = new.y
        votes = new.votes
        if votes is None and self.voting:
            votes = packed(anonymous(new.about["given"]), len(y))
        doubts = Doubts.none(len(y), voted=self.voting is not None)
        classes = len(self.voting.classes) if self.voting else log_posteriors.shape[1]
        labelled = np.flatnonzero((y >= 0) & (y < classes))
        for part in blocks(len(labelled), BLOCK_CELLS // log_posteriors.shape[1]):
            rows = labelled[part]
            nearness = self.neighbourhood.nearness(X.coords[rows])
            if self.voting is None or votes is None:
                found = self.doubts(nearness, log_posteriors[rows], y[rows])
            else:
                log_true = self.evidence(nearness, log_posteriors[rows]) @ self.noise.weights
                found = Doubts.after_votes(self.voting.log_chances(log_true, votes[rows]), y[rows])
                found = found.shifted(self.voting_shift)
            doubts.fill(rows, found)
        return doubts

    @property
    def shift(self) -> float:
        if self.checked_shift is not None:
            return self.checked_shift
        return (self.judged_shift or 0.0) if self.label_kind == "judged" else 0.0

    def suspicion(self, odds: Array) -> Array:
        """A fit that knows nothing keeps its ranking, halved so that it condemns no label."""
        return expit(odds + self.shift) * (1 if self.informative else 0.5)

    def if_judged(self, odds: Array) -> Array:
        """The suspicion if people judged the labels; NaN unless that is an open question."""
        if self.label_kind or self.judged_shift is None or not self.informative:
            return np.full(len(odds), np.nan)
        return np.asarray(expit(odds + self.judged_shift))
