"""Weka's ARFF, with dense or sparse rows."""

import re

import polars as pl

from classmaps._core import limits
from classmaps._errors import InputError
from classmaps._messages import Notices

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*" """.strip()
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_CELL = re.compile(rf"\s*(?:({_QUOTED})\s*|([^,]*))(,|$)")
_ENTRY = re.compile(rf"(\d{{1,9}})\s+({_QUOTED}|[^,}}]+)")
_COMMENT = re.compile(rf"({_QUOTED})|\s%.*")
_WEIGHT = re.compile(r",\s*\{[\d.eE+-]+\}$")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


def _value(cell: str) -> str | None:
    if not re.fullmatch(_QUOTED, cell := cell.strip()):
        return None if cell == "?" else cell
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), cell[1:-1])


def _cells(line: str) -> list[str | None]:
    found = []
    for cell in _CELL.finditer(line):
        found.append(_value(cell[1] or cell[2]))
        if not cell[3]:
            break
    return found


def _row(line: str, zeros: list[str | None], number: int) -> list[str | None]:
    if line.startswith("{"):
        entries = {int(j): _value(cell) for j, cell in _ENTRY.findall(line)}
        row = [entries.pop(j, zero) for j, zero in enumerate(zeros)] + list(entries.values())
    else:
        row = _cells(line)
        if len(row) == len(zeros) + 1 and line.endswith(","):
            row.pop()
        elif len(row) == 1 < len(zeros):
            row = list(map(_value, re.findall(rf"{_QUOTED}|\S+", line)))
    if len(row) != len(zeros):
        raise InputError(
            f"Line {number} has {len(row)} values for {len(zeros)} attributes. Correct it."
        )
    return row


def read(text: str, notices: Notices) -> pl.DataFrame:
    lines = [(n, line.strip()) for n, line in enumerate(re.split(r"\r\n?|\n", text), 1)]
    lines = [(n, line) for n, line in lines if line and not line.startswith("%")]
    lines = [(n, _COMMENT.sub(r"\1", line).strip() if "%" in line else line) for n, line in lines]
    at = next((i for i, (_, line) in enumerate(lines) if line.lower().startswith("@data")), 0)
    found = [each for _, line in lines[:at] if (each := _ATTRIBUTE.match(line))]
    kinds = {_value(each[1]) or "?": each[2].lower() for each in found}
    if not found or len(kinds) < len(found):
        raise InputError("ARFF needs @attribute lines of different names, then @data. Correct it.")
    limits.check_table(len(lines) - at, len(kinds))
    zeros = [_cells(each[2].strip("{} "))[0] if each[2][0] == "{" else "0" for each in found]
    if any(_WEIGHT.search(line) for _, line in lines[at + 1 :]):
        notices.warn("row-weights", "The rows' weights are not used.")
    rows = [_row(_WEIGHT.sub("", line), zeros, n) for n, line in lines[at + 1 :]]
    frame = pl.DataFrame(rows, dict.fromkeys(kinds, pl.String), orient="row")

    def typed(cells: pl.Series) -> pl.Series:
        if kinds[cells.name].startswith(("numeric", "real", "integer")):
            numbers = cells.cast(pl.Float64, strict=False)
            return numbers if numbers.count() == cells.count() else cells
        return cells.cast(pl.Categorical) if kinds[cells.name][0] == "{" else cells

    return pl.DataFrame(list(map(typed, frame)))
