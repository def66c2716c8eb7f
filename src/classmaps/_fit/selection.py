"""Which of `auto`'s candidates are worth further folds, and which make the blend."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from classmaps._classifiers.pooling import fit_pool, spreads
from classmaps._core.arrays import Array
from classmaps._core.plan import Params
from classmaps._core.store import stored
from classmaps._fit.trials import Trial

_MOST_MEMBERS = 3  # each costs a fit in every fold, and a fourth seldom gains
# The share by which a further member must lower the log loss. On many rows it costs more time.
_LEAST_GAIN = 0.005
_LEAST_GAIN_IF_LARGE = 0.05
_LARGE = 20_000
_LEAST_SAY = 0.05  # in a pool of all candidates; one with less seldom ends up in the blend


@dataclass(frozen=True)
class _Pool:
    members: list[Trial]
    weights: Array
    floor: float
    loss: float

    @classmethod
    def fit(cls, members: list[Trial]) -> "_Pool":
        scores = np.dstack([member.scores() for member in members])
        return cls(members, *fit_pool(scores, members[0].y))

    def says(self) -> Array:
        """Each member's share in the pool, whatever the scale of its scores."""
        says = self.weights * spreads(np.dstack([member.scores() for member in self.members]))
        return np.asarray(says / (says.sum() or 1))

    def heaviest_first(self) -> list[int]:
        """The places of the members that have a weight."""
        return [i for i in np.argsort(-self.weights, kind="stable") if self.weights[i] > 0] or [0]


def _best_pool(trials: list[Trial], least_gain: float) -> _Pool:
    """Add members while each lowers the loss by more than chance, and by a share worth its time."""
    best = min((_Pool.fit([each]) for each in trials), key=lambda pool: pool.loss)
    by_chance = 1 / len(trials[0].y)  # twice what one useless parameter gains on average
    while len(best.members) < _MOST_MEMBERS:
        taken = {member.plan.name for member in best.members}
        pools = [_Pool.fit([*best.members, t]) for t in trials if t.plan.name not in taken]
        larger = min(pools, key=lambda pool: pool.loss, default=best)
        if best.loss - larger.loss < max(least_gain * best.loss, by_chance):
            break
        best = larger
    return best


def _by_space(trials: list[Trial]) -> list[list[Trial]]:
    spaces = sorted({each.space for each in trials})
    return [[each for each in trials if each.space == space] for space in spaces]


@stored
class Shortlist:
    places: list[int]  # among the trials

    def summary(self) -> dict[str, Any]:
        return asdict(self)


def shortlist(trials: list[Trial]) -> Shortlist:
    """Name the unfinished trials that have a say beside the others, or make the best blend yet."""
    promising: list[Trial] = []
    for rivals in _by_space([each for each in trials if not each.is_complete]):
        says = _Pool.fit(rivals).says()
        promising += [each for each, say in zip(rivals, says, strict=True) if say > _LEAST_SAY]
        promising += _best_pool(rivals, _LEAST_GAIN).members
    return Shortlist([place for place, each in enumerate(trials) if each in promising])


@stored
class Choice:
    space: int
    params: Params  # of `Blend`
    metric: str
    places: list[int]  # of the members among the trials

    def summary(self) -> dict[str, Any]:
        return asdict(self)


def _best_metric(trials: list[Trial]) -> str:
    """That of the best kernel, on the rows that all kernels have held out."""
    kernels = [each for each in trials if "metric" in each.plan.params]
    y = min((each.y for each in kernels), key=len)
    best = min(kernels, key=lambda each: fit_pool(each.scores()[: len(y), :, None], y)[2])
    return str(best.plan.params["metric"])


def select(trials: list[Trial], rows: int) -> Choice:
    """Take the space and the members of least out-of-fold log loss."""
    least_gain = _LEAST_GAIN if rows <= _LARGE else _LEAST_GAIN_IF_LARGE
    complete = [each for each in trials if each.is_complete]
    pools = [_best_pool(rivals, least_gain) for rivals in _by_space(complete)]
    # The first space is the smaller, so another must be clearly better.
    losses = [pools[0].loss, *(pool.loss * (1 + least_gain) for pool in pools[1:])]
    space = int(np.argmin(losses))
    pool = pools[space]
    order = pool.heaviest_first()
    members = [pool.members[i] for i in order]
    params = {
        "members": [[member.plan.name, member.plan.params] for member in members],
        "weights": pool.weights[order].tolist(),
        "floor": pool.floor,
    }
    places = [trials.index(member) for member in members]
    return Choice(space, params, _best_metric(_by_space(trials)[space]), places)
