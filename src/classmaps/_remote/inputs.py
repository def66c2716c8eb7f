"""Local copies of the tables, arrays, decisions and saved fits at addresses."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Protocol

from classmaps._errors import InputError
from classmaps._folders.ownership import FIT
from classmaps._inputs.files.parquet import SUFFIXES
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


def _is_hidden(name: str) -> bool:
    """As in a local folder of parts, such as Spark's _temporary."""
    last = name.rpartition("/")[2]
    return last.startswith((".", "_")) and "=" not in last


def _table_files(storage: Storage) -> dict[str, Version]:
    found = storage.versions(enters=lambda name: not _is_hidden(name))
    if storage.is_file:
        return found
    parts = {
        name: version
        for name, version in found.items()
        if name.lower().endswith(SUFFIXES) and not _is_hidden(name)
    }
    if not parts:
        raise InputError(
            f"{storage.shown} is a folder without Parquet parts. Give the address of a file, "
            "or copy the folder to this machine."
        )
    return parts


def _fit_files(storage: Storage) -> dict[str, Version]:
    found = storage.versions(enters=lambda name: name == "model")
    return {name: v for name, v in found.items() if FIT.covers(name.removeprefix("model/"))}


def mirror_table(storage: Storage, copy: Path, keeper: Keeper | None = None) -> None:
    """Any one file, or a folder of Parquet parts."""
    _mirror(storage, partial(_table_files, storage), copy, keeper)


def mirror_fit(storage: Storage, copy: Path, keeper: Keeper | None = None) -> None:
    """A saved fit, or the one in a report."""
    storage.require_folder()
    _mirror(storage, partial(_fit_files, storage), copy, keeper)
