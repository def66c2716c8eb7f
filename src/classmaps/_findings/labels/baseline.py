"""Whether a classifier knows more than which class is the commonest, and of which classes.

Both go by the AUC of each class against the rest, since accuracy does not see a rare class.
"""

import numpy as np
from scipy.special import ndtri

from classmaps._core.arrays import Array, members, pick
from classmaps._core.plan import SMALL_CLASS
from classmaps._core.points import TrainingSet
from classmaps._core.store import stored

_SHUFFLES = 200
_SIGNIFICANCE = 0.01  # strict, because `auto` has picked the luckiest of several classifiers
_ROWS = 10_000  # what so many rows do not show is too faint to find wrong labels by


@stored
class Baseline:
    """The arrays are (classes,)."""

    auc: float  # the mean over the classes that are not too small; 0.5 for guesses
    is_beaten: bool
    is_too_small: Array
    is_recognised: Array
    is_echo: bool = False  # the scores only repeat the labels, so their AUC proves nothing

    @property
    def is_checked(self) -> Array:
        """Whether the evidence can tell anything about a class's labels."""
        return np.asarray(self.is_beaten & self.is_recognised & ~self.is_too_small)


def _too_small(sizes: Array) -> Array:
    """A few rows lose to the larger classes by their number alone, unless all classes are so."""
    of_usual_row = (sizes**2).sum() / sizes.sum()
    return np.asarray((sizes <= SMALL_CLASS) & (sizes < of_usual_row / 2))


def _equal_sample(train: TrainingSet, rows: Array, seed: int) -> Array:
    """Of those `rows`, in random order: all of a rare class, and some of a common one."""
    order = train.shuffled(seed)
    order = order[np.isin(order, rows)]
    each = _ROWS // len(train.classes)
    kept = np.concatenate([places[:each] for places in members(train.y[order], 0)])
    return np.asarray(order[np.sort(kept)])


def _centred_ranks(scores: Array) -> Array:
    """(rows, classes): within each column, from -0.5 to 0.5. Ties share their middle rank."""
    ranks = np.empty(scores.shape)
    for place, column in enumerate(scores.T):
        _, which, counts = np.unique(column, return_inverse=True, return_counts=True)
        ranks[:, place] = (np.cumsum(counts) - counts / 2)[which]
    return ranks / len(scores) - 0.5


class _RankTest:
    """Mann and Whitney's, of each class against the rest."""

    def __init__(self, scores: Array) -> None:
        self.ranks = _centred_ranks(scores)
        self.variances = self.ranks.var(axis=0)

    def _sums(self, y: Array) -> tuple[Array, Array]:
        """For each class: its members' ranks, and its pairs of a member and another row."""
        classes = len(self.variances)
        sizes = np.bincount(y, minlength=classes)
        return np.bincount(y, pick(self.ranks, y), classes), sizes * (len(y) - sizes)

    def aucs(self, y: Array) -> Array:
        sums, pairs = self._sums(y)
        return np.asarray(0.5 + len(y) * sums / np.maximum(pairs, 1))

    def deviates(self, y: Array) -> Array:
        """(classes,): how far each AUC lies above chance, in standard deviations."""
        sums, pairs = self._sums(y)
        spread = np.sqrt(self.variances * pairs / max(len(y) - 1, 1))
        return np.asarray(sums / np.where(spread > 0, spread, np.inf))


def _shuffled_labels(y: Array, units: Array, seed: int) -> Array:
    """(shuffles, rows): the labels when the `units` (rows,) trade theirs."""
    random = np.random.default_rng(seed)
    _, first, unit_of = np.unique(units, return_index=True, return_inverse=True)
    labels = y[np.sort(first)]
    place = np.argsort(np.argsort(first))[unit_of]  # whatever numbers the units have
    return np.array([random.permutation(labels)[place] for _ in range(_SHUFFLES)])


def _is_more_than_luck(
    test: _RankTest, y: Array, groups: Array | None, is_tested: Array, seed: int
) -> bool:
    """A permutation test on the rows, and another on their groups.

    A few groups have few ways to trade labels, so there the scores need only be unbeaten.
    """

    def total(labels: Array) -> float:
        return round(float(test.deviates(labels)[is_tested].sum()), 9)  # so that ties stay ties

    def by_chance(units: Array) -> Array:
        return np.array([total(labels) for labels in _shuffled_labels(y, units, seed)])

    if (by_chance(np.arange(len(y))) >= total(y)).mean() >= _SIGNIFICANCE:
        return False
    if groups is None:
        return True
    return bool((by_chance(groups * len(is_tested) + y) > total(y)).mean() < _SIGNIFICANCE)


def compare_with_chance(
    train: TrainingSet, scores: Array, seed: int, rows: Array | None = None
) -> Baseline:
    """`scores` (rows, classes) are higher for a likelier class. Only those of `rows` are known."""
    rows = _equal_sample(train, np.arange(len(train.y)) if rows is None else rows, seed)
    y = train.y[rows]
    groups = None if train.X.groups is None else train.X.groups[rows]
    test = _RankTest(scores[rows, : len(train.classes)])
    is_too_small = _too_small(np.bincount(train.y))
    return Baseline(
        auc=float(test.aucs(y)[~is_too_small].mean()),
        is_beaten=_is_more_than_luck(test, y, groups, ~is_too_small, seed),
        is_too_small=is_too_small,
        is_recognised=test.deviates(y) > ndtri(1 - _SIGNIFICANCE),
    )
