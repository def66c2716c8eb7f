"""One way in for every kind of file."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa

from classmaps._core import limits, parts
from classmaps._core.arrays import Array
from classmaps._core.files import table_files
from classmaps._core.folders import Listing, listing
from classmaps._errors import InputError, refusal
from classmaps._inputs.convert import with_literal_names
from classmaps._inputs.files import (
    arff,
    class_folders,
    delimited,
    grid,
    json_lines,
    labelled_lines,
    metadata,
    numbers,
    packed,
    parquet,
    r_data,
)
from classmaps._inputs.files.decoding import decode
from classmaps._messages import Message, Notices, listed, option, series
from classmaps._options import Reading

_ARROW = (".arrow", ".feather", ".ipc", ".arrows")
_WORKBOOK = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_R = (".rda", ".rdata", ".rds")
_JSON = (".jsonl", ".ndjson")
_TABLES = (
    ".csv",
    ".tsv",
    ".txt",
    ".data",
    ".arff",
    *_JSON,
    *parts.ENDINGS,
    *_ARROW,
    *_WORKBOOK,
    *_R,
)
SUFFIXES = (*_TABLES, ".json", *packed.SUFFIXES)
# By ending or first bytes.
_FOREIGN = {
    "a Stata file": (".dta", b"<stata_d"),
    "an SPSS file": (".sav", ".zsav", ".por", b"$FL2", b"$FL3"),
    "a SAS file": (".sas7bdat", ".xpt"),
    "a MATLAB file": (".mat", b"MATLAB 5"),
    "an HDF5 file": (".h5", ".hdf5", ".h5ad", b"\x89HDF"),
    "an SQLite database": (b"SQLite f",),
    "a pickle, which can run code": (".pkl", ".pickle", ".joblib"),
    "a PDF document": (b"%PDF-",),
    "an HTML or XML document": (b"<?xml", b"<!DOCTYP", b"<!doctyp", b"<html", b"<table"),
    "an ORC or Avro file": (".orc", ".avro"),
}


@dataclass(frozen=True)
class Table:
    frame: pl.DataFrame
    notices: list[Message]
    arrow: pa.Table | None = None  # a table that declares its types, as it is stored
    parsed: delimited.Parsed | None = None  # a text table as it is written
    encoding: str = "utf-8"
    untyped: pl.DataFrame | None = None  # `frame` before its text was read as numbers
    is_csv: bool = False  # or one of its relatives
    listing: Listing | None = None  # of a folder of images or of text files
    numbers: Array | None = None  # of its rows, rising, if they are only some of a file's
    orders: dict[str, list[str]] | None = None  # as all rows declare them, if it has only some

    @property
    def row_numbers(self) -> Array:
        return np.arange(self.frame.height) if self.numbers is None else self.numbers

    @property
    def written(self) -> pl.DataFrame:
        """The cells, whichever options the table was read with."""
        return self.frame if self.untyped is None else self.untyped


def require_file(path: Path) -> None:
    if path.is_dir() and not table_files(path):
        raise InputError(
            f"{path} is a folder without Parquet parts, images or text files. Give the path of a "
            "file, or a folder with a subfolder for each class."
        )
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} does not exist. Give the path of a file.")


@contextmanager
def reading_from(path: Path) -> Iterator[None]:
    """Name the file in any message, and turn a parser's failure into one."""
    require_file(path)
    try:
        yield
    except InputError as error:
        error.reword(error.message.about(path.name))
        raise
    except MemoryError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise InputError(
            f"{path.name} cannot be read ({cause}). Check that it is complete and that its "
            "ending names its format, or save it again."
        ) from None


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def is_parquet(path: Path) -> bool:
    """One file, and no folder of parts."""
    return path.is_file() and (
        parts.has_parquet_ending(path.name) or _start(path).startswith(b"PAR1\x15")
    )


def read_array(path: Path) -> Array:
    """A .npy file, mapped so that its size can be refused before it is read."""
    with reading_from(path):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf" or not array.ndim:
            raise InputError("It holds no array of numbers. Save one with numpy.save.")
        return array


def _refuse_foreign(suffix: str, start: bytes) -> None:
    if suffix == ".npy":
        raise refusal("An array has no labels. Give a table of them, and this as {--features}.")
    if suffix in (".tar", ".7z", ".rar") or start[257:262] == b"ustar" or packed.is_packed(start):
        raise InputError("It is packed twice, or as tar, 7z or rar. Unpack it, and give the table.")
    for what, marks in _FOREIGN.items():
        if any(start.startswith(m) if isinstance(m, bytes) else m == suffix for m in marks):
            raise InputError(f"It is {what}. Export the table from it as CSV or Parquet.")


