"""Sets of labels as a column of 0 and 1 for each label."""

from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._core.label_notation import spell
from classmaps._errors import InputError
from classmaps._inputs.convert import as_frame, as_table, as_text
from classmaps._inputs.files.read import find_column

TICKS = {"1": "0", "1.0": "0.0", "true": "false", "yes": "no"}  # for having a label, and lacking it


def columns_for(label: str, names: list[str]) -> dict[str, str]:
    """The label of each column that `label` stands for, as `a,b,c` or as their prefix."""
    if find_column(names, label):
        return {}
    listed = [find_column(names, name.strip()) for name in label.split(",")]
    if all(listed):
        return {name: name for name in listed if name}
    found = {name: name.removeprefix(label).strip() for name in names if name.startswith(label)}
    return found if len(found) > 1 else {}  # with one, its name was mistyped


def of_matrix(y: Any) -> pl.DataFrame | None:
    """`y` with a column named for each label, if it is a matrix. An array's are 0, 1 and so on."""
    shape: tuple[int, ...] = getattr(y, "shape", ())
    if len(shape) != 2 or shape[1] < 2:
        return None
    if hasattr(y, "columns"):
        return as_frame(as_table(y))
    cells = y.toarray() if hasattr(y, "toarray") else np.asarray(y)
    return as_frame(cells, [str(j) for j in range(shape[1])])


def as_lists(y: Any) -> Any:
    """Python's sets are no cells of a table, and nor are arrays of differing types."""
    if y is None or isinstance(y, pl.Series | pl.DataFrame | str) or getattr(y, "ndim", 1) != 1:
        return y
    cells = (cell.tolist() if isinstance(cell, np.ndarray) else cell for cell in y)
    return [list(cell) if isinstance(cell, set | frozenset | tuple) else cell for cell in cells]


def _ticks(cells: pl.Series) -> pl.Series:
    """Null for a gap."""
    text = as_text(cells).str.strip_chars().str.to_lowercase().replace("", None)
    if len(odd := text.filter(~text.is_in([*TICKS, *TICKS.values()])).drop_nulls()):
        raise InputError(
            f"The column of the label {cells.name!r} has the value {odd[0]!r}. It can hold only "
            "1 for a row that has the label, 0 for one that lacks it, and gaps. If it is no "
            "label, name the labels' columns one by one, or leave it out."
        )
    return text.is_in(list(TICKS)).alias(cells.name)


def spelt(has: Array, names: list[str]) -> pl.Series:
    """(rows,), from (rows, labels)."""
    packed = np.ascontiguousarray(np.packbits(has, axis=1))
    _, first, which = np.unique(packed.view(f"V{packed.shape[1]}"), True, True)
    sets = [spell(names[j] for j in np.flatnonzero(has[row])) for row in first]
    return pl.Series(sets, dtype=pl.String).gather(which.ravel())


def read(columns: pl.DataFrame) -> pl.Series:
    """A row with a gap in any column is not labelled."""
    ticks = pl.DataFrame([_ticks(cells) for cells in columns])
    has_gap = pl.Series(np.any([cells.is_null() for cells in ticks], axis=0))
    has = ticks.fill_null(False).to_numpy()
    has_no_zero = all(cells.all() for cells in ticks)
    if has_no_zero and has[has_gap.to_numpy()].any():
        raise InputError(
            "The labels' columns hold only 1 and gaps, and a gap means that the row is not "
            "labelled. Write 0 where a row lacks a label."
        )
    return spelt(has, ticks.columns).set(has_gap, None)
