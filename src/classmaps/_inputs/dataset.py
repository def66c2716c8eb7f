"""Training rows and new rows, encoded and ready for the stages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.encoder import Encoder
from classmaps._core.points import take
from classmaps._core.store import stored
from classmaps._errors import InputError
from classmaps._inputs import checksums, votes
from classmaps._inputs.convert import Table, as_table, as_text, channels_last
from classmaps._inputs.images import references
from classmaps._inputs.images.rows import image_references, paths_as_ids
from classmaps._inputs.labels import Labels
from classmaps._inputs.schema import Encoded, Schema
from classmaps._inputs.sets.labels import LabelSets
from classmaps._inputs.sparse import SparseSummary
from classmaps._messages import (
    Message,
    Notices,
)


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
    declared: Sequence[str] = ()  # with several labels: those that have a column each
    own_labels: Any = None  # and `y` as `ClassMap` got it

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
            supplied = self.labels.log_probabilities(
                raw_data.probabilities, self.probability_order, raw_data.numbers
            )
        table: Table
        if self.sparse:
            table, matrix = self.sparse(raw_data.X, self.schema.left_out or ())
        else:
            table = stand_in(supplied) if self.from_probabilities else checked_table(raw_data.X)
            matrix = None
        rows = len(table)
        written = as_text(pl.repeat(None, rows, eager=True) if raw_data.y is None else raw_data.y)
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
        names, y = self.labels.read(written, raw_data.codes, notices, new)
        if new and raw_data.declared and isinstance(self.labels, LabelSets):
            self.labels.note_lacking(raw_data.declared, notices)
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
            "of_sets": isinstance(encoding.labels, LabelSets),
            "is_sample": self.table_rows is not None,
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


def checked_table(x: Any) -> Table:
    if x is None:
        raise InputError("X is None. Give the rows' features; only probabilities can do without.")
    table = as_table(x)
    if not len(table):
        raise InputError("The table has no rows. Give one with labelled rows below its header.")
    return table


def check_lengths(rows: int, **columns: Any) -> None:
    for what, values in columns.items():
        if values is not None and (count := values.shape[0]) != rows:
            raise InputError(f"There are {rows} rows but {count} {what}. Give one for each row.")


def stand_in(supplied: Array | None) -> Array:
    if supplied is None:
        raise InputError("This fit was made from probabilities alone. Give them for new rows too.")
    return np.maximum(supplied.reshape(len(supplied), -1), np.log(1e-6))
