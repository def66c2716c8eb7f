"""Fitting the model of `suspicion.py`, and what it says of the training rows."""

from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import expit

from classmaps._core import folds
from classmaps._core.arrays import Array, blocks, median
from classmaps._core.plan import ReviewPlan
from classmaps._core.points import TrainingSet
from classmaps._core.store import stored
from classmaps._findings.labels import twins
from classmaps._findings.labels.adjustments import Adjustments
from classmaps._findings.labels.baseline import Baseline, compare_with_chance
from classmaps._findings.labels.doubts import MOST_ODDS, Doubts
from classmaps._findings.labels.echo import repeats_labels
from classmaps._findings.labels.evidence import Floor, stack_evidence
from classmaps._findings.labels.neighbourhood import (
    Neighbourhood,
    RankView,
    held_out_nearness,
    reference_size,
)
from classmaps._findings.labels.noise import NoiseModel
from classmaps._findings.labels.of_sets import SetSuspicion
from classmaps._findings.labels.suspicion import BLOCK_CELLS, SuspicionModel
from classmaps._findings.overlaps.pairs import compare_pairs, families
from classmaps._findings.votes.voting import fit_votes
from classmaps._inputs.dataset import Split
from classmaps._inputs.votes import unpacked

# The noise model has few parameters, so a sample fits it. Many classes make each row costly.
_NOISE_ROWS = 20_000
_NOISE_CELLS = 2_000_000
_IN_SAMPLE_ROWS = 3_000  # without posteriors there is only one weight to learn


@stored
class Suspicions:
    """A saved fit has only the `model`."""

    model: SuspicionModel | SetSuspicion | None
    # Of the training rows; NaN without out-of-fold posteriors or votes.
    doubts: Doubts | None = None
    of_classifier: Baseline | None = None  # it can only refute a fit, if that is in-sample
    held_out: Baseline | None = None  # the same, or after an in-sample fit that of the nearness
    remaining: list[int] | None = None  # after spot checks, an interval for the wrong labels left

    @property
    def of_classes(self) -> SuspicionModel | None:
        """The model, unless the objects have several labels."""
        return self.model if isinstance(self.model, SuspicionModel) else None


def _judged_shift(odds: Array, disputed: int) -> float:
    """Judged labels are wrong about as often as the evidence prefers another class."""
    if not disputed:
        return 0.0
    last_in_and_first_out = np.sort(odds)[::-1][disputed - 1 : disputed + 1]
    return max(0.0, -float(last_in_and_first_out.mean()))


def _disputed(adjustments: Adjustments, scores: Array, y: Array) -> int:
    """The checked rows whose `scores` (rows, classes) prefer another class, sizes or no sizes."""
    without_sizes = scores + adjustments.against_sizes(y, scores.shape[1])
    is_disputed = (scores.argmax(axis=1) != y) & (without_sizes.argmax(axis=1) != y)
    return int(np.count_nonzero(is_disputed & adjustments.is_checked[y]))


def _fitted_to(adjustments: Adjustments, odds: Array, y: Array, disputed: int) -> Adjustments:
    """With what follows from the log odds (rows,) of a sample."""
    checked = odds[adjustments.is_checked[y]]
    slips = adjustments.slips_shift
    return replace(
        adjustments,
        unchecked_odds=median(checked) if len(checked) else MOST_ODDS,
        judged_shift=slips + _judged_shift(checked + slips, disputed),
    )


def _with_families(adjustments: Adjustments, pairs: pl.DataFrame) -> Adjustments:
    """Classes that cannot be told apart count as one, also by their size."""
    if not pairs["indistinguishable"].any():
        return adjustments
    kin = families(pairs, len(adjustments.log_sizes))
    shares = np.exp(adjustments.log_sizes)
    joined = np.bincount(kin, shares)[kin]
    return replace(adjustments, families=twins.heads_of(kin, shares), log_sizes=np.log(joined))


def _with_votes(
    model: SuspicionModel,
    train: TrainingSet,
    voted: Split,
    nearness: Array,
    log_posteriors: Array,
    sample: Array,
    is_too_small: Array,
) -> tuple[SuspicionModel, Doubts]:
    """Go on from the `model` of the majority's labels.

    Second votes show people's mistakes, whatever the features and the classes' sizes are.
    """

    def evidence(rows: Array) -> Array:
        return model.evidence(nearness[rows], log_posteriors[rows])

    assert voted.votes is not None
    y = train.y
    settled = np.full(len(y), -1) if voted.decided is None else np.where(voted.decided, y, -1)
    before = model.adjustments
    shift = before.judged_shift or 0.0
    fit = fit_votes(voted.votes, train.classes, settled, evidence, model.noise, shift, sample)
    voting, weights, by_block = fit
    is_repeated = np.bincount(unpacked(voted.votes)["row"], minlength=len(y)) > 1
    is_mostly_repeated = np.bincount(y, is_repeated) > np.bincount(y) / 2
    is_checked_by_votes = (voting.trust > 0.5) & (is_mostly_repeated | ~is_too_small)
    adjustments = replace(
        before,
        log_sizes=(1 - voting.trust) * before.log_sizes,
        is_checked=before.is_checked | is_checked_by_votes,
    )
    noise = replace(model.noise, weights=weights)
    model = replace(model, noise=noise, adjustments=adjustments, voting=voting)
    doubts = Doubts.none(len(y))
    for rows, log_chances in by_block:
        doubts.fill(rows, model.doubts_from(log_chances, y[rows]))
    return model, doubts


