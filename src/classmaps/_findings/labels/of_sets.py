"""The chance that a set of labels is wrong.

1. The odds that one label is wrong or missing are those of its PAC.
2. Being rare is hardly evidence against a label, so the odds of the smaller side are multiplied by
   the square root of its size over the larger side's. The whole ratio would take each label to be
   given in error in proportion to its use, and no ratio would take all to be so equally often.
3. A set is wrong if any of its labels is: its odds are the product of (1 + odds), less 1.
4. `Adjustments` shifts them, as for one class.

That ranks the sets. A label is only *disputed* if its odds are above 1 even with the whole ratio.
The shifts, the verdicts and the suggested set go by that, so no label is doubted for being rare.
"""

from dataclasses import replace

import numpy as np
from scipy.special import logit

from classmaps._core import folds
from classmaps._core.arrays import Array
from classmaps._core.plan import ReviewPlan
from classmaps._core.store import stored
from classmaps._findings.labels.adjustments import Adjustments
from classmaps._findings.labels.baseline import compare_with_chance
from classmaps._findings.labels.doubts import MOST_ODDS
from classmaps._findings.labels.echo import repeats_labels
from classmaps._findings.labels.noise import NoiseModel
from classmaps._fit.classify import Classified, join_posteriors
from classmaps._fit.reduce import Reduced
from classmaps._fit.sets.sides import against, from_log_odds, indicators_of, log_odds, of_label
from classmaps._inputs.dataset import Dataset

_SUREST = 30.0  # log odds. Trees give infinite ones, and larger ones tell no more.
_NOISE_CELLS = 200_000  # pairs of a row and a label: plenty for one rate and one weight


@stored
class SetSuspicion:
    """The arrays are (labels,)."""

    log_ratios: Array  # of the rows that have a label to those that lack it
    is_checked: Array
    is_too_small: Array
    is_echo: bool
    adjustments: Adjustments

    def for_size(self, has: Array) -> Array:
        """(rows, labels): the log of the whole ratio on the smaller side, and 0 on the larger."""
        return np.where(has, self.log_ratios, -self.log_ratios).clip(max=0)

    def doubts(self, has: Array, odds: Array) -> tuple[Array, Array]:
        """Each (rows, labels): the log odds of a mistake, and whether the label is disputed.

        `odds` are the classifier's. The log odds are NaN for a label that cannot be checked.
        """
        doubt = np.where(self.is_checked, against(has, odds).clip(-_SUREST, _SUREST), np.nan)
        for_size = self.for_size(has)
        return doubt + for_size / 2, doubt + for_size > 0


def odds_of_any(doubts: Array) -> Array:
    """(rows,): the log odds that any label is wrong, from each one's (rows, labels)."""
    surprise = np.logaddexp(0, np.nan_to_num(doubts, nan=-_SUREST)).sum(axis=1)
    return np.asarray(surprise + np.log(-np.expm1(-surprise))).clip(max=MOST_ODDS)


def _slips(model: SetSuspicion, has: Array, odds: Array) -> Array:
    """(rows, checked labels): the log odds of a mistake that the labels' overlap does not explain.

    They are those of the model for one class, fitted to all labels' entries together.
    """
    y = has[:, model.is_checked].ravel().astype(np.intp)
    log = from_log_odds(odds[:, model.is_checked].ravel().clip(-_SUREST, _SUREST))
    some = slice(_NOISE_CELLS)
    noise, _ = NoiseModel.fit(log[some, :, None], y[some])
    slips = against(y > 0, noise.weights[0] * log_odds(log)) + logit(noise.rate)
    return slips.reshape(len(has), -1) + model.for_size(has)[:, model.is_checked]


def _shift_for(of_sets: Array, is_meant: Array) -> float:
    """So that as many sets get odds above 1 as have a label that `is_meant` (rows, any)."""
    in_order = np.sort(of_sets)[::-1]
    bounds = np.concatenate([in_order[:1] + 1, in_order, in_order[-1:] - 1])
    count = is_meant.any(axis=1).sum()
    return min(0.0, -float(bounds[count : count + 2].mean()))


def _shifted(model: SetSuspicion, has: Array, odds: Array) -> Adjustments:
    """The rows are in random order."""
    doubts, is_disputed = model.doubts(has, odds)
    of_sets = odds_of_any(doubts)
    judged = _shift_for(of_sets, is_disputed)
    slips = min(_shift_for(of_sets, _slips(model, has, odds) > 0), judged)
    return replace(model.adjustments, slips_shift=slips, judged_shift=judged)


def fit_sets(
    data: Dataset, reduced: Reduced, classified: list[Classified], plan: ReviewPlan, decided: int
) -> SetSuspicion:
    train = reduced.train
    has = indicators_of(data)
    log = join_posteriors(classified).log
    is_checked = np.zeros(has.shape[1], bool)
    is_too_small = np.ones(has.shape[1], bool)
    for j, column in enumerate(has.T):
        if sides := of_label(train, column):
            tested = compare_with_chance(sides, log[:, j], plan.seed)
            is_checked[j] = tested.is_checked.all()
            is_too_small[j] = tested.is_too_small.any()
    is_echo = train.X.supplied is not None and repeats_labels(
        log.reshape(-1, 2), has.ravel().astype(np.intp), decided
    )
    is_checked &= not is_echo
    log_ratios = np.log(has.sum(axis=0).clip(1) / (~has).sum(axis=0).clip(1))
    adjustments = Adjustments(np.zeros(1), np.array([is_checked.any()]), plan.label_kind)
    model = SetSuspicion(log_ratios, is_checked, is_too_small, is_echo, adjustments)
    if not is_checked.any():
        return model
    rows = train.shuffled(plan.seed)
    rows = rows[np.isin(rows, folds.without_repeats(train))]
    return replace(model, adjustments=_shifted(model, has[rows], log_odds(log[rows])))
