"""The columns of a fit, and the encoding of any table by them."""

from typing import Any
from zlib import crc32

import numpy as np
import polars as pl

from classmaps._core.arrays import Array, blocks
from classmaps._core.points import mix
from classmaps._core.store import stored
from classmaps._core.threads import in_parallel
from classmaps._errors import InputError
from classmaps._inputs.convert import Table, as_frame, as_text
from classmaps._inputs.dates import as_days
from classmaps._inputs.files import numbers
from classmaps._inputs.files.grid import folded
from classmaps._inputs.spellings import category_key
from classmaps._inputs.vectors import as_vectors
from classmaps._messages import Notices, listed, noun, phrase, series

_LARGEST = 1e100  # larger values count as infinite, since their squares would overflow
_OTHER_LEVELS = {
    "ordinal": phrase("Or change {--ordinal}."),
    "asymmetric": phrase("Or change {--asymmetric}."),
}


@stored
class Column:
    name: str
    kind: str  # numeric, nominal, ordinal, asymmetric, embedding, text or constant
    levels: list[str]
    width: int
    weight: float
    declared: bool = False  # the user has said what it is, so no guess leaves it out
    lenient: bool = False  # about NA, bounds and odd characters; not in fits of format 1
    any_case: bool = False  # a spelling that is no level counts as the level that it resembles


@stored
class Encoded:
    """Encoded rows."""

    numbers: Array  # each row's position in its table
    values: Array  # all but the text columns; levels by number; NaN for a gap
    keys: Array
    texts: pl.DataFrame | None = None
    supplied: Array | None = None
    groups: Array | None = None  # rows with one number are left out together
    raw: Any = None
    sparse: Any = None  # the user's sparse matrix, which `values` summarise
    fold: Array | None = None  # by the user's splitter


def compact(x: Array) -> Array:
    """As bytes if that loses nothing, as for pixels; else as float64, with NaN for infinite."""
    if x.dtype == np.uint8:
        return np.asarray(x)
    as_bytes = np.empty(x.shape, np.uint8)

    def fits(part: slice) -> bool:
        with np.errstate(invalid="ignore"):
            as_bytes[part] = x[part]
        return bool((as_bytes[part] == x[part]).all())

    if x.size > 2**20 and fits(slice(0, 64)) and all(in_parallel(fits, blocks(len(x), 256))):
        return as_bytes
    x = np.asarray(x, float)
    if x.size and not -_LARGEST <= x.min() <= x.max() <= _LARGEST:
        return np.where(np.abs(x) <= _LARGEST, x, np.nan)
    return x


def is_na(cells: pl.Series) -> pl.Series:
    return cells.is_in(["NA", "N/A", "#N/A", "<NA>", "NaN", "NULL", "\\N"]).fill_null(False)


def categories(cells: pl.Series, lenient: bool = True, declared: bool = False) -> pl.Series:
    text = as_text(cells).str.strip_chars()
    if lenient:
        text = text.str.replace_all(r"[\u00a0\u202f]", " ")
        text = text if declared else text.set(is_na(text), None)
    return text.set(text == "", None)


def as_numbers(cells: pl.Series, notices: Notices, lenient: bool = True) -> Array:
    if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
        return cells.cast(pl.Float64).to_numpy()
    if cells.dtype in (pl.Date, pl.Datetime) and not lenient:  # as R stores them
        return (cells.dt.epoch("us") / (864e8 if cells.dtype == pl.Date else 1e6)).to_numpy()
    text = as_text(cells, f"cells of column {cells.name!r}")
    values = numbers.lenient(text) if lenient else numbers.plain(text)
    if lenient and not values.count():
        values = as_days(text)
    if lenient and len(bounded := text.filter(numbers.bounds(text).is_not_null())):
        notices.warn(
            "bounds",
            "In the numeric column {column!r}, {bounded} counts as its bound.",
            column=cells.name,
            bounded=listed(bounded.unique(maintain_order=True), 4),
        )
    odd = values.is_null() & (text.str.strip_chars() != "") & ~(is_na(text) & lenient)
    if len(strays := text.filter(odd).unique(maintain_order=True)):
        notices.warn(
            "not-numbers",
            "In the numeric column {column!r}, {strays} counts as a gap.",
            column=cells.name,
            strays=listed(strays, 4),
        )
    return values.to_numpy()


