"""Training rows and new rows, encoded and ready for the stages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._core.encoder import Encoder
from classmaps._core.points import take
from classmaps._core.store import stored
from classmaps._errors import InputError, refusal
from classmaps._inputs import checksums, probabilities, votes
from classmaps._inputs.answers import note_votes
from classmaps._inputs.convert import Table, array_names, as_frame, as_table, as_text, channels_last
from classmaps._inputs.files.read import require_column
from classmaps._inputs.images import references
from classmaps._inputs.images.cells import are_images
from classmaps._inputs.images.rows import image_references, paths_as_ids
from classmaps._inputs.infer import DECLARING, how_read, infer
from classmaps._inputs.labels import Labels
from classmaps._inputs.schema import Encoded, Schema
from classmaps._inputs.sparse import SparseSummary, is_wide
from classmaps._messages import (
    Message,
    Notices,
    alert,
    distinct,
    listed,
    option,
    phrase,
    series,
)
from classmaps._options import Columns


@dataclass(frozen=True)
class RawData:
    """One set of rows as the user gave it."""

    X: Any
    y: Any = None
    ids: Any = None
    probabilities: Any = None
    shown: pl.DataFrame | None = None  # what the report shows of each row; by default `X`
    images: Array | None = None
    raw: Any = None  # for the user's own estimator
    groups: Any = None
    orders: dict[str, list[str]] | None = None  # of columns whose type declares one
    indexes: Sequence[str] = ()  # columns that were pandas' index
    codes: dict[str, str | None] | None = None  # as in `Labels`
    cell_sums: Array | None = None  # of a file's rows as they are written, for their checksums
    layout: list[str] | None = None  # the columns that those cover
    pictures: pl.Series | None = None  # paths or bytes of images, where no column has them
    annotators: Any = None  # who gave each label
    vote_columns: pl.DataFrame | None = None  # instead of `y`, a column for each annotator
    votes: pl.DataFrame | None = None  # what `gather` makes of either; a row is then an object
    numbers: Array | None = None  # of the rows, rising, if they are only some of their table's

    @property
    def has_votes(self) -> bool:
        """That are yet to be gathered."""
        return self.annotators is not None or self.vote_columns is not None

    def checksums(self) -> pl.Series:
        """Of each row's cells in its files; else of its features, or else its probabilities."""
        if self.cell_sums is not None:
            return checksums.spell(self.cell_sums)
        featureless = self.X is None or getattr(self.X, "shape", ())[1:] == (0,)
        return checksums.spell(checksums.row_sums(self.probabilities if featureless else self.X))


@stored
class Split:
    """One set of rows, encoded."""

    features: Encoded
    y: Array  # -1 for a row that counts as unlabelled
    about: pl.DataFrame  # the columns `row`, `id` (if there are ids), `given`, and often `checksum`
    shown: pl.DataFrame | None
    images: Array | None  # [row, pixel]
    sources: pl.DataFrame | None = None  # the user's groups, as one column of text
    copies: Array | None = None  # the number of a row's set of copies; -1 if it has none
    decided: Array | None = None  # a reviewer has settled its label
    implied: Array | None = None  # the class that a leaking column gives instead of its own; or -1
    votes: pl.DataFrame | None = None  # packed
    pictures: pl.DataFrame | None = None  # references to images; once encoded, with any `fault`
    miniatures: Array | None = None  # [row, byte], of the encoded images

    def is_read(self) -> Array:
        """False for a row whose image could not be read. It keeps its place and gets no scores."""
        if self.pictures is None or "fault" not in self.pictures.columns:
            return np.ones(len(self.y), bool)
        return self.pictures["fault"].is_null().to_numpy()

    def places(self, rows: pl.Series) -> Array:
        """Where it holds these rows of its table."""
        return np.searchsorted(self.features.numbers, rows.to_numpy())

    def with_checksums(self, stems: pl.Series, labels: pl.Series | None = None) -> "Split":
        """`labels` are those of the uncorrected table, where they are not this split's."""
        labels = self.about["given"] if labels is None else labels
        numbered = checksums.with_copies_numbered(stems, labels)
        return replace(self, about=self.about.with_columns(checksum=numbered))


