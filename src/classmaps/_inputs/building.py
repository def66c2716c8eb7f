"""From rows as the user gave them to a data set: their labels and columns are learnt here."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._core.label_notation import members
from classmaps._errors import InputError, refusal
from classmaps._inputs import probabilities, votes
from classmaps._inputs.convert import array_names, as_frame, as_table, as_text, channels_last
from classmaps._inputs.dataset import Dataset, Encoding, RawData, checked_table, stand_in
from classmaps._inputs.files.read import require_column
from classmaps._inputs.images.cells import are_images
from classmaps._inputs.infer import DECLARING, how_read, infer
from classmaps._inputs.labels import Labels
from classmaps._inputs.schema import Schema
from classmaps._inputs.sets.cells import DOUBTFUL_SEPARATORS, Cells
from classmaps._inputs.sets.labels import LabelSets
from classmaps._inputs.sparse import SparseSummary, is_wide
from classmaps._messages import (
    Notices,
    distinct,
    listed,
    option,
    phrase,
    series,
)
from classmaps._options import Columns


def _stays_sparse(x: Any, options: Columns) -> bool:
    if not is_wide(x) or x.shape[0] < 2:
        return False
    asked = [name for name in (*DECLARING, "weights") if getattr(options, name)]
    dense = [option(name) for name in asked if name not in ("ignore", "numeric")]
    if dense and x.shape[1] > limits.COLUMNS:
        raise InputError(
            series([dense[0], "needs a dense table, and this one is too wide. Leave it out."])
        )
    return not dense


def _with_ids_as_images(rows: RawData, image: str | None) -> RawData:
    """The column of ids is no feature, but it may also be the one that `image` names."""
    ids = rows.ids
    if isinstance(rows.X, pl.DataFrame) and isinstance(ids, pl.Series) and ids.name == image:
        return replace(rows, X=pl.DataFrame([ids, *rows.X.drop(ids.name, strict=False)]))
    return rows


def _lacks_features(rows: RawData) -> InputError:
    if rows.votes is not None:
        return refusal(
            "The table has votes, but nothing about the objects. classmaps weighs votes against "
            "features, so add columns that describe each object, or {--probabilities}."
        )
    if rows.ids is not None:
        return refusal(
            "The table has only the label and an id. Add columns that describe the rows. If the "
            "ids are the names of images, give their column to {--image} too."
        )
    return InputError("The table has only the label. Add columns that describe the rows.")


def _with_image_settled(
    schema: Schema, rows: RawData, options: Columns, notices: Notices
) -> Schema:
    """Probabilities need no images. With nothing else to go by, ids may be the images' paths."""
    if rows.probabilities is None:
        is_bare = not schema.image and all(column.kind == "constant" for column in schema.columns)
        if is_bare and isinstance(rows.ids, pl.Series) and are_images(rows.ids):
            return replace(schema, image=rows.ids.name)
    elif schema.image and options.image is None:
        notices.append(how_read("shown", [schema.image]))
        left_out = (schema.left_out or {}) | {schema.image: "shown"}
        return replace(schema, image=None, left_out=left_out)
    return schema


def _image_shape(images: Array | None) -> list[int] | None:
    if images is None:
        return None
    images = channels_last(images)
    if images.ndim != 3 and images.shape[3:] not in ((1,), (3,)):
        raise InputError(
            f"Images must have the shape (rows, height, width) or (rows, height, width, 3); "
            f"got {images.shape}."
        )
    return list(images.shape[1:4] if images.shape[3:] == (3,) else images.shape[1:3])


def _classes(
    train: RawData,
    options: Columns,
    notices: Notices,
    order: list[str] | None,
    more_classes: list[str] | None,
) -> tuple[Labels, list[str] | None]:
    """Also the classes of a probability array's columns."""
    missing = as_text(list(options.unlabelled or ())).to_list()
    labels = Labels.learn(as_text(train.y), options.spellings, missing, notices, train.codes)
    present, array_order = order or labels.classes, None
    others = pl.DataFrame(schema=dict.fromkeys(more_classes or (), pl.Float64))
    if train.probabilities is not None:
        width = as_table(train.probabilities).shape[1]
        array_order = probabilities.column_order(train.y, width, missing)
        others = labels.with_named_columns(probabilities.named(train.probabilities, array_order))
    matched = probabilities.match(others, present) if others.width else []
    empty = [name for name in others.columns if name not in matched]
    labels = replace(labels, classes=present + empty)
    if empty:
        notices.warn(
            "class-without-rows",
            "The class {empty} has a probability but no rows, so no farness.",
            empty=listed(empty),
        )
    return labels, array_order


