"""Checksums, safe names, and writes that a crash cannot leave half done."""

import hashlib
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksums(folder: Path) -> dict[str, str]:
    """The checksum of every file below `folder`, by relative path."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): sha256(path) for path in files}


def intact(folder: Path, expected: dict[str, str]) -> bool:
    try:
        return all(sha256(folder / name) == digest for name, digest in expected.items())
    except OSError:
        return False


def safe_name(text: str) -> str:
    """A file name for any text. Different texts differ, on any file system."""
    if re.fullmatch(r"[a-z0-9]+([-_][a-z0-9]+)*", text) and len(text) <= 60:
        return text
    stem = re.sub(r"[^a-z0-9]+", "-", text.lower())[:40].strip("-")
    return f"{stem or 'x'}--{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}"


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
