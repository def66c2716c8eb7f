"""Excel and OpenDocument workbooks."""

import datetime
import io
from pathlib import Path
from typing import Any

import polars as pl
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from classmaps._core import limits
from classmaps._errors import InputError, refusal
from classmaps._inputs.convert import spelled
from classmaps._inputs.files import grid
from classmaps._messages import Notices, listed
from classmaps._options import Reading


def _text(cell: Any, measurement: bool = False) -> str | None:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, datetime.date):
        return f"{cell:%Y-%m-%d %H:%M:%S}"
    if not isinstance(cell, float):
        return str(cell) or None
    text = spelled(cell if measurement else round(cell, 9)) or ""
    # A fourth decimal tells the number 2.581 from the text 2.581, which may group thousands.
    return text + "0" * (measurement and text[-4:-3] == "." and "e" not in text)


def _unmerged(sheet: Any, rows: list[list[Any]], first: int, notices: Notices) -> None:
    """A cell that is merged over several rows of the table holds for each."""
    (top, left), filled = sheet.start, 0
    for (start, column), (end, _) in sheet.merged_cell_ranges or ():
        if first <= start - top < len(rows) and 0 <= column - left < len(rows[0]):
            for row in rows[start - top + 1 : end - top + 1]:
                row[column - left], filled = rows[start - top][column - left], filled + 1
    if filled:
        notices.note(
            "merged-cells",
            "Filled {filled:,} cells from the merged cells above them.",
            filled=filled,
        )


def read(
    path: Path, reading: Reading, expected: list[str], keep: list[str], notices: Notices
) -> pl.DataFrame:
    """The first sheet that has an expected column, with every cell as text."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    if reading.sheet is not None and reading.sheet not in book.sheet_names:
        raise refusal(
            "There is no sheet {sheet!r}. Give {--sheet} one of {sheet_names}.",
            sheet=reading.sheet,
            sheet_names=listed(book.sheet_names),
        )
    found = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or reading.sheet not in (None, about.name):
            continue
        if (sheet := book.get_sheet_by_name(about.name)).height:
            top = [list(map(_text, row)) for row in sheet.to_python(nrows=grid.TOP)]
            at, named = grid.find_header(top, expected)
            found.append((not named, about.visible != SheetVisibleEnum.Visible, sheet, at))
    if not found:
        raise InputError("The workbook is empty. It needs a header and rows.")
    *_, sheet, at = min(found, key=lambda candidate: candidate[:2])
    if len(found) > 1:
        notices.note(
            "sheet", "Read the sheet {sheet!r}. Choose another with {--sheet}.", sheet=sheet.name
        )

    limits.check_table(sheet.height, sheet.width)
    rows, at = sheet.to_python(), at if reading.header else -1
    _unmerged(sheet, rows, at + 1, notices)
    grid.note_titles([list(map(_text, row)) for row in rows[: max(at, 0)]], notices)
    header = list(map(_text, rows[at])) if reading.header else grid.numbered(len(rows[0]))
    as_written, columns = {grid.folded(name) for name in keep}, {}
    for j, title in enumerate(header):
        measurement = grid.folded(title or "") not in as_written
        cells = [_text(row[j], measurement) for row in rows[at + 1 :]]
        columns[str(j)] = pl.Series(cells, dtype=pl.String)
    return grid.to_table(header, pl.DataFrame(columns), expected, notices)[0]
