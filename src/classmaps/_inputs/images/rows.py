"""Which of the columns that come with some rows has their images."""

from pathlib import PurePath
from typing import Any

import polars as pl

from classmaps._errors import InputError, refusal
from classmaps._inputs.convert import as_table, native
from classmaps._inputs.images import references
from classmaps._inputs.images.cells import are_images, is_stored_image
from classmaps._inputs.schema import Schema


def as_cells(images: Any) -> pl.Series | None:
    """Paths or PIL images as a column. None for anything else, such as an array of pixels."""
    images = native(images)
    if images is None or not len(images):
        return None
    is_column = isinstance(images, pl.DataFrame) or len(getattr(images, "shape", ())) == 1
    if not (is_column or isinstance(next(iter(images)), str | PurePath | bytes)):
        return None
    table = as_table(images)
    columns = table if isinstance(table, pl.DataFrame) else ()
    return next(filter(are_images, columns), None)


def image_references(schema: Schema, *sources: Any) -> pl.DataFrame | None:
    """Of the column that the fit encodes; otherwise of the first column of images, to be shown.

    `sources` are frames, series or anything else, which is passed over.
    """
    frames = [pl.DataFrame(each) for each in sources if isinstance(each, pl.DataFrame | pl.Series)]
    columns = [cells for frame in frames for cells in frame]
    named = [cells for cells in columns if cells.name == schema.image]
    reasons = schema.left_out or {}
    passed_over = {name for name, why in reasons.items() if why != "shown"}
    passed_over |= {column.name for column in schema.columns if column.declared}
    others = (cells for cells in columns if cells.name not in passed_over and are_images(cells))
    found = named[0] if named else next(others, None)
    if found is None and schema.image:  # so few new rows may be mostly unreadable
        found = next((cells for cells in columns if is_stored_image(cells.dtype)), None)
    if found is None and schema.image:
        raise InputError(
            f"The new rows have no images, which the fit uses. Give a column {schema.image!r} of "
            "their paths or bytes, or a folder of them."
        )
    if found is not None and found.dtype.is_nested() and not is_stored_image(found.dtype):
        raise refusal(
            "The column {found!r} holds no paths or bytes. Check {--image}.", found=found.name
        )
    return None if found is None else references.of_cells(found)


def paths_as_ids(pictures: pl.DataFrame | None) -> pl.Series | None:
    """Where every image has a path of its own, that names its row better than a number."""
    if pictures is None:
        return None
    paths = pictures["path"]
    return paths if not paths.has_nulls() and paths.is_unique().all() else None
