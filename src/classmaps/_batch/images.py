"""The image files that a job reads, beside its table."""

from contextlib import suppress
from pathlib import Path

import polars as pl

from classmaps._batch import inbox
from classmaps._core.folders import IMAGE_ENDINGS, listing
from classmaps._errors import InputError
from classmaps._inputs.dataset import Encoding
from classmaps._inputs.exports import tidied
from classmaps._inputs.files.read import read_table
from classmaps._inputs.images import references
from classmaps._inputs.images.home import Home
from classmaps._inputs.images.rows import image_references
from classmaps._inputs.schema import Schema
from classmaps._messages import Message
from classmaps._options import Reading


def files_of(table: Path, reading: Reading, schema: Schema) -> list[str | None]:
    """None of a table that cannot be read: scoring it says why."""
    with suppress(InputError):
        frame = tidied(read_table(table, reading, keep=[schema.image or ""]).frame, None)
        found: pl.DataFrame | None = image_references(schema, frame)
        if found is not None:
            return references.located(found, Home.of(table))["file"].to_list()
    return []


def _image_folders(
    watched: Path, classes: list[str], taken: set[Path], spared: list[Path]
) -> list[Path]:
    """The folders in `watched` that count as tables: those with images that are not `taken`.

    If it has a subfolder named for a class, or only loose images, it is itself the one table.
    """

    def has_new_images(folder: Path) -> bool:
        found = listing(folder)
        if found is None or not found.are_images:
            return False
        return not any((folder / name).resolve() in taken for name in found.objects)

    entries = [path for path in sorted(watched.iterdir()) if not path.name.startswith(".")]
    folders = [path for path in entries if path not in spared and has_new_images(path)]
    has_loose = any(path.suffix.lower() in IMAGE_ENDINGS for path in entries)
    is_one_table = any(folder.name in classes for folder in folders) or (has_loose and not folders)
    return [watched] if is_one_table and has_new_images(watched) else folders


def scan(
    watched: Path, recursive: bool, spared: list[Path], reading: Reading, encoding: Encoding
) -> tuple[list[Path], list[Message]]:
    """As `inbox.scan`, for a fit on images. An image that a table names is scored with that."""
    tables = inbox.scan(watched, recursive, spared)[0]
    named = (file for table in tables for file in files_of(table, reading, encoding.schema))
    taken = {Path(file).resolve() for file in named if file} - {each.resolve() for each in tables}
    folders = _image_folders(watched, encoding.labels.classes, taken, spared)
    if folders == [watched]:
        return tables + folders, []
    used = {place for file in taken for place in (file, *([] if recursive else file.parents))}
    tables, notices = inbox.scan(watched, recursive, {*spared, *folders, *used})
    return tables + folders, notices
