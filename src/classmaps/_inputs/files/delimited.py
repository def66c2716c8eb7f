"""CSV and its relatives, in any encoding and with any of the usual separators."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from classmaps._core import limits
from classmaps._errors import InputError, listed
from classmaps._inputs.files import grid

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _decode(data: bytes, encoding: str | None, notices: list[str]) -> str:
    start = data[:2000]
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and start.count(0) > len(start) / 5:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is unknown. Try cp1252 or utf-8.") from None
    except UnicodeDecodeError as error:
        # Western text has its accents one by one; other scripts have whole words of high bytes.
        # A file that is UTF-8 in other places is damaged or mixed.
        if encoding or re.search(
            rb"[\x80-\xff]{3}|[\x00\x81\x8d\x8f\x90\x9d]|[\xc2-\xc5][\x80-\xbf]", data
        ):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"Line {line} is not {encoding or 'UTF-8'} text. Correct it, or name the file's "
                "encoding, as in --encoding cp1251."
            ) from None
        notices.append(
            "The file is not UTF-8 and is read as Windows-1252. If letters come out wrong, "
            "name its encoding with --encoding."
        )
        text = data.decode("cp1252")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if (at := text.find("\x00")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(
            f"Line {line} has a NUL byte, so the file is damaged or no text. Remove the byte, or "
            "use CSV, TSV, xlsx, Parquet or Arrow."
        )
    return text


def _reader(text: str, separator: str, **dialect: Any) -> Any:
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, **dialect
    )


def _separator(text: str, expected: list[str]) -> str:
    """The one that shows an expected name, and then gives the most rows of the header's width."""

    def merit(separator: str) -> tuple[bool, float, int]:
        rows = [row for row in islice(_reader(text[: 2**21], separator), grid.TOP) if any(row)]
        header, named = grid.find_header(rows, expected)
        if not rows or len(rows[header]) < 2:
            return False, 0, 0
        widths = Counter(len(row) for row in rows[header:])
        return named, round(widths[len(rows[header])] / len(rows), 1), len(rows[header])

    best = max(",;\t|", key=merit)
    return " " if not merit(best)[2] and merit(" ")[:2] == (True, 1) else best


def _parse(reader: Any, expected: list[str], notices: list[str]) -> pl.DataFrame:
    top = [(reader.line_num, row) for row in islice(reader, grid.TOP)]
    if not any(any(row) for _, row in top):
        raise InputError("The file is empty. It needs a header and rows.")
    at = grid.find_header([row for _, row in top], expected)[0]
    header, below = top[at][1], [row for _, row in top[at + 1 :] if any(row)]
    if len(below) > 1 and all(len(row) == len(header) + 1 and row[-1] for row in below):
        header = ["", *header]  # R writes no name above its row names
    width, short, comments = len(header), [], []

    def rows() -> Iterator[list[str]]:
        for source in (top[at + 1 :], ((reader.line_num, row) for row in reader)):
            for line, row in source:
                if len(row) == width:
                    yield row
                elif any(cell.strip() for cell in row[width:]):
                    raise InputError(
                        f"Line {line} has {len(row)} cells and the header has {width}. "
                        "Put quotes around cells that contain the separator."
                    )
                elif len(row) == 1 and row[0].startswith(("#", "```")):
                    comments.append(line)
                elif row:
                    if 1 < len(row) < width:
                        short.append(line)
                    yield (row + [""] * width)[:width]

    schema, batches, remaining = {str(j): pl.String for j in range(width)}, [], rows()
    while batch := list(islice(remaining, max(1, 2**20 // width))):
        batches.append(pl.DataFrame(batch, schema=schema, orient="row"))
    if comments:
        notices.append(f"Left out as comments: line {listed(comments)}.")
    if short:
        notices.append(
            f"{len(short)} lines have fewer cells than the header (first: line {short[0]}). "
            "Their last cells count as empty."
        )
    body = pl.concat(batches, rechunk=True) if batches else pl.DataFrame(schema=schema)
    return grid.to_table(header, body, expected, notices)


def read(
    path: Path, encoding: str | None, expected: list[str], notices: list[str]
) -> tuple[pl.DataFrame, str]:
    """The table with every cell as text, and its separator."""
    remedy = "Convert it to Parquet."
    limits.at_most(path.stat().st_size, limits.TEXT_FILE_BYTES, "bytes of text", remedy)
    text = _decode(path.read_bytes(), encoding, notices)
    csv.field_size_limit(2**30)
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text, expected)

    def attempts() -> Iterator[Any]:
        yield _reader(text, separator, strict=True)
        padded = rf'" +(?={re.escape(separator)}|\r|\n|$)'
        yield _reader(re.sub(padded, '"', text), separator, strict=True)
        if separator == "\t":  # tab-separated text often leaves its quotes unescaped
            yield _reader(text, separator, quoting=csv.QUOTE_NONE)

    for reader in attempts():
        try:
            return _parse(reader, expected, notices), separator
        except csv.Error:
            continue
    raise InputError(
        f"A quote at or before line {reader.line_num} is not closed, or has text after it. "
        'Within a quoted cell, write a quote as "".'
    )
