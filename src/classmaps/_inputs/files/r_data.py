"""R's .rda and .rds files."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from classmaps._errors import InputError
from classmaps._inputs.files.grid import folded


def _floats(counts: Any) -> Any:
    return np.ma.filled(counts.astype(float), np.nan)


def _days(counts: Any, _: Any) -> Any:
    from pandas.arrays import ArrowExtensionArray

    return ArrowExtensionArray(pa.array(_floats(counts).astype("datetime64[D]"), from_pandas=True))


def _times(seconds: Any, _: Any) -> Any:
    return (1e6 * _floats(seconds)).astype("datetime64[us]")


def read(path: Path, expected: Iterable[str] = ()) -> pa.Table:
    """The data frame that has the most `expected` columns, and of equals the first."""
    import rdata

    classes = {"Date": _days, "POSIXct": _times}
    how: dict[str, Any] = {"constructor_dict": {**rdata.conversion.DEFAULT_CLASS_MAP, **classes}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        one = path.suffix.lower() == ".rds"
        found = [rdata.read_rds(path, **how)] if one else rdata.read_rda(path, **how).values()
    frames = [value.rename(columns=str) for value in found if hasattr(value, "columns")]
    if not frames:
        raise InputError("It holds no data frame. Save one in it, or export the table as CSV.")
    names = set(map(folded, expected))
    best = max(frames, key=lambda frame: len(names & set(map(folded, frame.columns))))
    return pa.Table.from_pandas(best, preserve_index=False)
