"""From a grid of text cells, with titles and notes around it, to a table with named columns."""

from collections import Counter
from collections.abc import Iterable, Sequence

import polars as pl

from classmaps._errors import InputError
from classmaps._inputs.convert import array_names, literal
from classmaps._inputs.files.numbers import is_gap
from classmaps._messages import Notices, listed, phrase, series

TOP = 100  # the header is looked for in this many rows
HEADLESS = phrase("With {--no-header} the columns are named x1, x2 and so on, also for {--label}.")
_NUMBER = r"^\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*$"


def folded(name: str) -> str:
    return " ".join(name.split()).casefold()


def find_header(rows: Sequence[Sequence[str | None]], expected: Iterable[str]) -> tuple[int, bool]:
    """The header's row, and whether it has one of the `expected` names."""
    wanted = {folded(name) for name in expected}
    filled = [[cell for cell in row if cell and cell.strip()] for row in rows]
    usual = Counter(len(row) for row in reversed(filled) if row).most_common(1)
    if not usual:
        return 0, False
    wide = [
        i for i, row in enumerate(filled) if len(row) >= max(usual[0][0] - 1, min(2, usual[0][0]))
    ]
    for i in wide:
        if wanted & {folded(cell) for cell in filled[i]}:
            return i, True
    for i, row in enumerate(rows[: wide[0]]):  # pandas leaves a cell empty for each index level
        named = len(row) == len(rows[wide[0]]) and filled[i] == list(row[-len(filled[i]) :])
        if named and len(filled[i]) > 1 and wanted & set(map(folded, filled[i])):
            return i, True
    return wide[0], False


def _names(header: Sequence[str | None], expected: Iterable[str], notices: Notices) -> list[str]:
    names = [(cell or "").strip() or f"(unnamed {j + 1})" for j, cell in enumerate(header)]
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if clash := [name for name in repeated if name in set(expected)]:
        raise InputError(f"Several columns are named {clash[0]!r}. Rename all but one.")
    if repeated:
        notices.note(
            "repeated-names",
            "Several columns are named {repeated}: they are numbered.",
            repeated=listed(repeated),
        )
    return (
        [f"{n} ({j + 1})" if n in names[:j] else n for j, n in enumerate(names)]
        if repeated
        else names
    )


def _has_units(body: pl.DataFrame) -> bool:
    """Whether the first row has words, and nothing else, above the columns of numbers."""
    numeric = [c[:1] for c in body if c[1:20].count() > 2 and c[1:20].str.contains(_NUMBER).all()]
    above = pl.concat(numeric).drop_nulls() if numeric else pl.Series(dtype=pl.String)
    alone = len(above) == sum(column[:1].count() for column in body)  # no label beside them
    words = above if alone else above.filter(~is_gap(above))
    return len(words) > 1 and not above.str.contains(_NUMBER).any()


def numbered(width: int) -> list[str | None]:
    """The header of a table that has none."""
    return list(array_names(width))


def note_titles(above: Sequence[Sequence[str | None]], notices: Notices) -> None:
    if count := sum(any(cell and cell.strip() for cell in row) for row in above):
        notices.note("titles", "Lines above the header, left out as titles: {count}.", count=count)


def _refuse_headless(header: list[str | None], body: pl.DataFrame, expected: Iterable[str]) -> None:
    """The row that was taken for the header has a label and values like those below it."""
    names, wanted = [(cell or "").strip() for cell in header], set(map(folded, expected))
    columns = [column[:1000].str.strip_chars() for column in body]
    recurs = [(column == name).any() for name, column in zip(names, columns, strict=True)]
    numbers = pl.Series(names).str.contains(_NUMBER)
    counted = any(names == [str(j + first) for j in range(len(names))] for first in (0, 1))
    if counted or (numbers | pl.Series(recurs)).sum() <= 0.7 * len(names):
        return
    if any(again and folded(name) in wanted for name, again in zip(names, recurs, strict=True)):
        raise InputError(series(["The table seems to have no header.", HEADLESS]))


def to_table(
    header: Sequence[str | None], body: pl.DataFrame, expected: Iterable[str], notices: Notices
) -> tuple[pl.DataFrame, pl.Series, list[int]]:
    """Name the columns, and drop what is no data: empty rows, repeated headers, a footer.

    Also gives the rows and the columns of `body` that remain.
    """
    body = body.select(pl.when(pl.all().str.strip_chars() != "").then(pl.all()).name.keep())
    used = [j for j, column in enumerate(body) if (header[j] or "").strip() or column.count()]
    header, body = [header[j] for j in used], body[:, used]
    if not used:
        return body, pl.Series(dtype=pl.Int64), used
    filled = body.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    body, rows = body.filter(filled), filled.arg_true()
    repeats = pl.all_horizontal(
        pl.col(column).str.strip_chars(" \ufeff").eq_missing((cell or "").strip() or None)
        for column, cell in zip(body.columns, header, strict=True)
    )
    if body.width > 1 and (count := body.select(repeats.sum()).item()):
        notices.note(
            "repeated-header",
            "Repeats of the header among the rows, left out: {count}.",
            count=count,
        )
        body, rows = body.filter(~repeats), rows.filter(body.select(~repeats).to_series())
    _refuse_headless(header, body, expected)
    for _ in range(min(5, body.height - 1) if body.width > 2 else 0):
        first, *rest = body.row(-1)
        total = folded(first or "").rstrip(":") in ("total", "totals", "grand total", "sum")
        note = not any(rest) and (" " in first.strip() or first.startswith("#"))
        if not (total or note) or (body[:, 0] == first).sum() > 1:
            break
        notices.note(
            "footer",
            "Left out the last row, which starts with {first!r}, as a footer.",
            first=first[:60],
        )
        body, rows = body[:-1], rows[:-1]
    if _has_units(body):
        notices.note("units", "Left out the row below the header, which has no number, as units.")
        body, rows = body[1:], rows[1:]
    body.columns = list(map(literal, _names(header, expected, notices)))
    return body, rows, used