def _label_sets(
    train: RawData, options: Columns, notices: Notices
) -> tuple[Labels, list[str] | None]:
    """Also the labels of a probability array's columns: those of `y`'s, or else sorted."""
    missing = as_text(list(options.unlabelled or ())).to_list()
    sets = LabelSets.learn(
        train.y, options.spellings, missing, notices, train.codes, train.declared
    )
    are_numbers = all(name.isdecimal() for name in sets.names)
    order = train.declared or (sets.names if are_numbers else sorted(sets.names))
    return sets, list(order)


def with_sets_spelt(
    rows: RawData, options: Columns, notices: Notices, train: RawData | None = None
) -> RawData:
    """With any sets of labels in our notation, so that those of decisions can join them.

    The labels of `train`, which is in that notation, are never split.
    """
    if not options.multi_label or rows.y is None:
        return rows
    written = as_text(rows.y)
    whole = set(as_text(list(options.unlabelled or ())))
    if train is not None and train.y is not None:
        whole.update(*map(members, as_text(train.y).drop_nulls().unique()))
    cells = Cells.read(written, whole)
    if cells.separator and cells.separator in DOUBTFUL_SEPARATORS:
        notices.warn(
            "split-labels",
            "Split the labels at each {mark!r}. If that is part of their names, write them as "
            "lists, or with ';' between them.",
            mark=cells.separator,
        )
    declared = rows.declared or [str(place) for place in range(cells.ticks)]
    return replace(rows, y=cells.spelt(written), declared=declared)


def build(
    train: RawData,
    test: RawData | None,
    options: Columns,
    *,
    precomputed: str | None = None,
    order: list[str] | None = None,
    more_classes: list[str] | None = None,
) -> Dataset:
    """`order` is the classes' order; `more_classes` are known to a fitted estimator."""
    notices = Notices()
    if train.y is None:
        raise InputError("There are no labels. Give y, with the class of each training row.")
    written = as_text(train.y)
    if not len(written):
        raise InputError("The table has no rows. Give one with labelled rows below its header.")
    if options.multi_label:
        labels, array_order = _label_sets(train, options, notices)
    else:
        labels, array_order = _classes(train, options, notices, order, more_classes)
    supplied = None
    if train.probabilities is not None:
        supplied = labels.log_probabilities(train.probabilities, array_order, train.numbers)

    wide = not precomputed and _stays_sparse(train.X, options)
    summary = None
    bare = not wide and supplied is not None and (train.X is None or not as_table(train.X).shape[1])
    if wide:
        names = array_names(train.X.shape[1]) if options.ignore else []
        ignored = {require_column(names, str(n), "ignore"): "ignored" for n in options.ignore or ()}
        summary = SparseSummary.fit(train.X, ignored)
        schema = infer(summary(train.X, ignored)[0], Columns(), None, Notices())[0]
        schema = replace(schema, left_out=ignored)
        notices.note(
            "sparse",
            "Distances between the sparse rows use {count} singular vectors. So do the named "
            "classifiers other than sparse.",
            count=summary.axes.shape[1],
        )
    elif not bare:
        train = _with_ids_as_images(train, options.image)
        if isinstance(train.X, pl.DataFrame) and not train.X.width:
            raise _lacks_features(train)
        ids = None if train.ids is None else as_text(train.ids, "ids")
        schema, table = infer(
            checked_table(train.X),
            options,
            precomputed,
            notices,
            train.orders,
            train.indexes,
            labels=labels.encode(written)[0],
            ids=ids,
            row_numbers=train.numbers,
        )
        schema = _with_image_settled(schema, train, options, notices)
        bare = not schema.image and all(column.kind == "constant" for column in schema.columns)
        if bare and supplied is None:
            remedy = phrase(
                "Add columns that describe the rows. If one has the names of images, give it to "
                "{--image}."
            )
            raise InputError(series(["No column is left to fit on.", *notices, remedy]))
        if train.shown is None and isinstance(table, pl.DataFrame):
            train = replace(train, shown=as_frame(table))
        train = replace(train, X=table)
    if bare:
        schema = infer(stand_in(supplied), Columns(), None, Notices())[0]
        notices.warn(
            "no-features",
            "There are no features, so distances are between log probabilities. Features or "
            "embeddings would find more.",
        )
    sizes = np.bincount((y := labels.encode(written)[1])[y >= 0])
    encoding = Encoding(schema, labels, sizes, array_order, bare, summary)
    if train.votes is not None:
        encoding = replace(encoding, leads=votes.agreements(train.votes))
    shape = _image_shape(train.images)
    if test is not None and test.images is not None and _image_shape(test.images) != shape:
        raise InputError("The test images differ in shape from the training images. Resize them.")
    parts = (
        encoding.encode(train, notices, new=False).with_checksums(train.checksums()),
        encoding.encode(test, notices).with_checksums(test.checksums()) if test else None,
    )
    given = {"train": train, "test": test}
    layouts = {
        name: rows.layout for name, rows in given.items() if rows and rows.layout is not None
    }
    return Dataset(encoding, *parts, shape, distinct(notices), layouts=layouts)
