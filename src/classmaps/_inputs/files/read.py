"""One way in for every kind of file."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet as pq

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._errors import InputError, listed
from classmaps._inputs.files import delimited, grid, numbers
from classmaps._options import Reading

_ARROW = (".arrow", ".feather", ".ipc", ".arrows")
_WORKBOOK = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_R = (".rda", ".rdata", ".rds")
_PARQUET = (".parquet", ".pq")
SUFFIXES = (".csv", ".tsv", ".txt", *_PARQUET, *_ARROW, *_WORKBOOK, *_R)


def require_file(path: Path) -> None:
    if not path.is_file():
        what = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {what}. Give the path of a file.")


@contextmanager
def reading_from(path: Path) -> Iterator[None]:
    """Name the file in any message, and turn a parser's failure into one."""
    require_file(path)
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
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
        return file.read(8)


def is_parquet(path: Path) -> bool:
    return path.suffix.lower() in _PARQUET or _start(path).startswith(b"PAR1\x15")


def read_r(path: Path) -> pl.DataFrame:
    """The first data frame in an R file."""
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = (
            {"": rdata.read_rds(path)} if path.suffix.lower() == ".rds" else rdata.read_rda(path)
        )
    for value in found.values():
        if hasattr(value, "columns"):
            return pl.from_pandas(value.rename(columns=str))
    raise InputError("It holds no data frame. Save one in it, or export the table as CSV.")


def read_array(path: Path) -> Array:
    """A .npy file, mapped so that its size can be refused before it is read."""
    with reading_from(path):
        array = np.load(path, mmap_mode="r", allow_pickle=False)
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf" or not array.ndim:
            raise InputError("It holds no array of numbers. Save one with numpy.save.")
        return array


def read_table(
    path: Path, reading: Reading, *, expected: Iterable[str] = (), keep: Iterable[str] | None = ()
) -> tuple[pl.DataFrame, list[str]]:
    """A table, and notices about how it was read.

    `expected` names help to find the header. The columns to `keep` (None for all) are left as
    they are written, however much they look like numbers.
    """
    names, notices = list(expected), list[str]()
    suffix, hint = path.suffix.lower(), None
    with reading_from(path):
        start = _start(path)
        if is_parquet(path):
            shape = pq.read_metadata(path)
            limits.check_table(shape.num_rows, shape.num_columns)
            return pl.read_parquet(path, glob=False), notices
        if start.startswith(b"ARROW1"):
            return pl.read_ipc(path.read_bytes()), notices
        if suffix in _ARROW:
            return pl.read_ipc_stream(path.read_bytes()), notices
        if suffix in _R:
            return read_r(path), notices
        if suffix == ".npy":
            raise InputError(
                "An array has no labels. Give a table of them, and this as --features."
            )
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from classmaps._inputs.files import workbook

            frame = workbook.read(path, reading.sheet, names, list(keep or ()), notices)
        else:
            frame, separator = delimited.read(path, reading.encoding, names, notices)
            hint = "comma" if separator == ";" else None
        if keep is not None:
            wanted = {grid.folded(name) for name in keep}
            as_written = {name for name in frame.columns if grid.folded(name) in wanted}
            frame = numbers.typed(frame, as_written, reading.decimal, hint)
    return frame, [f"{path.name}: {notice}" for notice in notices]


def find_column(names: list[str], wanted: str) -> str | None:
    """`wanted`, or the only name that differs from it just in case and spaces."""
    if wanted in names:
        return wanted
    close = [name for name in names if grid.folded(name) == grid.folded(wanted)]
    return close[0] if len(close) == 1 else None


def require_column(names: list[str], wanted: str, option: str) -> str:
    if (name := find_column(names, wanted)) is None:
        raise InputError(
            f"There is no column {wanted!r}. Give {option} one of {listed(names, 20)}."
        )
    return name
