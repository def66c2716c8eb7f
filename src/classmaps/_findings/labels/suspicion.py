"""Suspicion: the chance that a label is wrong.

1. Two kinds of evidence speak for each class, and neither has seen the label of the row or of its
   group: the classifier's log posterior, and the nearness of the class's members.
2. `NoiseModel` weighs them, and learns how labels go wrong. Bayes' rule gives the log odds that
   the label is wrong. With votes, `VoteModel` goes on from there, and the label is the majority's.
3. `Adjustments` takes the classes' sizes out, and holds all else that changes the result.

`fitting.py` fits the model.
"""

import numpy as np

from classmaps._core.arrays import Array, blocks, log
from classmaps._core.points import Points
from classmaps._core.store import stored
from classmaps._findings.labels import twins
from classmaps._findings.labels.adjustments import Adjustments
from classmaps._findings.labels.doubts import Doubts
from classmaps._findings.labels.evidence import Floor, stack_evidence
from classmaps._findings.labels.neighbourhood import Neighbourhood
from classmaps._findings.labels.noise import NoiseModel, even_flips
from classmaps._findings.votes.voting import VoteModel
from classmaps._inputs.dataset import Split
from classmaps._inputs.votes import anonymous, packed

BLOCK_CELLS = 2**20  # rows times classes that are worked on at once


@stored
class SuspicionModel:
    neighbourhood: Neighbourhood
    floor: Floor | None  # None if the posteriors were in-sample, and would earn too much trust
    noise: NoiseModel
    adjustments: Adjustments
    voting: VoteModel | None = None

    def evidence(self, nearness: Array, log_posteriors: Array) -> Array:
        return stack_evidence(nearness, log_posteriors, self.floor)

    def _true_classes(self, nearness: Array, log_posteriors: Array) -> Array:
        """(rows, classes), also for classes that have only a posterior and no training rows."""
        true = self.noise.true_classes(self.evidence(nearness, log_posteriors))
        known, rowless = np.split(np.exp(log_posteriors), [true.shape[1]], axis=1)
        if self.floor is None:  # a new row's posteriors are honest, but have no weight
            true = (true + known) / 2
        return np.hstack([true * (1 - rowless.sum(axis=1, keepdims=True)).clip(0), rowless])

    def doubts_from(self, log_chances: Array, y: Array) -> Doubts:
        """`log_chances` (rows, classes) are those of the true classes, given the labels."""
        against_sizes = self.adjustments.against_sizes(y, log_chances.shape[1])
        return Doubts.of(log_chances, y, against_sizes)

    def doubts(
        self, nearness: Array, log_posteriors: Array, y: Array, likelihood: Array | None = None
    ) -> Doubts:
        """`likelihood` is given for rows that the noise model was fitted on."""
        heads = self.adjustments.families
        nearness, log_posteriors, y = twins.as_one(heads, nearness, log_posteriors, y)
        known = len(self.noise.flips)
        flips = even_flips(log_posteriors.shape[1], self.noise.rate)
        flips[:known, :known] = self.noise.flips
        of_label = flips.T[y]
        if likelihood is not None:
            of_label[:, :known] = likelihood
        of_label[:, twins.others_of(heads)] = 0
        return self.doubts_from(log(self._true_classes(nearness, log_posteriors) * of_label), y)

    def predict(self, X: Points, log_posteriors: Array, new: Split) -> Doubts:
        """For new rows. In a fit with votes, a plain label is a vote that names no annotator."""
        y = new.y
        votes = new.votes
        if votes is None and self.voting:
            votes = packed(anonymous(new.about["given"]), len(y))
        doubts = Doubts.none(len(y))
        classes = len(self.voting.classes) if self.voting else log_posteriors.shape[1]
        labelled = np.flatnonzero((y >= 0) & (y < classes))
        for part in blocks(len(labelled), BLOCK_CELLS // log_posteriors.shape[1]):
            rows = labelled[part]
            nearness = self.neighbourhood.nearness(X.coords[rows])
            if self.voting is None or votes is None:
                found = self.doubts(nearness, log_posteriors[rows], y[rows])
            else:
                log_true = self.evidence(nearness, log_posteriors[rows]) @ self.noise.weights
                found = self.doubts_from(self.voting.log_chances(log_true, votes[rows]), y[rows])
            doubts.fill(rows, found)
        return doubts
