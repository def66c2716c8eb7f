"""Where each row's image is, so that its pixels are read only when they are needed.

A frame of references has a row for each object, and these columns:

    path    as the user wrote it; it also names an image that is given by its bytes
    bytes   the image, if it came in memory
    table   the Parquet file that holds the bytes, in its `column` and `row`
    file    once `located`: the absolute path of the image or of that table
    below   once `located`: the folder in which a search found the image

Any of them may be empty.
"""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from classmaps._core.files import file_state, object_sha256
from classmaps._errors import InputError
from classmaps._inputs.images import cells, decoding, grey
from classmaps._inputs.images.decoding import Unreadable
from classmaps._inputs.images.home import Home, searched

_PLACE = {"table": pl.String, "column": pl.String, "row": pl.Int64}
_BATCH_ROWS = 16  # images that are in memory at once, while a Parquet file is read
_PROBED = 200  # images tell the grey levels of all; a brighter one is clipped
Content = Path | bytes | Unreadable


def of_cells(column: pl.Series) -> pl.DataFrame:
    found = cells.paths_and_bytes(column)
    if "table" not in found.columns:
        found = found.with_columns(pl.lit(None, kind).alias(name) for name, kind in _PLACE.items())
    return found.select("path", "bytes", *_PLACE)


def _file(written: str, home: Path) -> str:
    """Tables that were made on Windows have backslashes, and some pad their cells."""
    exact = home / written
    plainer = written.strip().replace("\\", "/")
    if plainer.startswith("~/"):
        return str(Path(plainer).expanduser())
    return str(exact if plainer == written or is_file(exact) else home / plainer)


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name that is too long, or a folder that is closed to us
        return False


def located(references: pl.DataFrame, home: Home) -> pl.DataFrame:
    """With the columns `file` and `below`. An address has no file, nor a name that several fit.

    Images are searched for only if none is where its path says. Otherwise one that was deleted
    could be mistaken for another of its name.
    """
    path = pl.col("path")
    is_local = pl.col("bytes").is_null() & ~path.str.strip_chars().str.contains(cells.ADDRESS)
    written = references.select(pl.coalesce("table", pl.when(is_local).then(path))).to_series()
    folder = Path(home.folder)
    files = [name and _file(name, folder) for name in written]
    below: list[str | None] = [None] * len(files)
    if home.table and any(files) and not any_exist(files):
        for row, fitting in enumerate(searched(written.to_list(), home)):
            if len(fitting) == 1:
                files[row] = str(folder / fitting[0])
                below[row] = fitting[0].parent.as_posix()
            elif fitting:
                files[row] = None
    return references.with_columns(
        file=pl.Series(files, dtype=pl.String), below=pl.Series(below, dtype=pl.String)
    )


def were_searched(references: pl.DataFrame) -> bool:
    is_ambiguous = pl.col("file").is_null() & pl.col("path").is_not_null()
    is_searched = pl.col("below").is_not_null() | (is_ambiguous & pl.col("bytes").is_null())
    return bool(references.select(is_searched.any()).item())


def _batches(file: pq.ParquetFile, column: str, groups: list[int]) -> Iterator[pl.Series]:
    for group in groups:  # one by one, since the reader keeps what it has read until it ends
        for batch in file.iter_batches(_BATCH_ROWS, [group], [column], use_threads=False):
            yield pl.Series(column, batch.column(0))


def _opened(path: Path) -> pq.ParquetFile:
    return pq.ParquetFile(path, buffer_size=2**18, pre_buffer=False)


def columns_of_bytes(path: Path) -> list[str]:
    """The columns of a Parquet file that hold images."""
    with _opened(path) as file:
        groups = list(range(file.num_row_groups))
        found = []
        for field in file.schema_arrow:
            names = {each.name for each in field.type} if pa.types.is_struct(field.type) else set()
            if "binary" in str(field.type) and (names == {"bytes", "path"} or not names):
                filled = (batch for batch in _batches(file, field.name, groups) if batch.count())
                first = next(filled, None)
                if first is not None and any(
                    cells.are_images(first[[i]]) for i in range(len(first))
                ):
                    found.append(field.name)
        return found


