"""Suspicion: the chance that a label is wrong. docs/review.md explains the model."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from classmaps._core.arrays import Array, blocks, log, pick
from classmaps._core.points import Points, TrainingSet
from classmaps._core.store import stored
from classmaps._review.evidence import Evidence, fit_evidence
from classmaps._review.noise import NoiseModel, even_flips
from classmaps._review.recalibration import Recalibration

_NOISE_CELLS = 200_000


@stored
class Doubts:
    """Of some rows: the log odds of a wrong label, and the likeliest other class."""

    odds: Array  # as if labels recorded outcomes; NaN where there are none
    suggested: Array

    @classmethod
    def none(cls, rows: int) -> "Doubts":
        return cls(np.full(rows, np.nan), np.zeros(rows, np.intp))


@stored
class SuspicionModel:
    evidence: Evidence
    noise: NoiseModel
    label_kind: str | None = None
    shift: float | None = None  # of the log odds, if people or rules judged the labels
    recalibration: Recalibration | None = None  # by a reviewer's decisions

    def weigh(
        self, evidence: Array, log_posteriors: Array, y: Array, fitted: Array | None = None
    ) -> tuple[Array, Array]:
        """The fields of `Doubts`. `fitted` are the labels' chances, for the noise model's rows."""
        true, flips = self.noise.true_classes(evidence), self.noise.flips
        known, posteriors = len(flips), np.exp(log_posteriors)
        if posteriors.shape[1] > known:  # a class without rows has only its posterior for it
            true = np.hstack(
                [true * posteriors[:, :known].sum(axis=1, keepdims=True), posteriors[:, known:]]
            )
            flips = even_flips(posteriors.shape[1], 1 - flips[0, 0])
            flips[:known, :known] = self.noise.flips
        if not self.evidence.use_posteriors:
            true = (true + posteriors) / 2
        of_label = flips.T[y]
        if fitted is not None:
            of_label[:, :known] = fitted
        joint = true * of_label
        right = pick(joint, y)
        joint[np.arange(len(y)), y] = -1
        odds = log(np.maximum(joint, 0).sum(axis=1)) - log(right)
        return odds.clip(-700, 700), joint.argmax(axis=1)

    def predict(self, X: Points, log_posteriors: Array, y: Array) -> Doubts:
        """For new rows."""
        doubts, labelled = Doubts.none(len(y)), np.flatnonzero(y >= 0)
        for part in blocks(len(labelled), 2**19 // log_posteriors.shape[1]):
            i = labelled[part]
            evidence = self.evidence.gather(X.coords[i], log_posteriors[i])
            doubts.odds[i], doubts.suggested[i] = self.weigh(evidence, log_posteriors[i], y[i])
        return doubts

    def chances(self, odds: Array, y: Array) -> tuple[Array, Array]:
        """The suspicion, and what it would be for judged labels if that is left open."""
        unknown = np.full(len(odds), np.nan)
        if self.recalibration:
            return self.recalibration.suspicion(odds, y), unknown
        judged = unknown if self.shift is None else expit(odds + self.shift)
        if self.label_kind:
            return judged if self.label_kind == "judged" else expit(odds), unknown
        return expit(odds), judged


@stored
class Suspicions:
    model: SuspicionModel
    doubts: Doubts  # of the training rows; none unless their posteriors are out-of-fold


def fit_suspicion(
    train: TrainingSet, log_posteriors: Array, out_of_fold: bool, label_kind: str | None, seed: int
) -> Suspicions:
    y, classes = train.y, log_posteriors.shape[1]
    evidence, held_out = fit_evidence(train, log_posteriors, out_of_fold, seed)
    sample = train.sample(
        max(5000, _NOISE_CELLS // max(10, classes)) if out_of_fold else 3000, seed
    )
    first = held_out(sample)
    noise, chances = NoiseModel.fit(first, y[sample], out_of_fold, train.X.supplied is not None)
    model, doubts = SuspicionModel(evidence, noise, label_kind), Doubts.none(len(y))
    odds, suggested = model.weigh(first, log_posteriors[sample], y[sample], chances)
    # Judged labels are wrong about as often as the evidence prefers another class.
    disagreements = np.count_nonzero(noise.true_classes(first).argmax(axis=1) != y[sample])
    border = np.sort(odds)[::-1][max(disagreements - 1, 0) : disagreements + 1].mean()
    model = replace(model, shift=max(0.0, -float(border)) if disagreements else 0.0)
    if out_of_fold:
        doubts.odds[sample], doubts.suggested[sample] = odds, suggested
        rest = np.setdiff1d(np.arange(len(y)), sample)
        for i in (rest[part] for part in blocks(len(rest), 2**20 // classes)):
            doubts.odds[i], doubts.suggested[i] = model.weigh(held_out(i), log_posteriors[i], y[i])
    return Suspicions(model, doubts)
