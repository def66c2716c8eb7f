"""The files of a table that is stored as a folder of Parquet parts."""

import re
from pathlib import Path, PurePosixPath

from classmaps._core import lakes
from classmaps._core.names import natural

ENDINGS = (".parquet", ".pq")
# What Hive, Athena, Spark and Impala also write. With any ending, a .bak would double the rows.
_OTHER_ENDING = re.compile(r"|\.(parq|c\d{3}|snappy|gz)")
_START = b"PAR1"


def is_hidden(name: str) -> bool:
    """Such as Spark's _temporary and _SUCCESS."""
    last = name.rpartition("/")[2]
    return last.startswith((".", "_")) and "=" not in last


def has_parquet_ending(name: str) -> bool:
    return name.lower().endswith(ENDINGS)


def may_be_part(name: str) -> bool:
    """Only its first bytes can tell."""
    return bool(_OTHER_ENDING.fullmatch(PurePosixPath(name).suffix.lower()))


def is_part(path: Path) -> bool:
    if has_parquet_ending(path.name):
        return path.is_file()
    if not (may_be_part(path.name) and path.is_file()):
        return False
    with path.open("rb") as file:
        return file.read(len(_START)) == _START


def parquet_parts(folder: Path) -> list[Path]:
    """Also those in the folders below."""
    if kind := lakes.format_of(folder):
        raise lakes.unreadable(kind, folder)
    found = []
    for path in sorted(folder.iterdir(), key=lambda each: natural(each.name)):
        if is_hidden(path.name):
            continue
        if path.is_dir() and not path.is_symlink():
            found += parquet_parts(path)
        elif is_part(path):
            found.append(path)
    return found
