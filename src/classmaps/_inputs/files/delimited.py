"""CSV and its relatives, with any of the usual separators and ways of quoting."""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._errors import InputError
from classmaps._inputs.files import grid
from classmaps._inputs.files.numbers import plain
from classmaps._messages import Notices, listed, warning

Record = tuple[int, int, list[str]]  # its first line from 0, the line after its last, and its cells
_STRAY = "Stray quotes, from line {line} on, are read as text: each line is a row."


@dataclass(frozen=True)
class Parsed:
    """A table with every cell as text, and where its cells stand in the `text`."""

    frame: pl.DataFrame
    text: str
    separator: str
    quoting: str  # doubled, padded, backslash, by line, or none
    spans: Array  # [row, (first line, line after the last)]
    places: list[int]  # of each column among a record's cells


def lines_of(text: str) -> io.StringIO:
    return io.StringIO(text, newline="")


def _reader(lines: Any, separator: str, **dialect: Any) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, **dialect)


def _doubled(text: str) -> str:
    """R and some databases put a backslash before a quote within a cell."""
    return re.sub(r'\\[\\"]', lambda pair: '""' if pair[0][1] == '"' else pair[0], text)


def _one_line(line: str, separator: str) -> list[str]:
    try:
        return list(next(_reader([line], separator, strict=True)))
    except csv.Error:
        return list(next(_reader([line], separator, quoting=csv.QUOTE_NONE)))


def _records(text: str, separator: str, quoting: str) -> Iterator[Record]:
    if quoting == "by line":
        yield from ((i, i + 1, _one_line(line, separator)) for i, line in enumerate(lines_of(text)))
        return
    if quoting == "padded":
        text = re.sub(rf'" +(?={re.escape(separator)}|\r|\n|$)', '"', text)
    lines = lines_of(_doubled(text) if quoting == "backslash" else text)
    dialect = {"quoting": csv.QUOTE_NONE} if quoting == "none" else {"strict": True}
    reader, start = _reader(lines, separator, **dialect), 0
    try:
        for row in reader:
            yield start, (start := reader.line_num), row
    except csv.Error as error:
        raise csv.Error(start + 1, "end of data" in str(error)) from None


def _separator(text: str, expected: list[str]) -> str:
    """The one that shows an expected name, and then gives the most rows of the header's width."""

    def merit(separator: str) -> tuple[bool, float, int]:
        return max(merit_in(each, separator) for each in {start, _doubled(start)})

    def merit_in(start: str, separator: str) -> tuple[bool, float, int]:
        rows = [row for row in islice(_reader(lines_of(start), separator), grid.TOP) if any(row)]
        at, named = grid.find_header(rows, expected)
        if not rows or (width := len(rows[at])) < 2:
            return False, 0, 0
        widths = Counter(len(row) for row in rows[at:])
        with_row_names = len(rows) - at if widths[width + 1] == len(rows) - at - 1 else 0
        return named, round(max(widths[width], with_row_names) / len(rows), 1), width

    start = text[: 2**21]
    best = max(",;\t|", key=merit)
    named, share, _ = merit(" ")
    headless = not merit(best)[2] and not expected
    return " " if not merit(best)[0] and (named or headless) and share == 1 else best


