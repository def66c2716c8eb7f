"""The labels that a folder of images has in metadata.csv or .jsonl, as Hugging Face lays it out."""

import posixpath
from collections.abc import Callable
from pathlib import PurePosixPath

import polars as pl

from classmaps._errors import InputError
from classmaps._inputs.convert import as_text
from classmaps._inputs.files.class_folders import LABEL, PATH
from classmaps._inputs.files.grid import folded
from classmaps._messages import Notices, listed

FILE_NAME = "file_name"


def _with_paths(table: pl.DataFrame, name: str) -> pl.DataFrame:
    """Its names of files are relative to its own folder."""
    folder = PurePosixPath(name).parent.as_posix()
    written = as_text(table[FILE_NAME]).str.strip_chars().str.replace_all("\\", "/", literal=True)
    paths = [each and posixpath.normpath(f"{folder}/{each}") for each in written]
    return table.drop(FILE_NAME).with_columns(pl.Series(PATH, paths, pl.String)).drop_nulls(PATH)


def described(names: list[str], read: Callable[[str], pl.DataFrame]) -> pl.DataFrame | None:
    """The rows of all these files, with the column `PATH`. None if they name no files."""
    tables = {name: read(name) for name in names}
    found = [_with_paths(table, name) for name, table in tables.items() if FILE_NAME in table]
    return pl.concat(found, how="diagonal_relaxed") if found else None


def joined(
    objects: pl.DataFrame, about: pl.DataFrame | None, expected: list[str], notices: Notices
) -> pl.DataFrame:
    """The `objects`, with the `expected` columns of what is said `about` them."""
    if about is None:
        notices.warn(
            "unused-metadata",
            "Passed over its metadata, which has no column {name!r}.",
            name=FILE_NAME,
        )
        return objects
    wanted = set(map(folded, expected))
    taken = [name for name in about.columns if folded(name) in wanted and name != PATH]
    unused = [name for name in about.columns if name not in (PATH, *taken)]
    if not taken:
        notices.warn(
            "unused-metadata",
            "Passed over its metadata. If one of its columns {unused} has the labels, name that "
            "with {--label}.",
            unused=listed(unused),
        )
        return objects
    about = about.select(PATH, *taken).unique(maintain_order=True)
    repeated = about.filter(pl.col(PATH).is_duplicated())[PATH].unique(maintain_order=True)
    if len(repeated):
        raise InputError(
            f"Its metadata has rows that disagree on {listed(repeated, 3)}. Keep one row for each "
            "image."
        )
    notices.note("metadata", "Read {taken} from its metadata.", taken=listed(taken))
    if unused:
        notices.note(
            "unused-metadata",
            "The metadata's columns {unused} are not used. To fit on them too, analyze the "
            "metadata's own file.",
            unused=listed(unused),
        )
    absent = about.join(objects, on=PATH, how="anti", maintain_order="left")[PATH]
    if len(absent):
        notices.warn(
            "absent-images",
            "Its metadata names images that are not there ({count:,}): {absent}.",
            count=len(absent),
            absent=listed(absent),
        )
    if LABEL in map(folded, taken):
        objects = objects.drop(LABEL)
    return objects.join(about, on=PATH, how="left", maintain_order="left")
