"""JSON lines, and one JSON list of records."""

import json
import re

import polars as pl

from classmaps._errors import InputError

_REMEDY = "Write one record on each line, as pandas' to_json(orient='records', lines=True) does."


def _strict(text: str, number: int) -> str:
    """Python writes NaN and Infinity, which are no JSON."""
    try:
        value = json.loads(text, parse_constant=lambda _: None)
    except json.JSONDecodeError as error:
        line = number + error.lineno - 1
        raise InputError(f"Line {line} is no whole JSON record. {_REMEDY}") from None
    return json.dumps(value)


def read(text: str) -> pl.DataFrame:
    if re.match(r"\s*\[\s*\{", text):
        return pl.read_json(_strict(text, 1).encode(), infer_schema_length=None)
    try:
        frame = pl.read_ndjson(text.encode(), infer_schema_length=None)
    except pl.exceptions.ComputeError:
        lines = [_strict(line, n) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
        frame = pl.read_ndjson("\n".join(lines).encode(), infer_schema_length=None)
    if frame.height == 1 and all(dtype.is_nested() for dtype in frame.dtypes):
        raise InputError(f"It holds one JSON object, and no records. {_REMEDY}")
    return frame