def _body(records: Iterator[Record], width: int, notices: Notices) -> tuple[pl.DataFrame, Array]:
    short, comments, spans = [], [], array("q")

    def rows() -> Iterator[list[str]]:
        for start, end, row in records:
            if len(row) != width:
                if any(cell.strip() for cell in row[width:]):
                    raise InputError(
                        f"Line {end} has {len(row)} cells and the header has {width}. "
                        "Put quotes around cells that contain the separator."
                    )
                if len(row) == 1 and row[0].startswith(("#", "```")):
                    comments.append(end)
                    continue
                if 1 < len(row) < width:
                    short.append(end)
                row = (row + [""] * width)[:width]
            spans.extend((start, end))
            yield row

    schema, batches, remaining = {str(j): pl.String for j in range(width)}, [], rows()
    while batch := list(islice(remaining, max(1, 2**20 // width))):
        batches.append(pl.DataFrame(batch, schema=schema, orient="row"))
    if comments:
        notices.note(
            "comments", "Left out as comments: line {comments}.", comments=listed(comments)
        )
    if short:
        notices.warn(
            "short-lines",
            "Lines with fewer cells than the header: {lines}. Their last cells count as empty.",
            lines=listed(short, 5),
        )
    body = pl.concat(batches, rechunk=True) if batches else pl.DataFrame(schema=schema)
    return body, np.array(spans).reshape(-1, 2)


def _parse(
    text: str, separator: str, quoting: str, header: bool, expected: list[str], notices: Notices
) -> Parsed:
    records = _records(text, separator, quoting)
    top = list(islice(records, grid.TOP))
    rows = [row for *_, row in top]
    if not any(cell.strip() for row in rows for cell in row):
        raise InputError("The file is empty. It needs a header and rows.")
    at = grid.find_header(rows, expected)[0] if header else -1
    grid.note_titles(rows[: max(at, 0)], notices)
    names = list[str | None](rows[at]) if header else grid.numbered(max(map(len, rows)))
    below = [row for row in rows[at + 1 :] if any(row)]
    longer = all(len(row) == len(names) + 1 for row in below) and any(row[-1] for row in below)
    if longer and len({row[0] for row in below}) == len(below) > 1:
        names = ["", *names]  # R writes no name above its row names
    body, spans = _body(chain(top[at + 1 :], records), len(names), notices)
    frame, kept, places = grid.to_table(names, body, expected, notices)
    return Parsed(frame, text, separator, quoting, spans[kept.to_numpy()], places)


def _swallows_rows(parsed: Parsed, long: Array) -> bool:
    """Whether the lines of a `long` row are each a row like the others, between stray quotes."""
    others = parsed.frame.filter(~long)
    numeric = {j for j, c in enumerate(others) if 0 < plain(c).count() >= 0.8 * c.count()}
    levels = {j: set(c) for j, c in enumerate(others) if 1 < c.n_unique() <= len(c) / 2}
    lines = list(lines_of(parsed.text))

    def is_row(line: str) -> bool:
        if len(cells := _one_line(line, parsed.separator)) != parsed.places[-1] + 1:
            return False
        row = pl.Series([cells[j] for j in parsed.places])
        numbers = plain(row).is_not_null()
        fits = [numbers[j] if j in numeric else row[j] in levels[j] for j in {*numeric, *levels}]
        return sum(fits) > len(fits) / 2

    return any(all(map(is_row, lines[start:end])) for start, end in parsed.spans[long][:1000])


def _only_lines(text: str, separator: str) -> bool:
    """Every line is a whole row by itself."""
    return len({len(_one_line(line, separator)) for line in lines_of(text) if line.strip()}) == 1


def read(text: str, header: bool, expected: list[str], notices: Notices) -> Parsed:
    csv.field_size_limit(2**30)
    expected = expected if header else []
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*', text):
        separator, rest = declared[1], text[declared.end() :]
    else:
        separator, rest = _separator(text, expected), text
    # Tab-separated text often leaves its quotes unescaped.
    ways = ["doubled", "padded", *["backslash"] * ('\\"' in text), *["none"] * (separator == "\t")]
    line, unclosed = None, False
    for quoting in (*ways, "by line"):
        try:
            if quoting == "by line" and (unclosed or not _only_lines(rest, separator)):
                continue
            parsed = _parse(rest, separator, quoting, header, expected, said := Notices())
            break
        except csv.Error as error:
            line, unclosed = error.args
    else:
        raise InputError(
            f"A quote in the row at line {line} is not closed, or has text after it. "
            'Within a quoted cell, write a quote as "".'
        )
    if quoting == "by line":
        said.warn("stray-quotes", _STRAY, line=line)
    elif (long := np.diff(parsed.spans).ravel() > 1).any():
        first = parsed.spans[long][0, 0] + 1
        if _swallows_rows(parsed, long):
            said = Notices([warning("stray-quotes", _STRAY, line=first)])
            parsed = _parse(rest, separator, "by line", header, expected, said)
        else:
            said.note(
                "long-rows",
                "Rows that go on over several lines: {count:,}, first at line {first}.",
                count=long.sum(),
                first=first,
            )
    notices += said
    return replace(parsed, text=text)
