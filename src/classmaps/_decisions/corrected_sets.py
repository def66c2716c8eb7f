"""A review's decisions on sets of labels, in the form in which the user wrote the labels."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from classmaps._core.label_notation import NONE, members
from classmaps._decisions.made import Changes
from classmaps._errors import InputError
from classmaps._inputs.convert import as_text
from classmaps._inputs.sets import indicators
from classmaps._inputs.sets.cells import Cells, structures
from classmaps._inputs.sets.labels import LabelSets
from classmaps._messages import listed


@dataclass(frozen=True)
class Form:
    """How one column holds its sets."""

    separator: str | None  # None for lists
    ticks: int  # as in `Cells`
    items: dict[str, Any]  # what a list has for each label, such as its code
    is_as_python_prints: bool
    is_spaced: bool  # as in `a, b`

    @classmethod
    def of(cls, written: pl.Series, labels: LabelSets) -> "Form":
        assert labels.single is not None
        cells = Cells.read(written, labels.whole_cells)
        structured = structures(written, labels.whole_cells).values()
        lists = [each for each in structured if isinstance(each, list)]
        values = list({v: None for each in lists for v in each if isinstance(v, int | str)})
        names = labels.single.encode(as_text(list(map(str, values))))[0]
        items = dict(zip(names, values, strict=True))
        items |= {name: int(code) for code, name in (labels.single.codes or {}).items() if name}
        is_as_python_prints = written.str.starts_with("['").any()
        several = (cell for cell, each in cells.sets.items() if len(each or ()) > 1)
        is_spaced = f"{cells.separator} " in next(several, "")
        return cls(cells.separator, cells.ticks, items, is_as_python_prints, is_spaced)

    def as_list(self, spelt: str) -> list[Any]:
        names = members(spelt)
        if self.ticks:
            _refuse_new(names, [str(place) for place in range(self.ticks)])
            return [int(str(place) in names) for place in range(self.ticks)]
        return [self.items.get(name, name) for name in names]

    def as_text(self, spelt: str) -> str:
        if self.separator is None:
            items = self.as_list(spelt)
            return (
                repr(items) if self.is_as_python_prints else json.dumps(items, ensure_ascii=False)
            )
        names = members(spelt)
        if any(self.separator in name for name in names):
            return json.dumps(names, ensure_ascii=False)
        between = f"{self.separator} " if self.is_spaced else self.separator
        return between.join(names) or NONE


def _refuse_new(names: list[str], places: list[str]) -> None:
    if new := sorted(set(names) - set(places)):
        raise InputError(
            f"The decisions add the label {listed(new)}, for which these labels have no column. "
            "Add one, or take that decision back."
        )


def new_sets(changes: Changes) -> dict[int, str]:
    """By row, without the dropped ones."""
    return {row: spelt for row, spelt in changes.by_row().items() if spelt is not None}


def tick_values(cells: list[pl.Series]) -> tuple[str, str]:
    """How columns of text write that a row lacks a label, and that it has it."""
    written = {cell.strip() for column in cells for cell in as_text(column).drop_nulls().unique()}
    yes = min((cell for cell in written if cell.lower() in indicators.TICKS), default="1")
    no = indicators.TICKS[yes.lower()]
    return min((cell for cell in written if cell.lower() == no), default=no), yes


def with_ticks(frame: pl.DataFrame, columns: dict[str, str], changes: Changes) -> pl.DataFrame:
    """`columns` names the label of each. One that the `frame` lacks is added, like the first."""
    sets = new_sets(changes)
    there = [frame.get_column(name) for name in columns if name in frame.columns]
    words = tick_values(there)

    def ticks(has: list[bool], like: pl.Series) -> pl.Series:
        if like.dtype.is_numeric() or like.dtype == pl.Boolean:
            return pl.Series(has, dtype=pl.Boolean).cast(like.dtype)
        return pl.Series([words[each] for each in has], dtype=pl.String)

    changed = []
    for name, label in columns.items():
        cells = frame.get_column(name, default=None)
        if cells is None:
            cells = ticks([False] * frame.height, there[0]).alias(name)
        if isinstance(cells.dtype, pl.Categorical | pl.Enum):
            cells = cells.cast(pl.String)
        new = ticks([label in members(spelt) for spelt in sets.values()], cells)
        changed.append(cells.clone().scatter(list(sets), new) if sets else cells)
    return frame.with_columns(changed)


def added_labels(changes: Changes, known: list[str]) -> list[str]:
    return sorted({n for spelt in new_sets(changes).values() for n in members(spelt)} - set(known))


def _corrected_matrix(y: Any, ticks: pl.DataFrame, changes: Changes) -> Any:
    """A dropped row has gaps, for which an array's type may have to widen."""
    added = added_labels(changes, ticks.columns)
    if not hasattr(y, "columns"):
        _refuse_new(added, ticks.columns)
    frame = with_ticks(ticks, {name: name for name in (*ticks.columns, *added)}, changes)
    is_dropped = pl.Series(~changes.is_kept(frame.height))
    frame = pl.DataFrame([cells.set(is_dropped, None) for cells in frame])
    if isinstance(y, pl.DataFrame):
        return frame
    if hasattr(y, "iloc"):
        columns = zip([*y.columns, *added], frame, strict=True)
        return type(y)({name: cells.to_numpy() for name, cells in columns}, index=y.index)
    cells = frame.cast(pl.Float64).to_numpy() if is_dropped.any() else frame.to_numpy()
    return type(y)(cells) if hasattr(y, "toarray") else cells


def corrected_sets(y: Any, changes: Changes, labels: LabelSets) -> Any:
    """`y` as the user gave it to `ClassMap`."""
    if (ticks := indicators.of_matrix(y)) is not None:
        return _corrected_matrix(y, ticks, changes)
    column: Any = y.to_series() if isinstance(y, pl.DataFrame) else y
    values = column.to_list() if hasattr(column, "to_list") else list(column)
    form = Form.of(as_text(indicators.as_lists(values)), labels)
    kinds = (kind for kind in (str, tuple, set) if any(isinstance(each, kind) for each in values))
    kind = next(kinds, list)
    for row, spelt in changes.by_row().items():
        if spelt is None:
            values[row] = None
        else:
            values[row] = form.as_text(spelt) if kind is str else kind(form.as_list(spelt))
    if hasattr(column, "iloc"):
        return type(column)(values, index=column.index, name=column.name, dtype=object)
    if isinstance(column, pl.Series):
        return pl.Series(column.name, values, strict=False)
    return np.fromiter(values, object) if isinstance(column, np.ndarray) else values
