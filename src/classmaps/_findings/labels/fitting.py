"""Fitting the model of `suspicion.py`, and what it says of the training rows."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import expit

from classmaps._core import folds
from classmaps._core.arrays import Array, blocks
from classmaps._core.plan import ReviewPlan
from classmaps._core.points import TrainingSet
from classmaps._core.store import stored
from classmaps._findings.labels.baseline import Baseline, compare_with_commonest
from classmaps._findings.labels.neighbourhood import (
    Neighbourhood,
    RankView,
    held_out_nearness,
    reference_size,
)
from classmaps._findings.labels.noise import NoiseModel
from classmaps._findings.labels.suspicion import (
    BLOCK_CELLS,
    MOST_ODDS,
    Doubts,
    SuspicionModel,
    stack_evidence,
)
from classmaps._findings.votes.voting import fit_votes
from classmaps._inputs.dataset import Split

# The noise model has few parameters, so a sample fits it. Many classes make each row costly.
_NOISE_ROWS = 20_000
_NOISE_CELLS = 2_000_000
_IN_SAMPLE_ROWS = 3_000  # without posteriors there is only one weight to learn


@stored
class Suspicions:
    """A saved fit has only the `model`."""

    model: SuspicionModel | None
    # Of the training rows; NaN without out-of-fold posteriors or votes.
    doubts: Doubts | None = None
    baseline: Baseline | None = None
    remaining: list[int] | None = None  # after spot checks, an interval for the wrong labels left

    @property
    def is_informative(self) -> bool:
        if self.model:
            return self.model.informative
        return self.baseline is None or self.baseline.is_beaten


def _judged_shift(odds: Array, disagreements: int) -> float:
    """Judged labels are wrong about as often as the evidence prefers another class."""
    if not disagreements:
        return 0.0
    last_in_and_first_out = np.sort(odds)[::-1][disagreements - 1 : disagreements + 1]
    return max(0.0, -float(last_in_and_first_out.mean()))


def _with_votes(
    model: SuspicionModel,
    train: TrainingSet,
    voted: Split,
    nearness: Array,
    log_posteriors: Array,
    sample: Array,
) -> tuple[SuspicionModel, Doubts]:
    """Go on from the `model` of the majority's labels."""

    def evidence(rows: Array) -> Array:
        return model.evidence(nearness[rows].astype(float), log_posteriors[rows])

    assert voted.votes is not None
    y = train.y
    settled = np.full(len(y), -1) if voted.decided is None else np.where(voted.decided, y, -1)
    shift = model.judged_shift or 0.0
    fit = fit_votes(voted.votes, train.classes, settled, evidence, model.noise, shift, sample)
    voting, weights, by_block = fit
    doubts = Doubts.none(len(y), voted=True)
    for rows, log_chances in by_block:
        doubts.fill(rows, Doubts.after_votes(log_chances, y[rows]))
    model = replace(model, noise=replace(model.noise, weights=weights), voting=voting)
    if voting.has_second_votes:  # they show people's mistakes, whatever the features are worth
        model = replace(model, judged_shift=None, informative=True)
    return model, doubts


def _as_single_labels(
    model: SuspicionModel, doubts: Doubts, sample: Array, single: Array, opposed: int
) -> tuple[SuspicionModel, Doubts]:
    """Single votes rank better for their annotators, but are wrong as often as single labels.

    `single` are the `sample`'s log odds without annotators. `opposed` counts its disagreements.
    """
    from scipy.optimize import brentq

    voting = model.voting
    assert voting is not None
    odds = doubts.odds[sample]
    slips = expit(single).sum()
    shift = brentq(lambda by: expit(odds + by).sum() - slips, -3 * MOST_ODDS, 3 * MOST_ODDS)
    # The other mistakes may be overlap, so at best an annotator made only their share of slips.
    share_of_slips = slips / expit(single + (model.judged_shift or 0.0)).sum()
    table = voting.table.with_columns(high=(1 - share_of_slips * (1 - pl.col("high"))).round(4))
    model = replace(
        model,
        voting=replace(voting, table=table),
        voting_shift=shift,
        judged_shift=_judged_shift(odds + shift, opposed),
    )
    return model, doubts.shifted(shift)


def _view(train: TrainingSet, plan: ReviewPlan) -> RankView:
    coords = train.X.coords
    rows = train.shuffled(plan.seed)[: reference_size(coords.shape[1])]
    return RankView.fit(coords[rows], keep_scale=plan.is_scaled or train.X.matrix is not None)


def _noise_sample(train: TrainingSet, classes: int, plan: ReviewPlan) -> Array:
    """The rows that the noise model is fitted on. A mistake that was copied counts once."""
    size = min(_NOISE_ROWS, _NOISE_CELLS // classes) if plan.out_of_fold else _IN_SAMPLE_ROWS
    sample = train.sample(size, plan.seed)
    return np.asarray(sample[np.isin(sample, folds.without_repeats(train))])


def fit_suspicion(
    train: TrainingSet, log_posteriors: Array, plan: ReviewPlan, voted: Split | None = None
) -> Suspicions:
    """`log_posteriors` is (rows, classes), from the folds of `plan` if it has any.

    `voted` has the same rows as `train`, if they have votes.
    """
    seed = plan.seed
    y = train.y
    view = _view(train, plan)
    sample = _noise_sample(train, log_posteriors.shape[1], plan)
    wanted = np.arange(len(y)) if plan.out_of_fold or voted else sample
    nearness = held_out_nearness(train, folds.assign(train, plan.folds, seed), view, wanted, seed)

    honest_posteriors = log_posteriors[sample] if plan.out_of_fold else None
    evidence = stack_evidence(nearness[sample].astype(float), honest_posteriors)
    noise, likelihood = NoiseModel.fit(evidence, y[sample])
    baseline = compare_with_commonest(train, log_posteriors, seed)
    model = SuspicionModel(
        Neighbourhood.fit(train, view, seed),
        noise,
        weighs_posteriors=plan.out_of_fold,
        informative=baseline.is_beaten,
        label_kind=plan.label_kind,
    )

    of_sample = model.doubts(nearness[sample], log_posteriors[sample], y[sample], likelihood)
    disagreements = np.count_nonzero(noise.true_classes(evidence).argmax(axis=1) != y[sample])
    model = replace(model, judged_shift=_judged_shift(of_sample.odds, int(disagreements)))
    if voted:
        model, doubts = _with_votes(model, train, voted, nearness, log_posteriors, sample)
        if not (model.voting and model.voting.has_second_votes):
            model, doubts = _as_single_labels(
                model, doubts, sample, of_sample.odds, int(disagreements)
            )
        return Suspicions(model, doubts, baseline)

    doubts = Doubts.none(len(y))
    if plan.out_of_fold:
        doubts.fill(sample, of_sample)
        others = np.setdiff1d(wanted, sample)
        for block in blocks(len(others), BLOCK_CELLS // log_posteriors.shape[1]):
            rows = others[block]
            doubts.fill(rows, model.doubts(nearness[rows], log_posteriors[rows], y[rows]))
    return Suspicions(model, doubts, baseline)