def _as_single_labels(
    model: SuspicionModel, odds: Array, single: Array, y: Array, disputed: int
) -> SuspicionModel:
    """Single votes rank better for their annotators, but are wrong as often as single labels.

    `odds` and `single` are a sample's log odds with and without annotators. The shifts that this
    takes fade as second votes are trusted.
    """
    from scipy.optimize import brentq

    voting = model.voting
    assert voting is not None
    untrusted = 1 - voting.trust
    if not untrusted:
        return replace(model, adjustments=replace(model.adjustments, judged_shift=None))
    slips = expit(single).sum()
    shift = brentq(lambda by: expit(odds + by).sum() - slips, -3 * MOST_ODDS, 3 * MOST_ODDS)
    whole = _fitted_to(replace(model.adjustments, slips_shift=shift), odds, y, disputed)
    faded = replace(
        whole, slips_shift=untrusted * shift, judged_shift=untrusted * (whole.judged_shift or 0.0)
    )
    # The other mistakes may be overlap, so at best an annotator made only their share of slips.
    of_slips = slips / expit(single + (model.adjustments.judged_shift or 0.0)).sum()
    least_mistakes = (voting.trust + untrusted * of_slips) * (1 - pl.col("high"))
    table = voting.table.with_columns(high=(1 - least_mistakes).round(4))
    return replace(model, adjustments=faded, voting=replace(voting, table=table))


def _view(train: TrainingSet, plan: ReviewPlan) -> RankView:
    coords = train.X.coords
    rows = train.shuffled(plan.seed)[: reference_size(coords.shape[1])]
    return RankView.fit(coords[rows], keep_scale=plan.is_scaled or train.X.matrix is not None)


def _noise_sample(train: TrainingSet, classes: int, plan: ReviewPlan) -> Array:
    """The rows that the noise model is fitted on. A mistake that was copied counts once."""
    size = min(_NOISE_ROWS, _NOISE_CELLS // classes) if plan.out_of_fold else _IN_SAMPLE_ROWS
    sample = train.sample(size, plan.seed)
    return np.asarray(sample[np.isin(sample, folds.without_repeats(train))])


def _of_all_rows(
    model: SuspicionModel, nearness: Array, log_posteriors: Array, y: Array, others: Array
) -> Doubts:
    """NaN but for the `others`."""
    doubts = Doubts.none(len(y))
    for block in blocks(len(others), BLOCK_CELLS // log_posteriors.shape[1]):
        rows = others[block]
        doubts.fill(rows, model.doubts(nearness[rows], log_posteriors[rows], y[rows]))
    return doubts


def fit_suspicion(
    train: TrainingSet, log_posteriors: Array, plan: ReviewPlan, voted: Split | None, decided: int
) -> Suspicions:
    """`log_posteriors` is (rows, classes), from the folds of `plan` if it has any.

    `voted` has the same rows as `train`, if they have votes. A reviewer has `decided` so many.
    """
    seed = plan.seed
    view = _view(train, plan)
    sample = _noise_sample(train, log_posteriors.shape[1], plan)
    wanted = np.arange(len(train.y)) if plan.out_of_fold or voted else sample
    nearness = held_out_nearness(train, folds.assign(train, plan.folds, seed), view, wanted, plan)
    of_classifier = compare_with_chance(train, log_posteriors, seed)
    if train.X.supplied is not None and repeats_labels(log_posteriors, train.y, decided):
        of_classifier = replace(of_classifier, is_beaten=False, is_echo=True)
    held_out = (
        of_classifier if plan.out_of_fold else compare_with_chance(train, nearness, seed, wanted)
    )

    y = train.y[sample]
    shares = np.bincount(train.y) / len(train.y)
    adjustments = Adjustments(np.log(shares), held_out.is_checked, plan.label_kind)
    if not voted:  # people can tell apart what the features cannot
        adjustments = _with_families(adjustments, compare_pairs(train, log_posteriors, seed))
    floor = Floor.fit(log_posteriors, np.exp(adjustments.log_sizes)) if plan.out_of_fold else None
    joined_nearness, joined_posteriors, joined_y = twins.as_one(
        adjustments.families, nearness[sample], log_posteriors[sample], y
    )
    evidence = stack_evidence(joined_nearness, joined_posteriors, floor)
    noise, likelihood = NoiseModel.fit(evidence, joined_y)
    model = SuspicionModel(Neighbourhood.fit(train, view, plan), floor, noise, adjustments)
    of_sample = model.doubts(nearness[sample], log_posteriors[sample], y, likelihood)
    disputed = _disputed(adjustments, evidence @ noise.weights, joined_y)
    model = replace(model, adjustments=_fitted_to(adjustments, of_sample.odds, y, disputed))

    if voted:
        model, doubts = _with_votes(
            model, train, voted, nearness, log_posteriors, sample, held_out.is_too_small
        )
        model = _as_single_labels(model, doubts.odds[sample], of_sample.odds, y, disputed)
    elif plan.out_of_fold:
        others = np.setdiff1d(wanted, sample)
        doubts = _of_all_rows(model, nearness, log_posteriors, train.y, others)
        doubts.fill(sample, of_sample)
    else:
        doubts = Doubts.none(len(train.y))
    return Suspicions(model, doubts, of_classifier, held_out)
