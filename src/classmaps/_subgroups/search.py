"""Finding the groups of all classes on a sample, and then all their members."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from classmaps._core.arrays import Array, members
from classmaps._core.points import TrainingSet
from classmaps._core.threads import in_parallel
from classmaps._subgroups.evidence import Node, standing_apart, typical_ratio
from classmaps._subgroups.space import GroupSpace, is_skewed
from classmaps._subgroups.tree import NEIGHBOURS, SMALLEST, Nearest, Tree, distances

_CLASS_ROWS, _ROWS = 2_000, 24_000  # of the sample
_MOST, _MOST_IN_CLASS = 10, 3


@dataclass(frozen=True)
class Group:
    label: int
    rows: Array  # the most typical first
    elsewhere: Array  # for each, the share of its nearest rows outside the group in other classes
    resembles: int
    kind: str
    score: float
    reach: Array  # the class's rows that have a member among their nearest classmates


class _Pool:
    """Training rows in the space, searchable class by class."""

    def __init__(self, rows: Array, train: TrainingSet, space: GroupSpace) -> None:
        self.rows, self.y, self.x = rows, train.y[rows], space(train.X.coords[rows])
        self.members = members(self.y, len(train.classes))

    @cached_property
    def _searches(self) -> list[Nearest]:
        return [Nearest(self.x[each]) for each in self.members]

    def by_class(self, x: Array, but: int) -> Array:
        """The least distances as [query, class, rank]; infinite for the class `but`."""
        found = np.full((len(x), len(self.members), NEIGHBOURS), np.inf)
        for g, search in enumerate(self._searches):
            if g != but:
                found[:, g] = search(x)[1]
        return found

    def to_others(self, x: Array, label: int) -> Array:
        if len(self.members) > 20:
            return Nearest(self.x[self.y != label])(x)[1]
        return np.sort(self.by_class(x, label).reshape(len(x), -1), axis=1)[:, :NEIGHBOURS]


class _Search:
    def __init__(self, train: TrainingSet, copies: Array | None, one_unit: bool, seed: int) -> None:
        order = train.shuffled(seed)
        if copies is not None:  # one of each set, or every set would be a tight little cluster
            sets = np.where(
                copies >= 0, copies * len(train.classes) + train.y, -1 - np.arange(len(order))
            )
            order = order[np.sort(np.unique(sets[order], return_index=True)[1])]
        most, by_class = (
            int(np.clip(_ROWS // len(train.classes), 100, _CLASS_ROWS)),
            members(train.y[order], 0),
        )
        small, large = (
            order[np.concatenate([each[:n] for each in by_class])] for n in (most, 4 * most)
        )
        self.train, self.seed = train, seed
        self.space = GroupSpace.fit(train.X.coords[small], train.y[small], one_unit)
        self.sample = _Pool(small, train, self.space)
        self.wider = _Pool(large, train, self.space) if len(large) > len(small) else self.sample

    def _fringe(self, label: int) -> tuple[Array, Array]:
        """Of the wider pool's class, the rows that are nearest to other classes for their own."""
        own, sample = self.wider.members[label], self.sample
        x, others = self.wider.x[own], sample.x[sample.y != label]
        to_own = Nearest(x[:1000])(x)[1][:, -1]
        to_others = Nearest(others[:: len(others) // 2000 + 1])(x)[1][:, 0]
        order = own[np.argsort(to_others / (to_own + 1e-300), kind="stable")]
        return order[: len(sample.members[label]) // 2], order[len(sample.members[label]) // 2 :]

    def nodes(self, label: int) -> list[tuple[_Pool, Array, Node]]:
        """Each with its places in a pool. A large class's fringe is searched more densely."""
        own, sample = self.sample.members[label], self.sample
        if len(own) < 2.5 * SMALLEST:
            return []

        @cache
        def chance() -> tuple[Array, Array]:
            coords, random = (
                self.train.X.coords[sample.rows[own[:1200]]],
                np.random.default_rng(self.seed),
            )
            clouds = [
                Tree.grow(self.space.one_cloud(coords, random))
                for _ in range(np.clip(1500 // len(own), 1, 6))
            ]
            leaks = np.concatenate([cloud.leaks() for cloud in clouds])
            # A skewed cloud has arms, which leak less than any part of a normal one.
            return np.concatenate([c.sizes for c in clouds]), leaks * (
                0.6 if is_skewed(coords) else 1
            )

        tree = Tree.grow(sample.x[own])
        to_others = sample.to_others(sample.x[own[tree.order]], label)
        typical = typical_ratio(tree, to_others)
        found = [
            (sample, own[rows], node)
            for rows, node in standing_apart(tree, to_others, typical, len(own), chance)
        ]
        if (size := len((wider := self.wider).members[label])) > 1.2 * len(own):
            fringe, core = self._fringe(label)
            tree = Tree.grow(wider.x[fringe], Nearest(wider.x[core])(wider.x[fringe])[1])
            to_others = wider.to_others(wider.x[fringe[tree.order]], label)
            found += [
                (wider, fringe[rows], node)
                for rows, node in standing_apart(tree, to_others, typical, size, chance)
            ]
        return sorted(found, key=lambda each: -each[2].score)[: 2 * _MOST_IN_CLASS]

    def group(self, pool: _Pool, places: Array, node: Node) -> Group | None:
        """With the class's other rows whose nearest classmates are mostly members."""
        label, rows = int(pool.y[places[0]]), np.flatnonzero(self.train.y == pool.y[places[0]])
        inside = np.isin(own := pool.members[label], places)
        near, gaps = Nearest(pool.x[own])(self.space(self.train.X.coords[rows]))
        pooled, at = np.isin(rows, pool.rows[own]), np.searchsorted(rows, pool.rows[own])
        # A row of the pool is its own nearest; a copy that was left out follows its original.
        voters = np.where(pooled[:, None], near[:, 1:], near[:, :-1])
        copy = gaps[:, 0] <= gaps[:, 1] / 3
        for _ in range(2):
            member = (inside[voters].mean(axis=1) > 0.5) | (copy & inside[near[:, 0]])
            inside = member[at]
        if not 0 < inside.sum() <= 3 * len(places):  # a hub, which is near to all its class
            return None
        rows, reach = rows[member], rows[member | inside[voters].any(axis=1)]
        x = self.space(self.train.X.coords[rows])
        typical = np.argsort(distances(x, pool.x[places[:200]]).mean(axis=1), kind="stable")
        gaps = pool.by_class(x[typical], label)
        resembles = int(np.bincount(gaps[:, :, 0].argmin(axis=1)).argmax())
        gaps[:, label] = Nearest(pool.x[own[~inside]])(x[typical])[1]
        votes = np.argsort(gaps.reshape(len(x), -1), axis=1)[:, :NEIGHBOURS] // NEIGHBOURS
        host = pool.x[pool.members[resembles]]
        # As near to that class as most of its own members are to their fifth neighbours.
        at_home = np.median(gaps[:, resembles, 0]) <= np.quantile(
            Nearest(host)(host[:500])[1][:, -1].clip(0, 1e30), 0.75
        )
        # The dense core of a class may be shared with another, and is no batch for that.
        batch = (
            at_home and node.moat > -0.1 and node.ratio > 0.25 and (votes == resembles).mean() > 0.6
        )
        elsewhere = ((votes != label).sum(axis=1) + 0.5) / (NEIGHBOURS + 1)
        return Group(
            label,
            rows[typical],
            elsewhere,
            resembles,
            "batch" if batch else "variant",
            node.score,
            reach,
        )


def _joined(groups: list[Group]) -> list[Group]:
    """A tree may cut a group in two. Parts that touch and resemble the same class are one."""
    found: list[Group] = []
    for b in sorted(groups, key=lambda group: -group.score):
        for i, a in enumerate(found):
            new = ~np.isin(b.rows, a.rows)
            nested = np.count_nonzero(~new) > 0.8 * min(len(a.rows), len(b.rows))
            touch = max(np.isin(b.rows, a.reach).mean(), np.isin(a.rows, b.reach).mean()) > 0.2
            if touch and not nested and (a.kind, a.resembles) == (b.kind, b.resembles):
                rows, elsewhere = np.r_[a.rows, b.rows[new]], np.r_[a.elsewhere, b.elsewhere[new]]
                reach = np.union1d(a.reach, b.reach)
                found[i] = replace(a, rows=rows, elsewhere=elsewhere, reach=reach)
                break
        else:
            found.append(b)
    return found


def _distinct(groups: list[Group]) -> list[Group]:
    """The best few of each class. Of two that share rows, the larger stands for both."""
    kept: list[Group] = []
    for group in sorted(groups, key=lambda group: -len(group.rows)):
        twins = [i for i, other in enumerate(kept) if np.isin(group.rows, other.rows).any()]
        for i in twins[:1]:
            better = group.score > kept[i].score + 0.15  # then the larger is mostly other rows
            kept[i] = group if better else replace(kept[i], score=max(group.score, kept[i].score))
        kept += [group] * (not twins)
    kept.sort(key=lambda group: (group.kind, -group.score))
    return [
        g for i, g in enumerate(kept) if sum(h.label == g.label for h in kept[:i]) < _MOST_IN_CLASS
    ]


def find_groups(train: TrainingSet, copies: Array | None, one_unit: bool, seed: int) -> list[Group]:
    """Batches first, since they call for action; then by how far they stand apart."""
    search = _Search(train, copies, one_unit, seed)
    nodes = [
        each for found in in_parallel(search.nodes, range(len(train.classes))) for each in found
    ]
    best = sorted(nodes, key=lambda each: -each[2].score)[: 2 * _MOST]
    groups = list(filter(None, in_parallel(lambda each: search.group(*each), best)))
    return _distinct(_joined(groups))[:_MOST]