def _read_text(path: Path, reading: Reading, names: list[str]) -> Table:
    remedy, notices = "Convert it to Parquet.", Notices()
    limits.at_most(path.stat().st_size, limits.TEXT_FILE_BYTES, "bytes of text", remedy)
    text, encoding = decode(path.read_bytes(), reading.encoding, notices)
    suffix = path.suffix.lower()
    if suffix == ".arff" or re.match(r"(?i)(\s*+%.*+)*+\s*@relation\s", text):
        return Table(arff.read(text, notices), notices)
    if suffix in (*_JSON, ".json") or re.match(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:', text):
        return Table(json_lines.read(text, names, notices), notices)
    if labelled_lines.is_fasttext(text):
        return Table(labelled_lines.read_fasttext(text, reading.header, notices), notices)
    if labelled_lines.is_libsvm(text):
        return Table(labelled_lines.read_libsvm(text, reading.header, names, notices), notices)
    parsed = delimited.read(text, reading.header, names, notices)
    return Table(parsed.frame, notices, parsed=parsed, encoding=encoding, is_csv=True)


def _typed(stored: pa.Table, notices: list[Message]) -> Table:
    return Table(parquet.as_frame(stored), notices, stored)


def _read_parquet(path: Path, leave_images: bool) -> Table:
    """Images' bytes can stay in the file, where they take no memory."""
    notices = Notices()
    images = parquet.image_columns(path) if leave_images else []
    table = _typed(parquet.read(path, notices, without=images), notices)
    if not images:
        return table
    places = [parquet.image_places(path, name) for name in images]
    return replace(table, frame=pl.DataFrame([*places, *table.frame]))


def metadata_of(folder: Path, found: Listing, reading: Reading) -> pl.DataFrame | None:
    def read(name: str) -> pl.DataFrame:
        return read_table(folder / name, reading, expected=[metadata.FILE_NAME], keep=None).frame

    return metadata.described(found.metadata, read)


def _read_folder(folder: Path, found: Listing, reading: Reading, names: list[str]) -> Table:
    notices = Notices()
    frame = class_folders.read(folder, found, reading.encoding, notices)
    if found.metadata:
        frame = metadata.joined(frame, metadata_of(folder, found, reading), names, notices)
    return Table(frame, notices, listing=found)


def _read(
    path: Path, reading: Reading, names: list[str], keep: list[str] | None, is_unpacked: bool
) -> Table:
    if found := listing(path):
        return _read_folder(path, found, reading, names)
    notices = Notices()
    if path.is_dir() or is_parquet(path):
        return _read_parquet(path, leave_images=keep is not None and not is_unpacked)
    suffix, start = path.suffix.lower(), _start(path)
    _refuse_foreign(suffix, start)
    if (whole := start.startswith(b"ARROW1")) or suffix in _ARROW:
        opened = pa.ipc.open_file if whole else pa.ipc.open_stream
        return _typed(opened(path.read_bytes()).read_all(), [])
    if suffix in _R:
        return _typed(r_data.read(path, names), [])
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from classmaps._inputs.files import workbook

        table = Table(workbook.read(path, reading, names, keep or names, notices), notices)
    elif not (table := _read_text(path, reading, names)).parsed:
        return table
    if keep is None:
        return table
    wanted = {grid.folded(name) for name in keep}
    as_written = {name for name in table.frame.columns if grid.folded(name) in wanted}
    hint = "comma" if table.parsed and table.parsed.separator == ";" else None
    frame = numbers.typed(table.frame, as_written, reading.decimal, hint)
    return Table(frame, table.notices, untyped=table.frame, is_csv=table.is_csv)


def read_table(
    path: Path, reading: Reading, *, expected: Iterable[str] = (), keep: Iterable[str] | None = ()
) -> Table:
    """`expected` names help to find the header.

    The columns to `keep` (None for all) are left as they are written, however much they look like
    numbers.
    """
    with reading_from(path):
        start = b"" if path.is_dir() else _start(path)
        with packed.unpacked(path, start, _TABLES) as inner, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a reader's remarks on extension types
            kept = None if keep is None else list(keep)
            table = _read(inner, reading, list(expected), kept, is_unpacked=inner != path)
    notices = [notice.about(path.name) for notice in table.notices]
    return replace(table, frame=with_literal_names(table.frame), notices=notices)


def find_column(names: list[str], wanted: str) -> str | None:
    """`wanted`, or the only name that differs from it just in case and spaces."""
    if wanted in names:
        return wanted
    close = [name for name in names if grid.folded(name) == grid.folded(wanted)]
    return close[0] if len(close) == 1 else None


def require_column(names: list[str], wanted: str, asked_by: str) -> str:
    """`asked_by` is the name of an option."""
    if (name := find_column(names, wanted)) is None:
        headless = numbers.plain(pl.Series(names, dtype=pl.String)).count() >= len(names) / 2
        cause = f"There is no column {wanted!r}. Give"
        words: list[Message | str] = [cause, option(asked_by), f"one of {listed(names, 20)}."]
        if headless:
            words += ["Or the table has no header.", grid.HEADLESS]
        raise InputError(series(words))
    return name
