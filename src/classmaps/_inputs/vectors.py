"""Columns of lists, also where a text table holds them as they were printed."""

import polars as pl

from classmaps._core.arrays import Array
from classmaps._errors import InputError
from classmaps._inputs.files.numbers import is_gap

_NUMBER = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan|NaN)"
_WRAPPING = r"np\.(?:float|u?int)\d+|^(?:array|tensor)|,\s*dtype=[\w.]+"
_NEXT = rf"(?:[\s,()\[\]]+{_NUMBER})"
_LIST = "|".join(
    [
        rf"\(?\[[\s\[(]*{_NUMBER}{_NEXT}*[\s,)\]]*\]\)?",
        rf"\([\s(]*{_NUMBER}(?:\)?,\s*\(?{_NUMBER})+[\s,)]*\)",
        rf"\{{{_NUMBER}(?:,\s*{_NUMBER})+\}}",
        rf"{_NUMBER}(?:[\s,]+{_NUMBER}){{5,}}",  # fewer may be a code or a telephone number
    ]
)


def _bare(cells: pl.Series) -> pl.Series:
    return cells.set(is_gap(cells), None).str.strip_chars().str.replace_all(_WRAPPING, "")


def as_lists(cells: pl.Series) -> pl.Series:
    """Text such as `[0.1, 0.2]` as lists of numbers, if all of it is; other cells as they are."""
    if cells.dtype != pl.String:
        return cells
    for some in (cells.drop_nulls().head(20), cells):  # most text is told from its first cells
        if not (written := _bare(some)).str.contains(rf"^(?:{_LIST})$").all():
            return cells
    lists = written.str.extract_all(_NUMBER).cast(pl.List(pl.Float64))
    # Without brackets, lists of uneven length are texts whose words were numbered.
    even = lists.list.len().drop_nulls().n_unique() == 1
    return lists if even or written.str.contains(r"^[\[({]").any() else cells


def are_abridged(cells: pl.Series) -> bool:
    """NumPy and PyTorch print a long array with `...` in the place of most numbers."""
    if cells.dtype != pl.String or not cells.head(20).str.contains("...", literal=True).any():
        return False
    return as_lists(cells.str.replace_all("...", "0", literal=True)).dtype != pl.String


def as_vectors(cells: pl.Series, width: int | None) -> Array:
    if isinstance((cells := as_lists(cells)).dtype, pl.Array):
        return cells.to_numpy().reshape(len(cells), -1).astype(float)
    if not isinstance(cells.dtype, pl.List):
        raise InputError(f"Column {cells.name!r} must hold lists of numbers, as in training.")
    lengths = cells.list.len()
    width = width or int(lengths[0])
    if (odd := lengths != width).any():
        raise InputError(
            f"Column {cells.name!r} has a list of {lengths.filter(odd)[0]} numbers in row "
            f"{odd.arg_max()} (from 0), where {width} are expected. Give all the same length."
        )
    return cells.cast(pl.List(pl.Float64)).list.to_array(width).to_numpy()