@stored
class Encoding:
    """All that it takes to encode new rows as the training rows were."""

    schema: Schema
    labels: Labels
    sizes: Array  # of the classes that have training rows
    probability_order: list[str] | None  # the classes of a probability array's columns
    from_probabilities: bool  # there are no features, so the log probabilities stand in
    sparse: SparseSummary | None = None
    encoders: list[Encoder] | None = None  # each adds one of the schema's last columns
    leads: pl.DataFrame | None = None  # the annotators' `votes.agreements`, which break ties
    table_sizes: Array | None = None  # as `sizes`, in the table of which those rows are a sample

    def own_schema(self) -> Schema:
        """Of the columns that a table itself has."""
        count = len(self.schema.columns) - len(self.encoders or ())
        return replace(self.schema, columns=self.schema.columns[:count])

    def encode(self, raw_data: RawData, notices: Notices, new: bool = True) -> Split:
        supplied = None
        if raw_data.probabilities is not None:
            order = self.probability_order or self.labels.classes
            frame = self.labels.with_named_columns(
                probabilities.named(raw_data.probabilities, order)
            )
            supplied = probabilities.logarithms(frame, self.labels.classes, raw_data.numbers)
        table: Table
        if self.sparse:
            table, matrix = self.sparse(raw_data.X, self.schema.left_out or ())
        else:
            table = _stand_in(supplied) if self.from_probabilities else _table(raw_data.X)
            matrix = None
        rows = len(table)
        written = as_text(pl.repeat(None, rows, eager=True) if raw_data.y is None else raw_data.y)
        if new and raw_data.codes and raw_data.codes != self.labels.codes:
            written = written.replace(raw_data.codes)
        if raw_data.pictures is None or self.schema.image:
            pictures = image_references(self.schema, table, raw_data.shown, raw_data.ids)
        else:
            pictures = references.of_cells(raw_data.pictures)
        ids = None if raw_data.ids is None else as_text(raw_data.ids, "ids")
        if ids is None and self.schema.image:
            ids = paths_as_ids(pictures)
        groups = None if raw_data.groups is None else as_text(raw_data.groups, "groups")
        check_lengths(rows, labels=written, ids=ids, probabilities=supplied, groups=groups)
        check_lengths(rows, images=raw_data.images, pictures=pictures, inputs=raw_data.raw)
        features = replace(
            self.own_schema().encode(table, notices, raw_data.numbers),
            supplied=supplied,
            raw=raw_data.raw,
            sparse=matrix,
        )
        names, y = self.labels.encode(written)
        if new:
            note_votes(written, names, notices)
        if len(unseen := names.filter(y < 0).drop_nulls().unique().sort()):
            template = "Training never saw the label {names}: scored as unlabelled."
            notices.append(alert("unknown-label", template, names=listed(unseen)))
        if new and len(
            strays := written.filter(self.labels.named(written) != names).unique().sort()
        ):
            notices.warn(
                "stray-labels",
                "Took {strays} for other spellings of known labels.",
                strays=listed(strays),
            )
        about = {"row": features.numbers, "id": ids, "given": names}
        about = {name: column for name, column in about.items() if column is not None}
        shown, images = raw_data.shown, raw_data.images
        if shown is None and isinstance(table, pl.DataFrame) and not self.sparse:
            shown = table
        if images is not None:
            images = channels_last(images).reshape(rows, -1)
            if np.may_share_memory(images, table) and images.shape == features.values.shape:
                images = features.values  # so that they are stored once
        split = Split(features, y, pl.DataFrame(about), shown, images, pictures=pictures)
        if raw_data.votes is not None:
            cast = votes.as_classes(raw_data.votes, self.labels)
            split = replace(split, votes=votes.packed(cast, rows))
        if groups is None:
            return split
        named = (groups.str.strip_chars().replace("", None).rank("dense")).to_numpy()
        numbers = np.where(np.isnan(named), rows + 1 + np.arange(rows), named).astype(np.intp)
        sources = groups.alias(str(getattr(raw_data.groups, "name", None) or "groups")).to_frame()
        return replace(split, features=replace(features, groups=numbers), sources=sources)


