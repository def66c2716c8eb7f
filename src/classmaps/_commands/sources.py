"""From a command's parameters to the user's files. `correct` needs this without any classifier."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from classmaps._analysis.sources.file import FileRows
from classmaps._analysis.sources.sample import rows_in
from classmaps._commands.parameters import NO_LABEL, AgainstFit, Analyze
from classmaps._core import parts
from classmaps._core.folders import Listing, listing
from classmaps._errors import InputError, refusal
from classmaps._inputs.files import class_folders
from classmaps._inputs.files.read import find_column, require_file
from classmaps._inputs.files.row_groups import StreamedTable
from classmaps._inputs.folder_tables import has_test_part, require_labels
from classmaps._inputs.sets.labels import NO_VOTES_ON_SETS
from classmaps._inputs.source import Roles, Source
from classmaps._messages import series

_BESIDE_THE_TABLE = ("test", "features", "test_features", "images", "test_images")
_AS_PARTS = "This folder has Parquet files, so it is read as one table."


def file(name: str | None) -> Path | None:
    if name is None:
        return None
    require_file(path := Path(name).expanduser())
    return path.resolve() if path.name in ("", "..") else path.absolute()


def roles_of(asked: Analyze | AgainstFit) -> Roles:
    if asked.annotator and asked.votes:
        raise refusal(
            "Give {--annotator} for a row for each vote, or {--votes} for a column for each "
            "annotator, but not both."
        )
    roles = Roles(asked.label, asked.id, asked.probabilities)
    return replace(roles, annotator=asked.annotator or None, votes=asked.votes or None)


def classifiers_of(asked: Analyze) -> list[str]:
    first = asked.method.classifier
    return asked.compare if first == "auto" and asked.compare else [first, *asked.compare]


def _table_and_listing(asked: Analyze) -> tuple[Path, Listing | None]:
    """Beside folders of classes, a Parquet file is the table if it has the label asked for."""
    table = file(asked.table)
    assert table is not None
    found = listing(table)
    if found and asked.label:
        for name in filter(parts.has_parquet_ending, found.others):
            if find_column(StreamedTable(table / name).names, asked.label):
                return table / name, None
    return table, found


def _refuse_beside_several_labels(asked: Analyze) -> None:
    if asked.annotator or asked.votes:
        raise InputError(NO_VOTES_ON_SETS)
    if asked.compare:
        raise refusal("With {--multi-label}, run each classifier by itself, with its own {--out}.")


def rows_of(asked: Analyze) -> FileRows:
    table, found = _table_and_listing(asked)
    if asked.label is None and not (asked.votes or found):
        raise InputError(series([_AS_PARTS if table.is_dir() else None, NO_LABEL]))
    roles = replace(
        roles_of(asked), separate_features=asked.features is not None, group=asked.group
    )
    if asked.columns.multi_label:
        _refuse_beside_several_labels(asked)
        roles = replace(roles, multi_label=True)
    if found:
        label = asked.label or class_folders.LABEL
        require_labels(table, found, label, asked.reading)
        roles = replace(roles, label=label, id=asked.id or class_folders.PATH)
    if not asked.test and (asked.test_features or asked.test_images):
        raise refusal(
            "{--test-features} and {--test-images} need the test table. Give it with {--test}."
        )
    named: dict[str, Any] = {option: file(getattr(asked, option)) for option in _BESIDE_THE_TABLE}
    if not asked.test and found and has_test_part(found):
        named["test"] = table
    files = Source(table, roles, asked.method.precomputed, asked.columns, asked.reading, **named)
    is_auto = classifiers_of(asked) == ["auto"] and asked.probabilities is None
    return rows_in(files, asked.sample, is_auto, asked.method.seed)


def as_typed(asked: Analyze) -> dict[str, str]:
    """The files by option, for `correct` to find them again."""
    names = {option: getattr(asked, option) for option in ("table", *_BESIDE_THE_TABLE)}
    return {option: str(name) for option, name in names.items() if name}
