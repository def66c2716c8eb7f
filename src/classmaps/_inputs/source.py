"""A user's files, with the roles of their columns."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.store import stored
from classmaps._errors import refusal
from classmaps._inputs import checksums, probabilities
from classmaps._inputs.answers import vote_rows
from classmaps._inputs.convert import literal
from classmaps._inputs.dataset import RawData
from classmaps._inputs.exports import tidied, without_rejected
from classmaps._inputs.files import parquet
from classmaps._inputs.files.numbers import is_measurement
from classmaps._inputs.files.read import Table, find_column, read_array, read_table, require_column
from classmaps._inputs.files.spreadsheet import unguarded
from classmaps._inputs.folder_tables import named_as, of_split
from classmaps._inputs.gathering import Gathered, gather
from classmaps._inputs.images.cells import are_images
from classmaps._inputs.images.references import without_places
from classmaps._inputs.labels import codes_of
from classmaps._inputs.schema import Schema
from classmaps._inputs.sets import indicators
from classmaps._messages import Notices, listed
from classmaps._options import Columns, Reading


@stored
class Roles:
    """The columns that are no features. A saved fit remembers them for new tables."""

    label: str | None = None
    id: str | None = None
    prefix: str | None = None  # of the probability columns
    separate_features: bool = False  # the features come in a .npy file
    group: str | None = None
    annotator: str | None = None
    votes: str | None = None  # the prefix of the columns of votes
    multi_label: bool = False  # `label` may then stand for a column for each label

    @property
    def voted(self) -> bool:
        return self.annotator is not None or self.votes is not None

    def vote_names(self, frame: pl.DataFrame) -> dict[str, str]:
        """The annotator of each column PREFIX<annotator>."""
        if (prefix := self.votes) is None:
            return {}
        others = [n and find_column(frame.columns, n) for n in (self.label, self.id, self.group)]
        found = [name for name in frame.columns if name.startswith(prefix) and name not in others]
        return {name: name.removeprefix(prefix) or name for name in found}

    def label_columns(self, names: list[str]) -> dict[str, str]:
        """The label of each 0/1 column, if there is one for each."""
        if not (self.multi_label and self.label):
            return {}
        others = [n and find_column(names, n) for n in (self.id, self.group)]
        if self.prefix and not self.label.startswith(self.prefix):
            others += [name for name in names if name.startswith(self.prefix)]
        return indicators.columns_for(self.label, [name for name in names if name not in others])

    def _of_labels(self, frame: pl.DataFrame) -> set[str | None]:
        """The columns that hold labels, or say who gave them."""
        named = (name and find_column(frame.columns, name) for name in (self.label, self.annotator))
        return {*named, *self.vote_names(frame), *self.label_columns(frame.columns)}

    def with_votes(self, rows: RawData, cells: pl.DataFrame) -> RawData:
        """With any votes that the `cells` of their table have."""
        if names := self.vote_names(cells):
            columns = {literal(name): cells.get_column(column) for column, name in names.items()}
            return replace(rows, vote_columns=pl.DataFrame(columns))
        if self.annotator is None or rows.y is None:
            return rows
        if column := find_column(cells.columns, self.annotator):
            return replace(rows, annotators=cells.get_column(column))
        if vote_rows(rows.y).is_empty():
            return rows
        return replace(rows, annotators=pl.repeat(None, cells.height, eager=True))

    def expected(self, schema: Schema | None) -> list[str]:
        """Names by which to find the header."""
        return [n for n in (self.label, self.id, self.group) if n] + [
            c.name for c in (schema.columns if schema else ())
        ]

    def as_written(self, schema: Schema | None) -> list[str]:
        """Columns in which 007 is not 7."""
        columns = schema.columns if schema else ()
        worded = [c.name for c in columns if c.kind in ("nominal", "ordinal", "text")]
        image = schema.image if schema else None
        return [name for name in (self.label, self.id, self.group, image) if name] + worded

    def summed(self, cells: pl.DataFrame, features: Array | None) -> checksums.Cells:
        """For checksums. Every cell but labels and votes counts, whatever its other role."""
        of_labels = self._of_labels(cells)
        counted = [without_places(column) for column in cells if column.name not in of_labels]
        sums = np.zeros(cells.height, np.uint64)
        if features is not None and len(features) == cells.height:  # or else it is refused later
            sums = checksums.row_sums(features)
        return checksums.Cells(counted, sums)

    def split(
        self, frame: pl.DataFrame, features: Array | None = None, images: Array | None = None
    ) -> RawData:
        """Take a table apart. The label and the id may be absent."""
        label, key, group = (
            n and find_column(frame.columns, n) for n in (self.label, self.id, self.group)
        )
        classes = (
            {} if self.prefix is None else probabilities.with_prefix(frame, self.prefix, label)
        )
        if self.separate_features and features is None:
            raise refusal(
                "The fit's features came in a .npy file, so new rows need one too, which only "
                "score and analyze take. Give it to score as {--features}. Give it to analyze as "
                "{--test-features}."
            )
        taken = {key, group, *classes, *self._of_labels(frame)}
        rest = pl.DataFrame([c for c in frame if c.name not in taken])
        y, ids, groups = (frame.get_column(n) if n else None for n in (label, key, group))
        p = pl.DataFrame({name: frame.get_column(c) for c, name in classes.items()})
        X = rest if features is None else features
        if features is None and not rest.width and ids is not None and are_images(ids):
            X = ids.to_frame()
        shown = rest if rest.width else None
        rows = RawData(X, y, ids, p if classes else None, shown, images, groups=groups)
        if not (ticked := self.label_columns(frame.columns)):
            return rows
        ticks = pl.DataFrame({literal(name): frame.get_column(c) for c, name in ticked.items()})
        return replace(rows, y=indicators.read(ticks), declared=ticks.columns)


@dataclass(frozen=True)
class Source:
    table: Path
    roles: Roles
    precomputed: str | None
    columns: Columns
    reading: Reading
    test: Path | None = None
    features: Path | None = None
    test_features: Path | None = None
    images: Path | None = None
    test_images: Path | None = None
    renaming: checksums.Renaming | None = None  # for checksums as they were before it

    def files(self) -> list[Path]:
        paths = [value for value in vars(self).values() if isinstance(value, Path)]
        return paths[1:] if self.table.is_dir() and self.test == self.table else paths


def tidy_table(table: Table, label: str | None) -> Table:
    untyped = None if table.untyped is None else tidied(table.untyped, label)
    return replace(table, frame=tidied(table.frame, label), untyped=untyped)


def _beside(table: Table, array: Path | None) -> Array | None:
    """The table's rows of a .npy file."""
    if array is None:
        return None
    return read_array(array) if table.numbers is None else read_array(array)[table.numbers]


