"""The table of a folder of classes: whether it has labels, its splits, and its columns' names."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from classmaps._core.folders import Listing
from classmaps._core.splits import TEST, splits_among
from classmaps._errors import InputError, refusal
from classmaps._inputs.files.class_folders import LABEL, PATH, TEXT
from classmaps._inputs.files.read import Table, find_column, metadata_of
from classmaps._inputs.schema import Schema
from classmaps._messages import listed
from classmaps._options import Reading

_LABELS_IN_A_TABLE = "If a table has their labels, analyze that table."


def has_test_part(found: Listing) -> bool:
    return TEST in found.splits.values()


def _refuse_splits_as_classes(folder: Path, found: Listing) -> None:
    """Such as `train` and `test` with classes in them, beside a folder that is neither."""
    splits = splits_among(found.tops)
    if found.splits or TEST not in splits.values():
        return
    training = next(name for name, split in splits.items() if split != TEST)
    paths = [name.split("/") for name in found.objects]
    if len({path[1] for path in paths if path[0] == training and len(path) > 2}) > 1:
        raise refusal(
            "{folder} has the splits {splits} beside {others}. Give {training}, and a folder of "
            "test rows with {--test}.",
            folder=folder,
            splits=listed(splits),
            others=listed(sorted(found.tops - splits.keys())),
            training=folder / training,
        )


def require_labels(folder: Path, found: Listing, label: str, reading: Reading) -> None:
    """Refuse to train on a folder whose subfolders are no classes, unless its metadata has some."""
    about = metadata_of(folder, found, reading)
    if about is not None and find_column(about.columns, label):
        return
    _refuse_splits_as_classes(folder, found)
    if len(found.classes) > 1:
        return
    if about is not None:
        raise refusal(
            "The metadata in {folder} has no column {label!r}. Give {--label} one of {names}.",
            folder=folder,
            label=label,
            names=listed(name for name in about.columns if name != PATH),
        )
    objects = "images" if found.are_images else "text files"
    if found.splits and not found.classes:
        raise InputError(
            f"The {objects} in {folder} have no labels: {listed(found.splits)} are splits, with no "
            f"subfolder for each class. {_LABELS_IN_A_TABLE}"
        )
    if len(found.tops) == 1 and any(name.count("/") > 1 for name in found.objects):
        inner = folder / min(found.tops)
        raise InputError(f"All {objects} in {folder} are in one subfolder. Give {inner}.")


def of_split(table: Table, split: str) -> Table:
    """Where a folder has `train` and `test`, the objects below one of them."""
    if table.listing is None or not has_test_part(table.listing):
        return table
    folders = [name for name, its in table.listing.splits.items() if its == TEST]
    tested = pl.col(PATH).str.extract("^([^/]*)/").is_in(folders).fill_null(False)
    return replace(table, frame=table.frame.filter(tested if split == TEST else ~tested))


def named_as(table: Table, label: str | None, key: str | None, schema: Schema | None) -> Table:
    """A folder's columns have no names of the user's, so they take those that are expected."""
    if table.listing is None:
        return table
    frame = table.frame
    names = {}
    if label and find_column(frame.columns, label) not in (None, LABEL):  # from its metadata
        frame = frame.drop(LABEL, strict=False)
    elif label:
        names[LABEL] = label
    if key and not find_column(frame.columns, key):
        names[PATH] = key
    texts = [column.name for column in schema.columns if column.kind == "text"] if schema else []
    if len(texts) == 1:
        names[TEXT] = texts[0]
    return replace(table, frame=frame.rename(names, strict=False))