def left_in_table(path: Path, column: str, home: Path, group: int | None = None) -> pl.Series:
    """Cells that say where in a Parquet file the bytes are, with a `digest` in their place.

    Of all its rows, or of one row `group`.
    """
    paths: list[str | None] = []
    digests: list[str | None] = []
    with _opened(path) as file:
        groups = list(range(file.num_row_groups)) if group is None else [group]
        first = sum(file.metadata.row_group(earlier).num_rows for earlier in range(group or 0))
        for batch in _batches(file, column, groups):
            found = cells.paths_and_bytes(batch)
            paths.extend(found["path"])
            digests += [None if each is None else digest_of(each) for each in found["bytes"]]
    table = pl.lit(path.relative_to(home).as_posix())
    return (
        pl.DataFrame(
            {"path": paths, "digest": digests}, dict.fromkeys(["path", "digest"], pl.String)
        )
        .with_columns(
            bytes=pl.lit(None, pl.Binary),
            table=pl.when(pl.col("digest").is_not_null()).then(table),
            column=pl.lit(column),
            row=first + pl.int_range(pl.len()),
        )
        .to_struct(column)
    )


def without_places(column: pl.Series) -> pl.Series:
    """For a row's checksum, which must not change when the row moves."""
    if not cells.is_stored_image(column.dtype):
        return column
    return column.struct.unnest().drop(*_PLACE, strict=False).to_struct(column.name)


def _from_table(path: Path, column: str, rows: set[int]) -> Iterator[tuple[int, bytes]]:
    with _opened(path) as file:
        end = 0
        for group in range(file.num_row_groups):
            start = end
            end += file.metadata.row_group(group).num_rows
            last = max((row for row in rows if start <= row < end), default=None)
            if last is None:
                continue
            for batch in _batches(file, column, [group]):
                for row in sorted(rows.intersection(range(start, start + len(batch)))):
                    yield row, cells.paths_and_bytes(batch[[row - start]])["bytes"][0] or b""
                start += len(batch)
                if start > last:
                    break


def _content(path: str | None, held: bytes | None, file: str | None) -> Content:
    if held is not None:
        return held
    if file is not None:
        return Path(file) if is_file(Path(file)) else Unreadable("missing")
    if path and re.match(cells.ADDRESS, path.strip()):
        return Unreadable("at an address, which is never fetched")
    return Unreadable("ambiguous, since several files have that name" if path else "not given")


def contents(references: pl.DataFrame) -> Iterator[tuple[int, Content]]:
    """Each `located` image with its position, in the order that is quickest to read."""
    numbered = references.with_row_index("position")
    loose = numbered.filter(pl.col("table").is_null())
    for position, *reference in loose.select("position", "path", "bytes", "file").iter_rows():
        yield position, _content(*reference)
    tables = numbered.drop_nulls("table").partition_by("file", "column", as_dict=True)
    for (file, column), held in tables.items():
        positions = dict(held.group_by("row").agg("position").iter_rows())
        try:
            for row, content in _from_table(Path(file), column, set(positions)):
                yield from ((position, content) for position in positions[row])
        except (OSError, pa.ArrowException):
            raise InputError(f"{file} has changed or gone since it was read. Run again.") from None


def grey_levels(references: pl.DataFrame) -> list[float]:
    """Black and white for all these `located` images, going by some that are evenly spread."""
    some = references.gather_every(references.height // _PROBED + 1)
    readable = (each for _, each in contents(some) if not isinstance(each, Unreadable))
    with decoding.quietly():
        return grey.black_and_white(filter(None, map(decoding.grey_extremes, readable)))


def digest_of(content: Path | bytes) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    digest = object_sha256(content)
    if digest is None:
        raise Unreadable("not readable")
    return digest


def absences(references: pl.DataFrame) -> pl.Series:
    """Why each `located` image is not there, where that is known without decoding it."""
    found = (_content(*each) for each in references.select("path", "bytes", "file").iter_rows())
    faults = [str(each) if isinstance(each, Unreadable) else None for each in found]
    return pl.Series("fault", faults, pl.String)


def any_exist(files: list[str | None]) -> bool:
    return any(is_file(Path(file)) for file in files if file)


def stamp(files: list[str | None]) -> str:
    """Changes whenever one of the files does."""
    states = [file_state(Path(file)) for file in dict.fromkeys(files) if file]
    return hashlib.sha256(repr(states).encode()).hexdigest()
