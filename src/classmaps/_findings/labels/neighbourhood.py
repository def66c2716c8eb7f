"""What a row's neighbours say about its class."""

from dataclasses import replace

import numpy as np

from classmaps._core.arrays import Array, blocks, positive_median
from classmaps._core.plan import ReviewPlan
from classmaps._core.points import Points, TrainingSet, sample
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel
from classmaps._geometry.pca import Projection
from classmaps._geometry.search.index import Found, Index, SearchPlan
from classmaps._geometry.search.nearest import Nearest

REFERENCE_ROWS = 10_000  # neighbours come from a sample, so that time grows linearly
_REFERENCE_CELLS = 10_000_000  # and from a smaller one if the table is wide
_NEIGHBOURS = 10  # of each class: enough that a few wrong labels among them matter little
_DIMENSIONS = 50  # further components cost time, and add more noise than they tell
_QUANTILES = 33  # a column's ranks are interpolated between so many
# Distances below this share of the usual one all count as "the same place", so that the logarithm
# of a tie is finite.
_TIE_SHARE = 0.05
_FLOOR_ROWS = 500  # enough to tell the usual distance
_VIEW_ROWS = 2_048  # that one thread ranks at a time
_BLOCK_CELLS = 2**20  # rows times columns that one fold asks about at a time
REMOTE = -5.0  # the least nearness: a class that is 150 times farther is as good as absent


def _at(coords: Array) -> Points:
    return Points(coords, np.zeros(len(coords), np.uint64), np.arange(len(coords)))


def reference_size(width: int, most: int | None = None) -> int:
    return min(REFERENCE_ROWS, most or REFERENCE_ROWS, _REFERENCE_CELLS // width)


@stored
class RankView:
    """The columns' ranks, on their leading components. No label goes into it.

    Ranks keep a long tail or a wild value from deciding who is near.
    """

    knots: Array  # (columns, quantiles): rising values of each column
    heights: Array  # (columns, quantiles): what they become
    fills: Array  # (columns,): for gaps
    projection: Projection

    @classmethod
    def fit(cls, coords: Array, keep_scale: bool) -> "RankView":
        """`coords` is (rows, columns). With `keep_scale`, a column counts as much as it varies."""
        present = np.maximum(np.isfinite(coords).sum(axis=0), 1)
        fills = np.nansum(coords, axis=0) / present
        filled = np.where(np.isnan(coords), fills, coords)
        places = np.linspace(0, len(coords) - 1, _QUANTILES).round().astype(np.intp)
        knots = np.sort(filled, axis=0)[places].T
        below = (knots[:, None, :] < knots[:, :, None]).mean(axis=2)
        above = (knots[:, None, :] > knots[:, :, None]).mean(axis=2)
        heights = below - above  # tied values share their middle rank
        if keep_scale:
            heights *= filled.std(axis=0)[:, None]
        width = coords.shape[1]
        ranks = _interpolated(filled, knots, heights)
        if not np.ptp(ranks, axis=0).any():
            return cls(knots, heights, fills, Projection(np.zeros(width), np.zeros((width, 1))))
        return cls(knots, heights, fills, Projection.principal(ranks, _DIMENSIONS, centre=True))

    def __call__(self, coords: Array) -> Array:
        """From (rows, columns) to (rows, components)."""
        viewed = np.empty((len(coords), self.projection.axes.shape[1]))

        def of_block(part: slice) -> None:
            filled = np.where(np.isnan(coords[part]), self.fills, coords[part])
            viewed[part] = self.projection(_interpolated(filled, self.knots, self.heights))

        in_parallel(of_block, blocks(len(coords), _VIEW_ROWS))
        return viewed


def _interpolated(coords: Array, knots: Array, heights: Array) -> Array:
    columns = zip(np.ascontiguousarray(coords.T), knots, heights, strict=True)
    return np.array([np.interp(*column) for column in columns]).T


def _in_view(train: TrainingSet, rows: Array, view: RankView) -> TrainingSet:
    return replace(train, X=_at(view(train.X.coords[rows])), y=train.y[rows])


def _usual_reach(viewed: TrainingSet) -> float:
    """The median distance of the first rows to the last of their neighbours in their class."""
    x = viewed.X.coords
    reaches = [np.empty(0)]
    for rows in viewed.members():
        if len(rows) > _NEIGHBOURS:
            search = Nearest(x[rows], _NEIGHBOURS + 1)  # the first is the row itself
            reaches.append(search(x[rows[rows < _FLOOR_ROWS]])[1][:, -1])
    return positive_median(np.concatenate(reaches), 1.0)


@stored
class Neighbourhood:
    view: RankView
    index: Index  # of labelled rows, in the view
    floor: float  # added to a distance before its logarithm is taken

    @classmethod
    def fit(cls, train: TrainingSet, view: RankView, plan: ReviewPlan) -> "Neighbourhood":
        rows = train.sample(reference_size(len(view.knots), plan.search_rows), plan.seed)
        return cls.among(_in_view(train, rows, view), view)

    @classmethod
    def among(cls, viewed: TrainingSet, view: RankView) -> "Neighbourhood":
        """From rows that are already in the `view`, in random order."""
        index = Index.build(viewed, SearchPlan(_NEIGHBOURS, "euclidean"))
        return cls(view, index, _TIE_SHARE * _usual_reach(viewed))

    def nearness(self, coords: Array) -> Array:
        """(rows, classes): minus the mean log distance to each class's nearest members.

        It is 0 for a row's nearest class. The rows must be other rows than those of the fit.
        """

        def of_block(found: Found) -> Array:
            # A class with too few members repeats its farthest one.
            known = np.where(np.isfinite(found.nearest), found.nearest, 0)
            distances = np.maximum.accumulate(known, axis=2)
            remoteness = np.log(distances + self.floor).mean(axis=2)
            return np.maximum(remoteness.min(axis=1, keepdims=True) - remoteness, REMOTE)

        return self.index.search(_at(self.view(coords)), None, of_block)


def held_out_nearness(
    train: TrainingSet, fold: Array, view: RankView, wanted: Array, plan: ReviewPlan
) -> Array:
    """(rows, classes): each `wanted` row's nearness to the rows of the other folds."""
    size = reference_size(len(view.knots), plan.search_rows)
    numbers = np.unique(fold)

    def references_of(number: int) -> Array:
        rest = np.flatnonzero(fold != number)
        return np.asarray(rest[sample(train.X.keys[rest], train.y[rest], size, plan.seed)])

    # The folds share most of their references, so each of those is put in the view once.
    references = dict(zip(numbers, in_parallel(references_of, numbers), strict=True))
    shared = np.unique(np.concatenate(list(references.values())))
    viewed = _in_view(train, shared, view)
    nearness = np.full((len(train.y), len(train.classes)), REMOTE, np.float32)

    def fill(number: int) -> None:
        rest, classes = viewed.subset(np.searchsorted(shared, references[number]))
        neighbourhood = Neighbourhood.among(rest, view)
        rows = wanted[fold[wanted] == number]
        for block in blocks(len(rows), _BLOCK_CELLS // len(view.knots)):
            found = neighbourhood.nearness(train.X.coords[rows[block]])
            nearness[np.ix_(rows[block], classes)] = found

    in_parallel(fill, numbers)
    return nearness
