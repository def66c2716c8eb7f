"""What lies in a watched folder."""

from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from classmaps._core import lakes, parts
from classmaps._errors import InputError
from classmaps._inputs.files.read import SUFFIXES
from classmaps._messages import Notices, listed, phrase


def _is_one_table(folder: Path) -> bool:
    if lakes.format_of(folder):
        return True
    is_marked = parts.has_parquet_ending(folder.name) or (folder / "_SUCCESS").exists()
    return is_marked and bool(parts.parquet_parts(folder))


def scan(watched: Path, recursive: bool, spared: Container[Path]) -> tuple[list[Path], Notices]:
    """The tables, oldest first, and notices on what is passed over.

    Hidden files, the lock files of office programs and the folders `spared` count as absent.
    """
    if not watched.is_dir():
        raise InputError(f"{watched} is no folder. Give the folder in which the tables arrive.")
    tables, folders, others, waiting = [], [], [], [watched]
    while waiting:
        for path in sorted(waiting.pop().iterdir()):
            name = path.relative_to(watched).as_posix()
            if path.name.startswith((".", "~$")) or path in spared:
                continue
            if path.is_dir() and _is_one_table(path):
                tables.append((path.stat().st_mtime_ns, path))
            elif path.is_dir() and recursive and not path.is_symlink():
                waiting.append(path)
            elif path.is_dir():
                folders.append(name)
            elif (path.suffix.lower() in SUFFIXES and path.is_file()) or parts.is_part(path):
                with suppress(FileNotFoundError):  # taken away just now
                    tables.append((path.stat().st_mtime_ns, path))
            else:
                others.append(name)
    why = "Links are not followed." if recursive else phrase("{--recursive} looks into them.")
    notices = Notices()
    if folders:
        passed = "Passed over the folders {names}. {why}"
        notices.warn("other-folders", passed, names=listed(folders), why=why)
    if others:
        notices.warn(
            "other-files",
            "Passed over {names}: not of a type that classmaps reads. Export such tables as CSV "
            "or Parquet.",
            names=listed(others),
        )
    return [path for _, path in sorted(tables)], notices
