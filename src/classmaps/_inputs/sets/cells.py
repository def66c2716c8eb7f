"""Sets of labels as users write them in one column: lists, records, or names with a separator."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import polars as pl

from classmaps._core.label_notation import spell
from classmaps._inputs import answers

_SEPARATORS = ";|,"  # the first that any cell has
DOUBTFUL_SEPARATORS = " #"  # single labels often have these too
_IN_BRACKETS = re.compile(r"set\(\)|[\[({]([^\[\](){}]*)[\])}]")
_NUMBERS = re.compile(r"[\d\s]*")  # NumPy prints no commas


def _parts(cell: str, separator: str) -> list[str]:
    return [name for part in cell.split(separator) if (name := part.strip())]


def _separator_of(cells: list[str], known: set[str], beside_lists: bool) -> str:
    """A doubtful one must leave fewer names than there were different cells, or only known ones.

    Beside lists only `;` is sure, since a labelling tool writes a single choice without brackets.
    """
    sure = _SEPARATORS[0] if beside_lists else _SEPARATORS
    for mark in sure:
        if any(mark in cell for cell in cells):
            return mark
    names = {
        mark: {name for cell in cells for name in _parts(cell, mark)}
        for mark in _SEPARATORS + DOUBTFUL_SEPARATORS
    }
    if len(cells) > 1:  # one alone may be a new label, such as "black cat"
        for mark in sorted(names, key=lambda mark: len(names[mark])):
            if len(names[mark]) < len(cells) or names[mark] <= known:
                return mark
    return _SEPARATORS[0]


def _items(inside: str) -> list[Any]:
    if _NUMBERS.fullmatch(inside):
        return list(map(int, inside.split()))
    items = answers.parsed(f"[{inside}]")
    return items if isinstance(items, list) else [name.strip('"') for name in _parts(inside, ",")]


def structures(written: pl.Series, whole: Collection[str]) -> dict[str, Any]:
    """As `answers.structures`. If all other cells are in brackets, they are lists too.

    Those are `{a,b}`, `('a', 'b')`, `[a, b]` and `[0 1]`, as databases and Python print them.
    """
    values = answers.structures(written)
    distinct = written.drop_nulls().unique(maintain_order=True)
    skipped = {"", *whole}
    others = [cell for cell in distinct if cell not in values and cell.strip() not in skipped]
    bracketed = {cell: found for cell in others if (found := _IN_BRACKETS.fullmatch(cell.strip()))}
    if len(bracketed) < len(others):
        return values
    return values | {cell: _items(found[1] or "") for cell, found in bracketed.items()}


def _width_of_ticks(values: list[Any]) -> int:
    """Of lists with a 0 or 1 for each label; otherwise 0. [0, 1] alone may be two labels."""
    if not all(isinstance(each, list) and all(v in (0, 1) for v in each) for each in values):
        return 0
    widths = set(map(len, values))
    has_repeats = any(len(set(each)) < len(each) for each in values)
    return widths.pop() if len(widths) == 1 and has_repeats else 0


@dataclass(frozen=True)
class Cells:
    """The different cells of a column, and how they are written."""

    sets: dict[str, list[str] | None]  # None for a cell that gives no answer
    separator: str | None  # None if the cells are lists or records
    ticks: int = 0  # the length of lists that have a 0 or 1 for each label

    @classmethod
    def read(cls, written: pl.Series, whole: Collection[str] = ()) -> "Cells":
        """Cells among those that are `whole` are never split."""
        values = structures(written, whole)
        in_lists = answers.label_sets(values)
        known = {*whole, *(name for each in in_lists.values() for name in each or ())}
        distinct = written.drop_nulls().unique(maintain_order=True)
        plain = [cell for cell in distinct if cell not in values]
        has_lists = any(values.values())  # `[]` stands for none in any notation
        splittable = [cell for cell in plain if cell.strip() not in known]
        separator = _separator_of(splittable, known, has_lists)
        sets: dict[str, list[str] | None] = {cell: [cell.strip()] for cell in plain}
        sets |= {cell: _parts(cell, separator) or None for cell in splittable}
        if ticks := _width_of_ticks(list(values.values())):
            ticked = {c: [str(j) for j, on in enumerate(each) if on] for c, each in values.items()}
            return cls(sets | ticked, None, ticks)
        is_split = any(separator in cell for cell in splittable)
        return cls(sets | in_lists, None if has_lists and not is_split else separator)

    def spelt(self, written: pl.Series) -> pl.Series:
        """The column in our own notation."""
        cells = {cell: None if each is None else spell(each) for cell, each in self.sets.items()}
        return written.replace(cells) if cells else written