def _encode(column: Column, cells: pl.Series, notices: Notices) -> Array:
    if column.kind == "embedding":
        return as_vectors(cells, column.width)
    if column.kind in ("numeric", "constant"):
        return as_numbers(cells, notices, column.lenient)
    text = categories(cells, column.lenient, column.declared)
    levels = {name: j for j, name in enumerate(column.levels)}
    if column.kind == "asymmetric":
        text, levels = (
            text.str.to_lowercase(),
            {"0": 0, "1": 1, "false": 0, "true": 1, "no": 0, "yes": 1},
        )
    elif set(levels) in ({"True", "False"}, {"true", "false"}, {"TRUE", "FALSE"}):
        text, levels = text.str.to_lowercase(), {name.lower(): j for name, j in levels.items()}
    elif column.any_case:
        alike = {category_key(name): j for name, j in levels.items()}
        strays = set(text.drop_nulls().unique()) - levels.keys()
        levels |= {
            name: alike[category_key(name)] for name in strays if category_key(name) in alike
        }
    codes = text.replace_strict(levels, default=-1, return_dtype=pl.Float64).set(
        text.is_null(), None
    )
    if len(unknown := text.filter(codes == -1).unique(maintain_order=True)):
        if column.kind == "nominal":
            notices.warn(
                "unseen-categories",
                "Column {column!r} has {unknown}, unseen in training.",
                column=column.name,
                unknown=listed(unknown, 4),
            )
        elif numbers.is_gap(unknown).all():
            codes = codes.replace(-1, None)
        else:
            cause = (
                f"Column {column.name!r} has {listed(unknown, 4)}, but as an {column.kind} column "
                f"it allows only {listed(levels)}. Correct the cells."
            )
            raise InputError(series([cause, _OTHER_LEVELS[column.kind]]))
    return codes.to_numpy()


def row_keys(values: Array, texts: pl.DataFrame | None) -> Array:
    """A hash of each row's texts and of up to 16 of its columns."""
    keys = np.zeros(len(values), np.uint64)
    chosen = np.unique(np.linspace(0, values.shape[1] - 1, min(16, values.shape[1]), dtype=int))
    for column in np.nan_to_num(values[:, chosen].T.astype(float)) + 0.0:
        keys = mix(keys ^ np.ascontiguousarray(column).view(np.uint64))
    for cells in () if texts is None else texts:
        keys = mix(keys ^ np.array([crc32(text.encode()) for text in cells], np.uint64))
    return keys


@stored
class Schema:
    columns: list[Column]  # those in use
    names: list[str]  # of all columns of the training table, for arrays that have none
    precomputed: str | None
    left_out: dict[str, str] | None = None  # why, for each such column
    image: str | None = None  # the column of images that an encoder turns into vectors

    def used(self) -> set[str]:
        return {column.name for column in self.columns}

    def per_value(self) -> list[Column]:
        """The column behind each column of `Encoded.values`."""
        return [c for c in self.columns if c.kind != "text" for _ in range(c.width)]

    def _cells(self, frame: pl.DataFrame) -> list[pl.Series]:
        present = {folded(name): name for name in frame.columns} | {n: n for n in frame.columns}
        found = [present.get(c.name, present.get(folded(c.name))) for c in self.columns]
        if self.precomputed and None in found and frame.width == len(self.columns):
            return frame.get_columns()
        if lacking := [c.name for c, name in zip(self.columns, found, strict=True) if name is None]:
            columns = f"{noun(len(lacking), 'column')} {listed(lacking)}"
            them = noun(len(lacking), "it", "them")
            raise InputError(f"The new rows lack the {columns}, which the fit uses. Add {them}.")
        return [frame.get_column(name) for name in found if name is not None]

    def encode(self, table: Table, notices: Notices, rows: Array | None = None) -> Encoded:
        """`rows` are their numbers, if they are only some of a table's."""
        rows = np.arange(len(table)) if rows is None else rows
        texts = None
        if isinstance(table, np.ndarray) and table.shape[1] != len(self.names):
            raise InputError(
                f"The new rows have {table.shape[1]} columns and the training rows had "
                f"{len(self.names)}. Give the same columns; one row has the shape (1, "
                f"{len(self.names)})."
            )
        numeric = all(column.kind in ("numeric", "constant") for column in self.columns)
        if isinstance(table, np.ndarray) and numeric and len(self.columns) == len(self.names):
            values = compact(table)
        else:
            pairs = list(zip(self.columns, self._cells(as_frame(table, self.names)), strict=True))
            parts = [
                _encode(column, cells, notices) for column, cells in pairs if column.kind != "text"
            ]
            values = compact(np.column_stack([np.empty((len(table), 0)), *parts]))
            if prose := [
                as_text(cells).fill_null("").alias(c.name) for c, cells in pairs if c.kind == "text"
            ]:
                texts = pl.DataFrame(prose)
        return Encoded(rows, values, row_keys(values, texts), texts)
