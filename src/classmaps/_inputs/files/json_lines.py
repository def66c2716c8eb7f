"""JSON lines, one JSON list of records, and an object that has such a list under a key."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from typing import Any

import polars as pl

from classmaps._core import limits
from classmaps._errors import InputError
from classmaps._inputs.files.grid import folded
from classmaps._inputs.nested import check_depth, frame_of, is_nested
from classmaps._messages import Notices, listed

_REMEDY = "Write one record on each line, as pandas' to_json(orient='records', lines=True) does."
_NO_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"|[^][{"]++')
_FLAT_LISTS = 2  # levels, as in an image


def _loads(text: str) -> Any:
    """Python writes NaN and Infinity, which are no JSON."""
    try:
        return json.loads(text, parse_constant=lambda _: None)
    except RecursionError:
        raise limits.too_deep() from None


def _broken(line: int) -> InputError:
    return InputError(f"Line {line} is no whole JSON record. {_REMEDY}")


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _record(line: str, number: int) -> dict[str, Any]:
    try:
        record = _loads(line)
    except json.JSONDecodeError:
        raise _broken(number) from None
    if not isinstance(record, dict):
        raise _broken(number)
    return record


def _is_flat(line: str) -> bool:
    """Whether its record holds no other, and no list within a list's list."""
    if line.count("{") <= 1 and line.count("[") <= _FLAT_LISTS:
        return True
    brackets = _NO_BRACKET.sub("", line)
    depths = accumulate(1 if each == "[" else -1 for each in brackets if each in "[]")
    return brackets.count("{") <= 1 and max(depths, default=0) <= _FLAT_LISTS


def _of_lines(text: str) -> pl.DataFrame:
    """Polars' parser is quicker. Python's takes more, is lean at any depth, and names a line."""
    if all(_is_flat(line[0]) for line in re.finditer(".+", text)):
        with suppress(pl.exceptions.PolarsError):
            return pl.read_ndjson(text.encode(), infer_schema_length=None)
    lines = enumerate(text.split("\n"), 1)
    return frame_of([_record(line, number) for number, line in lines if line.strip()])


def _lists_of_records(parent: dict[str, Any], path: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, value in parent.items():
        if _are_records(value):
            yield path + key, value
        elif isinstance(value, dict):
            yield from _lists_of_records(value, f"{path}{key}.")


def _of_object(whole: dict[str, Any], expected: list[str], notices: Notices) -> pl.DataFrame:
    """The records under one of its keys, or else the object as a single record."""
    wanted = {folded(name) for name in expected}
    plain_fields = {folded(key) for key, value in whole.items() if not is_nested(value)}
    lists = dict(_lists_of_records(whole))
    fitting = [key for key, records in lists.items() if wanted & set(map(folded, records[0]))]
    keys = fitting or list(lists)
    if (wanted & plain_fields and not fitting) or (plain_fields and not keys):
        return frame_of([whole])
    if not keys:
        raise InputError(f"It holds one JSON object, and no records. {_REMEDY}")
    if len(keys) > 1:
        raise InputError(f"It has records under {listed(keys)}. Save one of these lists alone.")
    notices.warn("records", "Read the records under {key!r}.", key=keys[0])
    return frame_of(lists[keys[0]])


def read(text: str, expected: list[str], notices: Notices) -> pl.DataFrame:
    """`expected` names tell which of several lists has the rows."""
    try:
        whole = _loads(text)
    except json.JSONDecodeError as error:
        if re.match(r"\s*(\[|\{\s*\n)", text):  # a list, or an indented object
            raise _broken(error.lineno) from None
        return _of_lines(text)
    if isinstance(whole, dict):
        check_depth(whole.values())
        return _of_object(whole, expected, notices)
    if not _are_records(whole):
        raise InputError(f"It holds no JSON records. {_REMEDY}")
    return frame_of(whole)
