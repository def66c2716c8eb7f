"""Dates and times that are written as text, or as a spreadsheet's serial numbers."""

import re

import polars as pl

from classmaps._core.arrays import Array
from classmaps._inputs.files.numbers import is_gap

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
_DAY += rf"|\d\d?[- .]+{_MONTH}[- ,]+\d\d(\d\d)?|{_MONTH} \d\d?,? \d{{4}}"
_CLOCK = r"\d\d?:\d\d[\d:.]*\s*(?i:[ap]m)?\s*(?i:z|utc|[a-z]{1,3}t)?\s*([-+][\d:]+)?"
_WEEKDAY = r"(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
# Dates that are recognised, but not counted in days.
_OTHERS = (
    rf"({_WEEKDAY})?{_MONTH} +\d\d? {_CLOCK} \d{{4}}",  # as Unix's date and Java write them
    r"\d{4}-\d\d-\d\d[T ][\d:.]+\S*",
    r"[0-3]\d[-.][01]\d[-.]\d\d",
    r"(19|20)\d\d[-/](0[1-9]|1[0-2])",
    rf"{_MONTH}[- ]\d\d(\d\d)?|\d\d?{_MONTH}\d\d(\d\d)?",
    r"\d{4}\u5e74\d\d?\u6708(\d\d?\u65e5)?",
)
_MOSTLY = 0.9
# Spreadsheets count days from 1900. These are 1 January 1927 and 2064: births and due dates.
_FIRST_SERIAL, _LAST_SERIAL = 9_863, 59_902
_FIRST_RECENT_SERIAL = 36_526  # 1 January 2000
_LAST_RECENT_SERIAL = 49_310  # 2035
_DATE_NAME = re.compile(
    r"(?<![a-z])(dat(e|um|etime)|timestamp|dob|birthday|fecha|when)(?![a-z])"
    r"|(birth|start|end|order|due)date|[_ ](at|on|dt)$|^(day|created|updated|modified|born)$"
)
_FORMATS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
    "%d %b %Y",
    "%b %d, %Y",
)


def are_dates(cells: pl.Series) -> bool:
    """Whether text is dates, but for gaps and a few strays."""
    cells = cells.filter(~is_gap(cells))
    forms = "|".join([rf"({_WEEKDAY})?({_DAY})([T ,]+{_CLOCK})?", _CLOCK, *_OTHERS])
    return int(cells.str.contains(rf"^({forms})$").sum()) > _MOSTLY * len(cells)


def are_serial_dates(name: str, values: Array) -> bool:
    """Only a name can tell them from amounts, such as salaries. `values` has no gaps."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower().strip()
    are_days = (values >= _FIRST_SERIAL) & (values <= _LAST_SERIAL)
    return bool(_DATE_NAME.search(words) and are_days.mean() > _MOSTLY)


def may_be_serial_dates(values: Array) -> bool:
    """Whatever their name: all lie within the days of these years. A fraction is a time of day."""
    return bool(values.min() >= _FIRST_RECENT_SERIAL and values.max() <= _LAST_RECENT_SERIAL)


def as_dates(cells: pl.Series) -> pl.Series | None:
    """The days, if the column holds dates in a common format."""
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells.cast(pl.Date)
    if cells.dtype != pl.String or not are_dates(cells.drop_nulls().head(5)):
        return None
    days = cells.str.extract(f"^({_DAY})")
    best = max((days.str.to_date(each, strict=False) for each in _FORMATS), key=pl.Series.count)
    return best if best.count() > _MOSTLY * cells.count() else None


def as_days(cells: pl.Series) -> pl.Series:
    """Days since 1970, from the formats that leave no doubt about day and month."""
    days = cells.str.extract(f"^({_DAY})")
    sure = [each for each in _FORMATS if each not in ("%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y")]
    found = pl.select(pl.coalesce(days.str.to_date(each, strict=False) for each in sure))
    return found.to_series().cast(pl.Float64)
