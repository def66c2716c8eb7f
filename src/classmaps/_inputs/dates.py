"""Dates and times that are written as text."""

import polars as pl

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
_DAY += rf"|\d\d?[- .]+{_MONTH}[- ,]+\d\d(\d\d)?|{_MONTH} \d\d?,? \d{{4}}"
_CLOCK = r"\d\d?:\d\d[\d:.]*\s*(?i:[ap]m|z|utc|[-+][\d:]+)?"
_STAMP = r"\d{4}-\d\d-\d\d[T ][\d:.]+\S*"  # ISO 8601, with any zone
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
    """Of text without gaps."""
    return bool(cells.str.contains(rf"^(({_DAY})([T ,]+{_CLOCK})?|{_CLOCK}|{_STAMP})$").all())


def as_dates(cells: pl.Series) -> pl.Series | None:
    """The days, if the column holds dates in a common format."""
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells.cast(pl.Date)
    if cells.dtype != pl.String or not are_dates(cells.drop_nulls().head(5)):
        return None
    days = cells.str.extract(f"^({_DAY})")
    best = max((days.str.to_date(each, strict=False) for each in _FORMATS), key=pl.Series.count)
    return best if best.count() > 0.9 * cells.count() else None


def as_days(cells: pl.Series) -> pl.Series:
    """Days since 1970, from the formats that leave no doubt about day and month."""
    days = cells.str.extract(f"^({_DAY})")
    sure = [each for each in _FORMATS if each not in ("%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y")]
    found = pl.select(pl.coalesce(days.str.to_date(each, strict=False) for each in sure))
    return found.to_series().cast(pl.Float64)