def summed_cells(table: Table, source: Source, split: str) -> checksums.Cells:
    """Of some rows of a split, as they were read."""
    features = source.features if split == "train" else source.test_features
    written = tidy_table(table, source.roles.label).written
    return source.roles.summed(written, _beside(table, features))


def table_of(source: Source, split: str) -> Table:
    path = source.table if split == "train" else source.test
    assert path is not None
    roles = source.roles
    table = read_table(
        path, source.reading, expected=roles.expected(None), keep=roles.as_written(None)
    )
    return named_as(of_split(table, split), roles.label, roles.id, None)


def raw_data_of(table: Table, source: Source, split: str, notices: Notices) -> RawData:
    roles = source.roles
    features, images = source.features, source.images
    if split == "test":
        features, images = source.test_features, source.test_images
    vectors = _beside(table, features)
    raw_data = roles.split(table.frame, vectors, _beside(table, images))
    raw_data = replace(raw_data, numbers=table.numbers)
    if (
        table.is_csv and raw_data.y is not None and raw_data.y.dtype == pl.String
    ):  # it may be a corrected table
        raw_data = replace(raw_data, y=unguarded(raw_data.y))
    y = without_rejected(raw_data.y, raw_data.shown, notices)
    summed = roles.summed(table.written, vectors)
    layout = [cells.name for cells in summed.columns]
    raw_data = replace(raw_data, y=y, cell_sums=summed.sums(source.renaming), layout=layout)
    return roles.with_votes(raw_data, table.written)


def require_votes(rows: RawData, roles: Roles, names: list[str]) -> None:
    if rows.has_votes:
        return
    if roles.annotator is not None:
        require_column(names, roles.annotator, "annotator")
        raise refusal("The table has annotators but no labels. Name their column with {--label}.")
    raise refusal(
        "No column starts with {votes!r}. {--votes} needs a column PREFIX<annotator> for each "
        "annotator; the table has {names}.",
        votes=roles.votes,
        names=listed(names, 20),
    )


def read(source: Source, sample: Table | None = None) -> tuple[RawData, RawData | None, Notices]:
    """The training rows, or else their `sample`; the test rows; and notices."""
    roles, columns = source.roles, source.columns
    worded = [*(columns.categorical or ()), *(columns.ordinal or ()), *(columns.text or ())]
    worded += [columns.image] if columns.image else []
    keep = roles.as_written(None) + worded
    expected = roles.expected(None)
    table = sample or read_table(source.table, source.reading, expected=expected, keep=keep)
    table = named_as(of_split(table, "train"), roles.label, roles.id, None)
    table = tidy_table(table, roles.label)
    first, notices = table.frame, Notices(table.notices)
    label = None if roles.votes or roles.label_columns(first.columns) else roles.label
    for option, name in (("label", label), ("id", roles.id), ("group", roles.group)):
        if name is not None:
            require_column(first.columns, name, option)
    train = raw_data_of(table, source, "train", notices)
    if roles.voted:
        require_votes(train, roles, first.columns)
    if table.arrow is not None:
        labels = next(iter(roles.vote_names(first)), None) or train.y.name
        names = parquet.class_names(table.arrow.schema, roles.multi_label).get(labels)
        train = replace(
            train,
            orders=parquet.orders([table.arrow]) if table.orders is None else table.orders,
            indexes=parquet.index_names(table.arrow.schema),
            codes=codes_of(names) if names else None,
        )
    if source.test is None:
        return train, None, notices
    keep += [
        c.name
        for c in first
        if c.dtype == pl.Categorical or (c.dtype == pl.String and not is_measurement(c))
    ]
    second = read_table(source.test, source.reading, expected=first.columns, keep=keep)
    second = named_as(of_split(second, "test"), roles.label, roles.id, None)
    second = tidy_table(second, roles.label)
    test = raw_data_of(second, source, "test", notices)
    notices += second.notices
    if test.y is None and not test.has_votes:
        lacking = "votes" if roles.label is None else f"column {roles.label!r}"
        notices.warn(
            "unlabelled-test",
            "{test} has no {lacking}: scored as unlabelled.",
            test=source.test.name,
            lacking=lacking,
        )
    return train, test, notices


def read_objects(source: Source, notices: Notices) -> dict[str, Gathered]:
    """By split, for tables with votes."""
    train, test, of_reading = read(source)
    notices += of_reading
    found = {"train": gather(train, source.columns, notices)}
    if test is not None:
        found["test"] = gather(test, found["train"].labels, notices, found["train"].leads)
    return found
