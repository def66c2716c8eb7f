"""From cells and errors to slices."""

from collections.abc import Container
from dataclasses import dataclass

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._findings.slices.conditions import conditions_of
from classmaps._findings.slices.search import Search, bits

_FEWEST = 10  # rows of a slice in each half
_LEAST_SHARE = 0.005  # of the rows
_FEWEST_ERRORS = 10  # in all. With fewer, no rule could pass.


@dataclass(frozen=True)
class Slice:
    rule: str
    holds: Array  # (rows,)


def find_slices(
    cells: pl.DataFrame, texts: Container[str], is_wrong: Array, halves: Array
) -> list[Slice] | None:
    """None if there is too little to search. `texts` are columns that the fit read as such.

    `halves` (rows,) is 0 for a row to search on, 1 for one to confirm on, and otherwise -1.
    """
    is_used = halves >= 0
    if (is_wrong & is_used).sum() < _FEWEST_ERRORS:
        return None
    fewest = max(_FEWEST, round(_LEAST_SHARE * is_used.sum() / 2))
    conditions = [
        each for column in cells for each in conditions_of(column, 2 * fewest, column.name in texts)
    ]
    if not conditions:
        return None
    columns = np.unique([each.column for each in conditions], return_inverse=True)[1]
    sets = np.array([bits(each.holds()) for each in conditions])
    search = Search(sets, columns, bits(is_wrong), fewest)
    return [
        Slice(
            " and ".join(conditions[place].words for place in rule),
            np.logical_and.reduce([conditions[place].holds() for place in rule]),
        )
        for rule in search.confirmed(bits(halves == 0), bits(halves == 1))
    ]
