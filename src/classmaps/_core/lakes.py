"""Table formats whose folder also holds rows that were deleted or replaced.

Only their logs tell which files count, so they must never be read as a folder of parts.
"""

from pathlib import Path, PurePosixPath

from classmaps._errors import InputError

DELTA = "Delta"
DELTA_LOG = "_delta_log"
_MARKS = {DELTA: DELTA_LOG, "Iceberg": "metadata/*.metadata.json*", "Hudi": ".hoodie"}


def format_of(folder: Path) -> str | None:
    return next((name for name, mark in _MARKS.items() if any(folder.glob(mark))), None)


def format_marked_by(name: str) -> str | None:
    """For the name of a file or folder at an address."""
    path = PurePosixPath(name)
    return next((kind for kind, mark in _MARKS.items() if path.match(mark)), None)


def table_of(kind: str, marked: str) -> str:
    """The folder of the table to which such a name belongs."""
    depth = len(PurePosixPath(_MARKS[kind]).parts)
    return "/".join(marked.split("/")[:-depth])


def unreadable(kind: str, place: object) -> InputError:
    """For a table of this `kind` at a `place`, where Parquet parts were expected."""
    if kind == DELTA:
        remedy = "Give exactly that table's folder, so that its log is used."
    else:
        remedy = "classmaps cannot read its log. Export its current rows as Parquet."
    return InputError(
        f"{place} is a table in the {kind} format, whose files may hold outdated rows. {remedy}"
    )


def refuse_if_within(folder: Path) -> None:
    """Such a table, or one of its partitions."""
    for place in (folder, *folder.resolve().parents):
        if kind := format_of(place):
            raise unreadable(kind, place)
