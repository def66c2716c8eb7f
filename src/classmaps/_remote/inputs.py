"""Local copies of the tables, arrays, decisions and saved fits at addresses."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Protocol

from classmaps._core import lakes, parts
from classmaps._errors import InputError
from classmaps._folders.ownership import FIT
from classmaps._inputs.files import delta
from classmaps._inputs.files.read import reading_from
from classmaps._remote.storage import Storage, Version


class Keeper(Protocol):
    """Holds downloaded files from one run to the next."""

    def recall(self, key: str, target: Path) -> bool:
        """Put the file at `target`, if it is held."""

    def keep(self, key: str, file: Path) -> None: ...


def _mirror(
    storage: Storage, look: Callable[[], dict[str, Version]], copy: Path, keeper: Keeper | None
) -> None:
    """`look` gives the versions of the files to copy."""
    storage.require()
    versions = look()
    downloaded = {}
    for name, version in versions.items():
        key = version and f"{storage.identity}\n{name}\n{version}"
        if not (keeper and key and keeper.recall(key, copy / name)):
            storage.download(name, copy / name)
            downloaded[name] = key
    # Before anything is kept, or else new contents could stand under an old version.
    if downloaded and look() != versions:
        raise InputError(f"{storage.shown} changed while it was read. Run again when it is whole.")
    for name, key in downloaded.items():
        if keeper and key:
            keeper.keep(key, copy / name)


def _is_visible(storage: Storage, name: str) -> bool:
    """Refuses a name that shows the folder to be more than Parquet parts."""
    if kind := lakes.format_marked_by(name):
        raise lakes.unreadable(kind, f"{storage.shown}/{lakes.table_of(kind, name)}".rstrip("/"))
    return not parts.is_hidden(name)


def _table_files(storage: Storage) -> dict[str, Version]:
    found = storage.versions(enters=partial(_is_visible, storage))
    if storage.is_file:
        return found
    wanted = {
        name: version
        for name, version in found.items()
        if _is_visible(storage, name)
        and (parts.has_parquet_ending(name) or parts.may_be_part(name))
    }
    if not wanted:
        raise InputError(
            f"{storage.shown} is a folder without Parquet parts. Give the address of a file, "
            "or copy the folder to this machine."
        )
    return wanted


def _delta_log(storage: Storage) -> dict[str, Version]:
    found = storage.versions(enters=lambda name: name.startswith(lakes.DELTA_LOG))
    return {name: v for name, v in found.items() if name.startswith(f"{lakes.DELTA_LOG}/")}


def _delta_files(storage: Storage, copy: Path) -> dict[str, Version]:
    """Those of the version in the log's `copy`, and any deletion vectors."""
    current = delta.current(copy).parts
    found = storage.versions(enters=lambda name: not parts.is_hidden(name))
    return {name: v for name, v in found.items() if copy / name in current or name.endswith(".bin")}


def _fit_files(storage: Storage) -> dict[str, Version]:
    found = storage.versions(enters=lambda name: name == "model")
    return {name: v for name, v in found.items() if FIT.covers(name.removeprefix("model/"))}


def mirror_table(storage: Storage, copy: Path, keeper: Keeper | None = None) -> None:
    """Any one file, a folder of Parquet parts, or the current version of a Delta table."""
    if not storage.is_file and _delta_log(storage):
        _mirror(storage, partial(_delta_log, storage), copy, keeper)
        with reading_from(copy):
            delta.current(copy)
        _mirror(storage, partial(_delta_files, storage, copy), copy, keeper)
    else:
        _mirror(storage, partial(_table_files, storage), copy, keeper)


def mirror_fit(storage: Storage, copy: Path, keeper: Keeper | None = None) -> None:
    """A saved fit, or the one in a report."""
    storage.require_folder()
    _mirror(storage, partial(_fit_files, storage), copy, keeper)
