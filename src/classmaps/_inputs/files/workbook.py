"""Excel and OpenDocument workbooks."""

from pathlib import Path

import fastexcel
import polars as pl

from classmaps._errors import InputError, listed
from classmaps._inputs.files import grid
from classmaps._inputs.files.numbers import plain


def read(
    path: Path, sheet: str | None, expected: list[str], keep: list[str], notices: list[str]
) -> pl.DataFrame:
    """The first sheet that has an expected column, with every cell as text."""
    book = fastexcel.read_excel(path.read_bytes())
    if sheet is not None and sheet not in book.sheet_names:
        raise InputError(
            f"There is no sheet {sheet!r}. Give --sheet one of {listed(book.sheet_names)}."
        )
    found = []
    for name in [sheet] if sheet else book.sheet_names:
        loaded = book.load_sheet(name, header_row=None, dtypes="string")
        if loaded.height:
            cells = loaded.to_polars()
            at, named = grid.find_header(cells.head(grid.TOP).rows(), expected)
            found.append((not named, loaded.visible != "visible", name, cells, at))
    if not found:
        raise InputError("The workbook is empty. It needs a header and rows.")
    *_, name, cells, at = min(found, key=lambda candidate: candidate[:2])
    if len(found) > 1:
        notices.append(f"Read the sheet {name!r}. Choose another with --sheet.")

    # As text, a number is cut to nine decimals.
    header, as_written = cells.row(at), {grid.folded(name) for name in keep}
    exact = book.load_sheet(name, header_row=None, dtypes="float").to_polars()
    columns = []
    for title, text, number in zip(header, cells, exact, strict=True):
        same = ((plain(text) - number).abs() <= 1e-9).fill_null(False)
        fraction = same & (number != number.round())
        if grid.folded(title or "") not in as_written and fraction.any():
            text = number.cast(pl.String).zip_with(fraction, text)
        columns.append(text[at + 1 :])
    return grid.to_table(header, pl.DataFrame(columns), expected, notices)
