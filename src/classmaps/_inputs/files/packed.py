"""Compressed tables, told by their first bytes and unpacked within the limit on size."""

import bz2
import gzip
import lzma
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from classmaps._core import limits
from classmaps._core.scratch import scratch_folder
from classmaps._errors import InputError
from classmaps._messages import listed

SUFFIXES = (".gz", ".bz2", ".xz", ".zst", ".zip")
_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda path: pa.input_stream(path, "zstd"),
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_OFFICE = {"[Content_Types].xml", "mimetype"}


def is_packed(start: bytes) -> bool:
    return start.startswith(tuple(_STREAMS))


def _check(size: int) -> None:
    if size > limits.TEXT_FILE_BYTES:
        raise InputError(
            f"Unpacked, it is over the limit of {limits.TEXT_FILE_BYTES:,} bytes. "
            "Convert it to Parquet."
        )


def _member(archive: zipfile.ZipFile, tables: tuple[str, ...]) -> str | None:
    """The one table in it. None for a workbook, which its own reader unpacks."""
    _check(sum(each.file_size for each in archive.infolist()))
    if _OFFICE & set(archive.namelist()):
        return None
    files = [n for n in archive.namelist() if n[-1:] != "/" and not Path(n).name.startswith(".")]
    data = [n for n in files if n.lower().endswith(tables) and not n.lower().endswith(".txt")]
    if len(found := data or files) != 1:
        raise InputError(
            f"The archive holds {listed(found) if found else 'no file'}. Unpack it, and give "
            "one table."
        )
    return found[0]


@contextmanager
def unpacked(path: Path, start: bytes, tables: tuple[str, ...]) -> Iterator[Path]:
    """`path`, or a temporary file with what it holds. `tables` are the endings of tables."""
    stream = next((opened for mark, opened in _STREAMS.items() if start.startswith(mark)), None)
    if stream:
        with stream(path) as source:  # measured first, so that a refusal fills no disk
            size = 0
            while block := source.read(2**24):
                _check(size := size + len(block))
        name, source = path.stem if path.suffix.lower() in SUFFIXES else path.name, stream(path)
    elif start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            name = _member(archive, tables) or ""
            source = archive.open(name) if name else None
    else:
        name, source = "", None
    if source is None:
        yield path
        return
    with source, scratch_folder() as folder:
        inner = Path(folder, "table" + Path(name).suffix[:10])
        with inner.open("wb") as target:
            shutil.copyfileobj(source, target)
        yield inner
