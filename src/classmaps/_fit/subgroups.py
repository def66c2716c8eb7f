"""The stage that finds subgroups."""

from classmaps._fit.candidates import shares_a_unit
from classmaps._fit.reduce import Reduced
from classmaps._inputs.dataset import Dataset
from classmaps._spaces.columns import ColumnSpace
from classmaps._subgroups.describe import Subgroups, describe
from classmaps._subgroups.search import find_groups


def subgroups(data: Dataset, reduced: Reduced, seed: int) -> Subgroups:
    """Find groups of rows that stand apart from the rest of their class."""
    train, split, space = reduced.train, data.labelled(), reduced.space
    kinds, some = set(train.layout.kinds) - {"constant"}, train.sample(1000, seed)
    one_unit = (
        not isinstance(space, ColumnSpace)
        or bool(space.projection)
        or kinds == {"embedding"}
        or (
            kinds == {"numeric"}
            and not space.plan.standardise
            and shares_a_unit(train.X.coords[some], train.y[some])
        )
    )
    return describe(find_groups(train, split.copies, one_unit, seed), split, data.encoding)
