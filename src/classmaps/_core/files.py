"""Checksums, safe and sorted names, and writes that a crash cannot leave half done."""

import hashlib
import json
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from classmaps._core import lakes
from classmaps._core.folders import listing
from classmaps._core.parts import parquet_parts


def table_files(folder: Path) -> list[Path]:
    """Those that decide what a folder holds, if it is read as a table."""
    if (log := folder / lakes.DELTA_LOG).is_dir():  # it names the version, whose files never change
        return sorted(file for file in log.iterdir() if file.suffix in (".json", ".parquet"))
    if found := listing(folder):
        return [folder / name for name in found.objects + found.metadata]
    lakes.refuse_if_within(folder)
    return parquet_parts(folder)


def file_state(path: Path) -> tuple[int, ...]:
    """Changes whenever the file does. Empty if there is none."""
    try:
        state = path.stat()
    except (OSError, ValueError):
        return ()
    return state.st_size, state.st_mtime_ns, state.st_ctime_ns


@lru_cache(maxsize=200_000)
def _remembered(path: Path, state: tuple[int, ...]) -> str | None:
    try:
        return sha256(path)
    except OSError:
        return None


def object_sha256(path: Path) -> str | None:
    """Of one of many files, which a run asks for several times. None if it cannot be read."""
    return _remembered(path, file_state(path))


def sha256(path: Path) -> str:
    """Of a file, or of a folder that is read as a table."""
    if path.is_dir():
        parts = [(f.relative_to(path).as_posix(), object_sha256(f)) for f in table_files(path)]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksums(folder: Path) -> dict[str, str]:
    """The checksum of every file below `folder`, by relative path."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): sha256(path) for path in files}


def stays_inside(folder: Path, name: str) -> bool:
    """Whether a name, which may come from someone else's folder, neither climbs nor is a link."""
    path = Path(name)
    if path.anchor or ".." in path.parts or "\0" in name:
        return False
    return not any((folder / part).is_symlink() for part in (path, *path.parents[:-1]))


def is_plain(folder: Path, name: str) -> bool:
    """An ordinary file of the folder: reading it leads nowhere else, and cannot block."""
    return stays_inside(folder, name) and (folder / name).is_file()


def read_json(folder: Path, name: str) -> dict[str, Any]:
    """Empty unless it is a plain file that holds an object."""
    with suppress(OSError, ValueError, RecursionError):
        if is_plain(folder, name):
            content = json.loads((folder / name).read_text(encoding="utf-8"))
            return content if isinstance(content, dict) else {}
    return {}


def intact(folder: Path, expected: dict[str, str]) -> bool:
    try:
        return all(
            is_plain(folder, n) and sha256(folder / n) == sum_ for n, sum_ in expected.items()
        )
    except OSError:
        return False


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def remove_leftovers(folder: Path) -> None:
    """Remove what `replacing` left in a folder when it was killed."""
    for path in folder.glob(".*.partial"):
        if re.search(r"\.[0-9a-f]{32}\.partial$", path.name):
            path.unlink()
