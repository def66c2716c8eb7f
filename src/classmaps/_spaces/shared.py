"""What both kinds of space need."""

import numpy as np

from classmaps._core.arrays import Array
from classmaps._core.points import Layout, Points
from classmaps._errors import InputError
from classmaps._geometry.pca import Projection
from classmaps._inputs.schema import Encoded, Schema
from classmaps._messages import Message, series


def refuse_gaps(features: Encoded, schema: Schema, remedy: Message | str) -> None:
    """A gap among categories is none of them, and needs no filling."""
    values, needed = (
        features.values,
        np.array([c.kind != "nominal" for c in schema.per_value()], bool),
    )
    if values.dtype != np.uint8 and len(gaps := np.argwhere(np.isnan(values) & needed)):
        row, column = gaps[0]
        cause = (
            f"Row {features.numbers[row]} (from 0), column {schema.per_value()[column].name!r} is "
            f"empty, infinite or not a number ({len(gaps):,} such cells in all)."
        )
        raise InputError(series([cause, remedy]))


def plain_layout(projection: Projection) -> Layout:
    width = projection.axes.shape[1]
    return Layout(["numeric"] * width, np.ones(width), np.arange(width))


def rows_of(
    features: Encoded, points: Array, table: Array | None, matrix: Array | None = None
) -> Points:
    positions = np.arange(len(points))
    return Points(
        points,
        features.keys,
        positions,
        table,
        matrix,
        features.supplied,
        groups=features.groups,
        fold=features.fold,
        raw=features.raw,
    )
