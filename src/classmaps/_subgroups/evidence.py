"""Which nodes of a class's tree stand apart by more than chance, and how far."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from classmaps._core.arrays import Array
from classmaps._subgroups.tree import NEIGHBOURS, Tree


def typical_ratio(tree: Tree, to_others: Array) -> float:
    """The median over a class's rows of the ratio that `Node` describes."""
    own, other = (np.log(x.min(axis=1) + _floor(tree)) for x in (tree.near, to_others))
    return float(np.median(own - other))


def _floor(tree: Tree) -> float:
    """Added to distances before their logarithm."""
    return float(0.05 * np.median(tree.near.max(axis=1)) + 1e-9)


@dataclass(frozen=True)
class Node:
    """Its leak is the share of its members' nearest classmates that lie outside it."""

    size: int
    leak: float
    ratio: float  # mean log distance to the rest of the class, less that to the other classes
    isolation: float  # the same, less that to the nearest classmate
    moat: float  # the same, less that of the class's other nodes of like size
    cohesion: float  # the share of members among the nearest rows of all classes
    peers_leak: float
    to_others: float  # mean log distance to the other classes, less that to the nearest classmate
    lift: float  # the ratio, less the class's typical one

    def stands_apart(self, usual: float, least: float) -> bool:
        """Given the usual and the least leak of nodes of its size in a single cloud."""
        if self.cohesion <= 0.2:  # scattered among other rows, as single wrong labels are
            return False
        if self.peers_leak < usual / 4:  # all its class is clusters: it must lie among another's
            return (
                self.leak < usual / 4
                and self.ratio > 0.3
                and self.to_others < 0.75
                and self.moat > 0.3
            )
        sealed = self.leak < 0.4 * least and np.sqrt(self.size) * (least - self.leak) > 1.2
        # In few dimensions a cloud has nodes without leaks too, so it takes a wide gap all round.
        closed = (
            self.leak < 0.8 * least if least >= 0.08 else not self.leak and self.isolation > 1.25
        )
        # In many dimensions, which `usual` reflects, a small ratio of distances is a large one.
        remote = closed and self.moat * usual > 0.13
        # A tail that leads from a class which is otherwise far from all others, up to them.
        tail = self.lift > 0.8 and usual > 0.45 and self.leak < 0.8 * usual and self.cohesion > 0.3
        return bool(sealed or remote or (tail and self.size >= 15))

    @property
    def score(self) -> float:
        apartness = self.ratio + 0.2 + 0.2 * min(self.lift, 1)
        return float(apartness * (1 - self.leak) * self.size**0.05)


def _nodes(tree: Tree, to_others: Array, typical: float, rows: int) -> Iterator[tuple[int, Node]]:
    """`to_others` has each row's least distances to rows of other classes, in the tree's order."""
    near = tree.near
    floor = _floor(tree)
    own, other = np.log(near.min(axis=1) + floor), np.log(to_others.min(axis=1) + floor)
    of_all = near <= np.sort(np.hstack([near, to_others]), axis=1)[:, NEIGHBOURS - 1, None]
    rests, leaks, sizes = (
        [np.log(each + floor) for each in tree.to_rest()],
        tree.leaks(),
        tree.sizes,
    )
    remoteness = np.array([each.mean() for each in rests])
    for i, (start, end) in enumerate(tree.runs):
        ratio = float((rests[i] - other[start:end]).clip(-0.7, 0.7).mean())
        if ratio <= -0.1 or leaks[i] >= 0.5:  # clearly nearest to its own class, or part of it
            continue
        if sizes[i] > max(40, 0.15 * rows) and leaks[i] > 0.03:  # a large part of a continuum
            continue
        apart = (tree.runs[:, 1] <= start) | (tree.runs[:, 0] >= end)
        alike = apart & (sizes <= 2 * sizes[i]) & (2 * sizes >= sizes[i])
        peers = alike if alike.sum() >= 3 else apart
        inside = (tree.neighbours[start:end] >= start) & (tree.neighbours[start:end] < end)
        yield (
            i,
            Node(
                int(sizes[i]),
                float(leaks[i]),
                ratio,
                float((rests[i] - own[start:end]).clip(0, 1.5).mean()),
                float(remoteness[i] - np.median(remoteness[peers] if peers.any() else own)),
                float((inside & of_all[start:end]).mean()),
                float(np.median(leaks[peers])) if peers.any() else 1.0,
                float((other[start:end] - own[start:end]).mean()),
                ratio - typical,
            ),
        )


def standing_apart(
    tree: Tree,
    to_others: Array,
    typical: float,
    rows: int,
    chance: Callable[[], tuple[Array, Array]],
) -> list[tuple[Array, Node]]:
    """The best nodes that do not overlap, each with its rows.

    The class has so many `rows`. `chance` gives the sizes and leaks of one cloud's nodes.
    """
    passed: list[tuple[int, int, Node]] = []
    for i, node in _nodes(tree, to_others, typical, rows):
        sizes, leaks = chance()
        alike = (sizes <= 2 * node.size) & (2 * sizes >= node.size)
        leaks = leaks[alike] if alike.any() else leaks
        if len(leaks) and node.stands_apart(float(np.median(leaks)), leaks.min()):
            passed.append((tree.runs[i, 0], tree.runs[i, 1], node))
    found, taken = [], np.zeros(len(tree.order), bool)
    for start, end, best in sorted(passed, key=lambda each: -each[2].score):
        # A group is whole in the largest node around it that is about as good.
        around = [
            (a, b)
            for a, b, node in passed
            if a <= start and b >= end and not taken[a:b].any() and node.score > best.score - 0.08
        ]
        if around:
            run = slice(*max(around, key=lambda run: run[1] - run[0]))
            taken[run] = True
            found.append((tree.order[run], best))
    return found
