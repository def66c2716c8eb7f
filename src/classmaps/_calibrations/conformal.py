"""Farness as a rank among held-out distances of the class: one minus a conformal p-value."""

from itertools import pairwise
from typing import Self

import numpy as np

from classmaps._calibrations.base import Calibration
from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._messages import Message, listed, warning


def smallest_class(cutoff: float) -> int:
    """The fewest members with which a class's farness, at most n / (n + 1), can pass `cutoff`."""
    n = max(1, int(cutoff / (1 - cutoff)) - 1)
    while n / (n + 1) <= cutoff:
        n += 1
    return n


@stored
class Conformal(Calibration):
    held_out = True

    distances: Array  # sorted within each class
    bounds: Array

    @classmethod
    def caveats(cls, sizes: dict[str, int], cutoff: float) -> list[Message]:
        needed = smallest_class(cutoff)
        short = [name for name, size in sizes.items() if size < needed]
        return [
            warning(
                "conformal-cutoff",
                "Conformal farness can pass the cutoff {cutoff:g} only in a class of at least "
                "{needed} members. Too small to reach it: {short}. So no object is an outlier; "
                "lower {--cutoff}, or use another {--calibration}.",
                cutoff=cutoff,
                needed=needed,
                short=listed(short),
            )
        ] * bool(short)

    @classmethod
    def fit(cls, distances: list[Array]) -> Self:
        known = [np.sort(each[~np.isnan(each)]) for each in distances]
        return cls(np.concatenate(known), np.cumsum([0, *map(len, known)]))

    def farness(self, distances: Array) -> Array:
        lowered = distances * (1 - 1e-10)  # so that rounding cannot break a tie
        return np.column_stack(
            [
                np.searchsorted(self.distances[start:end], lowered[:, g]) / (end - start + 1)
                for g, (start, end) in enumerate(pairwise(self.bounds))
            ]
        )
