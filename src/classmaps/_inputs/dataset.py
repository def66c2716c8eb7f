"""Training rows and new rows, encoded and ready for the stages."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.points import take
from classmaps._core.store import stored
from classmaps._errors import InputError, listed
from classmaps._inputs import probabilities
from classmaps._inputs.convert import Table, as_frame, as_table, as_text
from classmaps._inputs.infer import infer
from classmaps._inputs.labels import Labels
from classmaps._inputs.schema import Features, Schema
from classmaps._options import Columns


@dataclass(frozen=True)
class Given:
    """One set of rows as the user gave it."""

    x: Any
    y: Any = None
    ids: Any = None
    probabilities: Any = None
    shown: pl.DataFrame | None = None  # what the report shows of each row; by default `x`
    images: Array | None = None
    raw: Any = None  # for the user's own estimator


@stored
class Part:
    """One set of rows, encoded."""

    features: Features
    y: Array  # -1 for a row that counts as unlabelled
    about: pl.DataFrame  # the columns `row`, `id` (if there are ids) and `given`
    shown: pl.DataFrame | None
    images: Array | None  # [row, pixel]


@stored
class Encoding:
    """All that it takes to encode new rows as the training rows were."""

    schema: Schema
    labels: Labels
    sizes: Array  # of the classes that have training rows
    probability_order: list[str] | None  # the classes of a probability array's columns
    from_probabilities: bool  # there are no features, so the log probabilities stand in

    def encode(
        self, given: Given, notices: list[str], first_row: int = 0, new: bool = True
    ) -> Part:
        supplied = None
        if given.probabilities is not None:
            order = self.probability_order or self.labels.classes
            frame = probabilities.named(given.probabilities, order)
            supplied = probabilities.logarithms(frame, self.labels.classes, first_row)
        table = _stand_in(supplied) if self.from_probabilities else _table(given.x)
        rows = len(table)
        written = (
            pl.repeat(None, rows, dtype=pl.String, eager=True)
            if given.y is None
            else as_text(given.y)
        )
        ids = None if given.ids is None else as_text(given.ids, "ids")
        for what, values in {
            "labels": written,
            "ids": ids,
            "probabilities": supplied,
            "images": given.images,
            "inputs": given.raw,
        }.items():
            _check_length(values, rows, what)
        features = replace(
            self.schema.encode(table, notices, first_row), supplied=supplied, raw=given.raw
        )
        names, y = self.labels.encode(written)
        if len(unseen := names.filter(y < 0).drop_nulls().unique().sort()):
            notices.append(f"Training never saw the label {listed(unseen)}: scored as unlabelled.")
        if new and len(strays := written.filter(written != names).unique().sort()):
            notices.append(f"Took {listed(strays)} for other spellings of known labels.")
        about = {"row": features.numbers, "id": ids, "given": names}
        shown = (
            given.shown
            if given.shown is not None
            else table
            if isinstance(table, pl.DataFrame)
            else None
        )
        images = None if given.images is None else np.asarray(given.images).reshape(rows, -1)
        if (
            images is not None
            and np.may_share_memory(images, table)
            and images.shape == features.values.shape
        ):
            images = features.values
        return Part(
            features,
            y,
            pl.DataFrame({k: v for k, v in about.items() if v is not None}),
            shown,
            images,
        )


@stored
class Dataset:
    encoding: Encoding
    train: Part
    test: Part | None
    image_shape: list[int] | None
    notices: list[str]

    def labelled(self) -> Part:
        """The rows that are fitted."""
        index = np.flatnonzero(self.train.y >= 0)
        return self.train if len(index) == len(self.train.y) else take(self.train, index)


def _table(x: Any) -> Table:
    if x is None:
        raise InputError("X is None. Give the rows' features; only probabilities can do without.")
    table = as_table(x)
    if not len(table):
        raise InputError("The table has no rows. Give one with labelled rows below its header.")
    return table


def _check_length(values: Any, rows: int, what: str) -> None:
    if values is not None and (count := values.shape[0]) != rows:
        raise InputError(f"There are {rows} rows but {count} {what}. Give one for each row.")


def _stand_in(supplied: Array | None) -> Array:
    if supplied is None:
        raise InputError("This fit was made from probabilities alone. Give them for new rows too.")
    return np.maximum(supplied, np.log(1e-6))


def _image_shape(images: Array | None) -> list[int] | None:
    if images is None:
        return None
    if images.ndim != 3 and images.shape[3:] not in ((1,), (3,)):
        raise InputError(
            f"Images must have the shape (rows, height, width) or (rows, height, width, 3); "
            f"got {images.shape}."
        )
    return list(images.shape[1:4] if images.shape[3:] == (3,) else images.shape[1:3])


def build(
    train: Given,
    test: Given | None,
    options: Columns,
    *,
    precomputed: str | None = None,
    order: list[str] | None = None,
    more_classes: list[str] | None = None,
) -> Dataset:
    """`order` is the classes' order; `more_classes` are known to a fitted estimator."""
    notices: list[str] = []
    if train.y is None:
        raise InputError("There are no labels. Give y, with the class of each training row.")
    written = as_text(train.y)
    if not len(written):
        raise InputError("The table has no rows. Give one with labelled rows below its header.")
    missing = as_text(list(options.unlabelled or ())).to_list()
    labels = Labels.learn(written, options.spellings, missing, notices)
    present, array_order, supplied = order or labels.classes, None, None
    others = pl.DataFrame(schema=dict.fromkeys(more_classes or (), pl.Float64))
    if train.probabilities is not None:
        array_order = probabilities.column_order(train.y, as_table(train.probabilities).shape[1])
        others = probabilities.named(train.probabilities, array_order)
    matched = probabilities.match(others, present) if others.width else []
    empty = [name for name in others.columns if name not in matched]
    labels = replace(labels, classes=present + empty)
    if train.probabilities is not None:
        supplied = probabilities.logarithms(others, labels.classes)
    if empty:
        notices.append(f"The class {listed(empty)} has a probability but no rows, so no farness.")

    bare = supplied is not None and (train.x is None or not as_table(train.x).shape[1])
    if not bare:
        if isinstance(train.x, pl.DataFrame) and not train.x.width:
            raise InputError("The table has only the label. Add columns that describe the rows.")
        schema, table = infer(_table(train.x), options, precomputed, notices)
        bare = all(column.kind == "constant" for column in schema.columns)
        if bare and supplied is None:
            raise InputError(
                " ".join(
                    [
                        "No column is left to fit on.",
                        *notices,
                        "Add columns that describe the rows.",
                    ]
                )
            )
        if train.shown is None and isinstance(table, pl.DataFrame):
            train = replace(train, shown=as_frame(table))
        train = replace(train, x=table)
    if bare:
        schema = infer(_stand_in(supplied), Columns(), None, [])[0]
        notices.append(
            "There are no features, so distances are between log probabilities. "
            "Features or embeddings would find more."
        )
    sizes = np.bincount((y := labels.encode(written)[1])[y >= 0])
    encoding = Encoding(schema, labels, sizes, array_order, bare)
    shape = _image_shape(train.images)
    if test is not None and test.images is not None and _image_shape(test.images) != shape:
        raise InputError("The test images differ in shape from the training images. Resize them.")
    parts = (
        encoding.encode(train, notices, new=False),
        encoding.encode(test, notices) if test else None,
    )
    return Dataset(encoding, *parts, shape, list(dict.fromkeys(notices)))
