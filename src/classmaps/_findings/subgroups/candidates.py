"""Leave each node of a class out whole, and ask the two questions of a class map about it.

How much do other classes claim it? That ranks it, and is the test of a batch. How far does it lie
from its class? That, with the claim, is the test of any group. The class's nodes, each left out in
turn, show how far one lies by chance, and how much it is claimed.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from classmaps._core.arrays import Array, mad, median
from classmaps._findings.subgroups.home import BATCH_SHARE, at_home, distance, home_distance
from classmaps._findings.subgroups.tree import NEIGHBOURS, Node, nodes
from classmaps._geometry.search.nearest import Nearest

FAR = 3.5  # robust standard deviations; 3% to 4% of simulated tables without groups reach it
COHESIVE = 0.3  # wrong labels that are strewn over another class stay below this
# A batch must be claimed by so many robust standard deviations, and keep to itself so much. In the
# overlap of two classes the parts are claimed too, but their rows mix with the other class's.
CLAIMED = 2.0
UNMIXED = 0.5
COHESION_POWER = 0.2  # in the score: enough to rank strewn labels last, and little more
RIVALS = 20  # classes that a class is compared with, so that many classes cost linear time
_TINY = 1e-9  # keeps a distance of 0 out of logarithms and ratios; the space's unit is about 1


@dataclass(frozen=True)
class Candidate:
    label: int
    members: Array  # positions in its class
    resembles: int  # the class that has most of its neighbours in other classes
    claim: float  # its distance to the rest of its class, over that to the other classes
    excess: float  # how far and how claimed it is, in standard deviations of its class's nodes
    cohesion: float  # 1 if its members have only each other as neighbours; 0 if as by chance
    is_claimed_batch: bool  # it lies inside another class, which claims it by more than chance

    @property
    def score(self) -> float:
        return float(self.claim * self.cohesion**COHESION_POWER)

    @property
    def passes(self) -> bool:
        return self.is_claimed_batch or self.is_far

    @property
    def is_far(self) -> bool:
        return self.excess > FAR and self.cohesion > COHESIVE


@dataclass(frozen=True)
class _Surroundings:
    """What lies around each row of a class."""

    to_others: Array  # [row]: the distance to the other classes
    other_labels: Array  # [row, neighbour]: the classes of its nearest rows among them
    classmates: Array  # [row, neighbour]: those among its nearest rows of any class; else -1


def _rivals(x: Array, label: int, means: Array) -> Array:
    """The other classes whose means, of [class, dimension], are nearest to most rows of `x`."""
    others = np.delete(np.arange(len(means)), label)
    nearest = Nearest(means[others], 1)(x)[0]
    votes = np.bincount(nearest.ravel(), minlength=len(others))
    gaps = np.linalg.norm(means[others] - means[label], axis=1)
    return others[np.lexsort((gaps, -votes))[:RIVALS]]


def _surroundings(classes: list[Array], label: int, means: Array) -> _Surroundings:
    x = classes[label]
    rivals = _rivals(x, label, means)
    labels = np.repeat(rivals, [len(classes[rival]) for rival in rivals])
    others, to_others = Nearest(np.vstack([classes[rival] for rival in rivals]), NEIGHBOURS)(x)
    own, to_own = Nearest(x, NEIGHBOURS + 1)(x)  # the first is the row itself
    reach = np.sort(np.hstack([to_own[:, 1:], to_others]), axis=1)[:, [NEIGHBOURS - 1]]
    classmates = np.where(to_own[:, 1:] <= reach, own[:, 1:], -1)
    return _Surroundings(to_others.mean(axis=1), labels[others], classmates)


def _cohesion(members: Array, around: _Surroundings, resembled_size: int) -> float:
    """The share of members among the members' neighbours, beyond that of rows strewn at random."""
    is_member = np.zeros(len(around.classmates) + 1, bool)  # the last entry answers for -1
    is_member[members] = True
    share = np.count_nonzero(is_member[around.classmates[members]]) / (NEIGHBOURS * len(members))
    chance = len(members) / (len(members) + resembled_size)
    return max(float((share - chance) / (1 - chance)), 0)


def _without_overlap(found: list[Candidate], rows: int) -> list[Candidate]:
    """Those that pass go first, and the largest first so that they stay whole. Then the best."""
    passing = sorted((each for each in found if each.passes), key=lambda each: -len(each.members))
    others = sorted((each for each in found if not each.passes), key=lambda each: -each.score)
    taken = np.zeros(rows, bool)
    kept = []
    for candidate in passing + others:
        if not taken[candidate.members].any():
            taken[candidate.members] = True
            kept.append(candidate)
    return kept


def _centre_and_spread(by_node: list[Array]) -> tuple[float, float]:
    values = np.concatenate(by_node)
    return median(values), mad(values) + _TINY


def candidates(classes: list[Array], label: int, means: Array) -> list[Candidate]:
    """Those of one class. Each of `classes` is [row, dimension]; `means` is [class, dimension]."""
    parts = nodes(classes[label])
    if not parts:
        return []
    around = _surroundings(classes, label, means)
    logs = [np.log(node.to_rest + _TINY) for node in parts]
    to_others = np.log(around.to_others + _TINY)
    claims = [each - to_others[node.members] for node, each in zip(parts, logs, strict=True)]
    usual, spread = _centre_and_spread(logs)
    usual_claim, claim_spread = _centre_and_spread(claims)
    reach = cache(lambda other: home_distance(classes[other]))

    def lies_inside(node: Node, other: int) -> bool:
        to_other = distance(classes[label][node.members], classes[other])
        return bool(at_home(node.to_rest, to_other, reach(other)).mean() > BATCH_SHARE)

    found = []
    for node, log_distances, log_claims in zip(parts, logs, claims, strict=True):
        resembles = int(np.bincount(around.other_labels[node.members].ravel()).argmax())
        cohesion = _cohesion(node.members, around, len(classes[resembles]))
        claim = float(node.to_rest.mean() / (around.to_others[node.members].mean() + _TINY))
        # The claim counts half, since it holds the same distance again. Lacking one costs nothing.
        excess = (log_distances.mean() - usual + np.log(max(claim, 1)) / 2) / spread
        is_claimed = log_claims.mean() > usual_claim + CLAIMED * claim_spread
        is_batch = bool(is_claimed and cohesion > UNMIXED and lies_inside(node, resembles))
        found.append(Candidate(label, node.members, resembles, claim, excess, cohesion, is_batch))
    return _without_overlap(found, len(classes[label]))
