"""Finding the best candidates of all classes on a sample, and then all their members."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from classmaps._core.arrays import Array, blocks, members
from classmaps._core.points import TrainingSet
from classmaps._core.threads import in_parallel
from classmaps._findings.subgroups.candidates import Candidate, candidates
from classmaps._findings.subgroups.home import BATCH_SHARE, at_home, distance, home_distance
from classmaps._findings.subgroups.space import GroupSpace
from classmaps._findings.subgroups.tree import NEIGHBOURS
from classmaps._geometry.search.nearest import Nearest

SHOWN = 10  # as many as a person will look at
# A tree costs the square of its rows. The classes share a sample, each within these bounds.
SAMPLE_ROWS = 20_000
CLASS_ROWS = (200, 2_000)
_BLOCK_ROWS = 1_024  # that one thread places at a time


@dataclass(frozen=True)
class Group:
    """A candidate with all its rows, in the numbers of the training set."""

    found: Candidate
    label: int
    resembles: int
    kind: str  # a "batch" is at home in the class that it resembles, and a "variant" is not
    rows: Array  # [member], the most typical first
    agrees: Array  # [member]: whether the row, taken alone, is of that kind


@dataclass(frozen=True)
class _Sample:
    """Of each class that is large enough to have neighbours, some distinct rows."""

    space: GroupSpace
    labels: list[int]
    rows: list[Array]  # for each class, positions in the training set
    classes: list[Array]  # for each class, [row, dimension]


def _distinct(train: TrainingSet, copies: Array | None, seed: int) -> Array:
    """The rows in random order, with one of each set of equal rows or copies in each class."""
    order = train.shuffled(seed)
    sets = [train.X.keys.view(np.int64)]
    if copies is not None:
        sets.append(np.where(copies >= 0, copies, -1 - np.arange(len(copies))))
    for numbers in sets:
        pairs = pl.DataFrame({"set": numbers[order], "label": train.y[order]})
        order = order[pairs.select(pl.struct(pl.all()).is_first_distinct()).to_series().to_numpy()]
    return order


def _sampled_rows(train: TrainingSet, copies: Array | None, seed: int) -> list[Array]:
    order = _distinct(train, copies, seed)
    most = int(np.clip(SAMPLE_ROWS // len(train.classes), *CLASS_ROWS))
    return [order[each[:most]] for each in members(train.y[order], 0) if len(each) > NEIGHBOURS]


def _sample(train: TrainingSet, rows: list[Array], one_unit: bool) -> _Sample:
    sizes = [len(each) for each in rows]
    coords = train.X.coords[np.concatenate(rows)]
    space = GroupSpace.fit(coords, np.repeat(np.arange(len(rows)), sizes), one_unit)
    classes = np.split(space(coords), np.cumsum(sizes)[:-1])
    return _Sample(space, [int(train.y[each[0]]) for each in rows], rows, classes)


def _stand_ins(label: int, sample: _Sample, train: TrainingSet) -> tuple[Array, Array]:
    """All rows of a class, and for each the position of its nearest classmate in the sample."""
    sampled = sample.rows[label]
    rows = np.flatnonzero(train.y == sample.labels[label])
    stand_ins = np.full(len(rows), -1)
    stand_ins[np.searchsorted(rows, sampled)] = np.arange(len(sampled))
    others = np.flatnonzero(stand_ins < 0)
    nearest = Nearest(sample.classes[label], 1)

    def fill(part: slice) -> None:
        x = sample.space(train.X.coords[rows[others[part]]])
        stand_ins[others[part]] = nearest(x)[0][:, 0]

    in_parallel(fill, blocks(len(others), _BLOCK_ROWS))
    return rows, stand_ins


def _group(
    found: Candidate, rows: Array, reach: float, sample: _Sample, train: TrainingSet
) -> Group:
    """`rows` are all its members. `reach` is the home distance of the class that it resembles."""
    own = sample.classes[found.label]
    resembled = sample.classes[found.resembles]
    x = sample.space(train.X.coords[rows])
    sampled = np.isin(rows, sample.rows[found.label][found.members])
    to_centre = np.linalg.norm(x - own[found.members].mean(axis=0), axis=1)
    order = np.lexsort((to_centre, ~sampled))  # so that the typical rows are no copies

    to_resembled = distance(x[order], resembled)
    to_own = distance(x[order], np.delete(own, found.members, axis=0))
    is_inside = at_home(to_own, to_resembled, reach)
    is_batch = is_inside[sampled[order]].mean() > BATCH_SHARE
    return Group(
        found,
        sample.labels[found.label],
        sample.labels[found.resembles],
        kind="batch" if is_batch else "variant",
        rows=rows[order],
        agrees=to_resembled < to_own if is_batch else ~is_inside,
    )


def _groups(best: list[Candidate], sample: _Sample, train: TrainingSet) -> list[Group]:
    """A row that is not in the sample goes where its nearest classmate in the sample is."""
    labels = {found.label for found in best}
    placed = {label: _stand_ins(label, sample, train) for label in labels}
    resembled = sorted({found.resembles for found in best})
    distances = in_parallel(home_distance, [sample.classes[label] for label in resembled])
    home_distances = dict(zip(resembled, distances, strict=True))

    def whole(found: Candidate) -> Group:
        rows, stand_ins = placed[found.label]
        inside = rows[np.isin(stand_ins, found.members)]
        return _group(found, inside, home_distances[found.resembles], sample, train)

    return in_parallel(whole, best)


def find_groups(train: TrainingSet, copies: Array | None, one_unit: bool, seed: int) -> list[Group]:
    """The best candidates, which share no rows: batches that pass, variants that do, the rest."""
    rows = _sampled_rows(train, copies, seed)
    if len(rows) < 2:
        return []
    sample = _sample(train, rows, one_unit)
    means = np.array([x.mean(axis=0) for x in sample.classes])
    by_class = in_parallel(lambda label: candidates(sample.classes, label, means), range(len(rows)))
    found = [candidate for each in by_class for candidate in each]
    found.sort(key=lambda each: (not each.is_claimed_batch, not each.passes, -each.score))
    groups = _groups(found[:SHOWN], sample, train)
    return sorted(groups, key=lambda group: not (group.found.passes and group.kind == "batch"))