@stored
class Dataset:
    encoding: Encoding
    train: Split
    test: Split | None
    image_shape: list[int] | None
    notices: list[Message]
    table_rows: int | None = None  # of the training table, if `train` has only some of them
    layouts: dict[str, list[str]] | None = None  # by split, for files: as in `RawData`

    def summary(self) -> dict[str, Any]:
        """The fields of its `DataSummary`."""
        encoding, features = self.encoding, self.train.features
        columns = [column for column in encoding.schema.columns if column.kind != "constant"]
        known = self.train.y >= 0
        units = features.groups if features.fold is None else features.fold
        widths = {"text": lambda _: 100, "nominal": lambda c: min(50, len(c.levels) - 1)}
        return {
            "sizes": dict(zip(encoding.labels.classes, encoding.sizes.tolist(), strict=False)),
            "width": sum(widths[c.kind](c) if c.kind in widths else c.width for c in columns),
            "kinds": sorted({column.kind for column in columns}),
            "gaps": bool(features.values.size and np.isnan(features.values.min())),
            "weighted": any(column.weight != 1 for column in columns),
            "precomputed": encoding.schema.precomputed,
            "supplied": features.supplied is not None,
            "from_probabilities": encoding.from_probabilities,
            "sparse": encoding.sparse is not None,
            "tested": self.test is not None,
            "pictured": self.train.pictures is not None,
            "voted": self.train.votes is not None,
            "unlabelled": not known.all(),
            "decided": 0 if self.train.decided is None else int(self.train.decided.sum()),
            "layouts": list((self.layouts or {}).values()),
            "grouped": self.train.sources is not None,
            "units": int(known.sum()) if units is None else len(np.unique(units[known])),
        }

    def splits(self) -> dict[str, Split]:
        return {"train": self.train} | ({"test": self.test} if self.test else {})

    def labelled(self) -> Split:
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


def check_lengths(rows: int, **columns: Any) -> None:
    for what, values in columns.items():
        if values is not None and (count := values.shape[0]) != rows:
            raise InputError(f"There are {rows} rows but {count} {what}. Give one for each row.")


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


def _stand_in(supplied: Array | None) -> Array:
    if supplied is None:
        raise InputError("This fit was made from probabilities alone. Give them for new rows too.")
    return np.maximum(supplied, np.log(1e-6))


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
    missing = as_text(list(options.unlabelled or ())).to_list()
    labels = Labels.learn(written, options.spellings, missing, notices, train.codes)
    present, array_order, supplied = order or labels.classes, None, None
    others = pl.DataFrame(schema=dict.fromkeys(more_classes or (), pl.Float64))
    if train.probabilities is not None:
        width = as_table(train.probabilities).shape[1]
        array_order = probabilities.column_order(train.y, width, missing)
        others = labels.with_named_columns(probabilities.named(train.probabilities, array_order))
    matched = probabilities.match(others, present) if others.width else []
    empty = [name for name in others.columns if name not in matched]
    labels = replace(labels, classes=present + empty)
    if train.probabilities is not None:
        supplied = probabilities.logarithms(others, labels.classes, train.numbers)
    if empty:
        notices.warn(
            "class-without-rows",
            "The class {empty} has a probability but no rows, so no farness.",
            empty=listed(empty),
        )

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
            _table(train.X),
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
        schema = infer(_stand_in(supplied), Columns(), None, Notices())[0]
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
