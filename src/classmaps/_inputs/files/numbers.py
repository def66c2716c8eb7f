"""Numbers written as text: decimal commas, grouped thousands, units and gaps."""

import polars as pl

from classmaps._errors import refusal

_GAPS = ["", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "#n/a", "<na>", "\\n"]
_GAPS += ["?", "-", "--", ".", "\u2013", "\u2014"]
_MOSTLY = 0.8  # share of a column's cells that makes it numeric, and the rest strays

_EXPONENT = r"([eE][-+]?\d+)?$"
_WITH_COMMA = r"^[-+]?([1-9]\d{0,2}(\.\d{3})+(,\d*)?|\d*,\d+|\d+)" + _EXPONENT
_WITH_POINT = r"^[-+]?([1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?|\d*\.\d+|\d+\.?)" + _EXPONENT


def is_gap(cells: pl.Series) -> pl.Series:
    return cells.str.strip_chars().str.to_lowercase().is_in(_GAPS).fill_null(True)


def plain(cells: pl.Series) -> pl.Series:
    """The cells as numbers with a decimal point; null where they are not."""
    return cells.str.strip_chars().cast(pl.Float64, strict=False)


def bounds(cells: pl.Series) -> pl.Series:
    """0.05 for `<0.05`, as laboratories write it; null for other cells."""
    written = cells.str.extract(
        r"^\s*(?:[<>]=?|[\u2264\u2265])\s*([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*$"
    )
    ungrouped = written.str.replace(r"^([1-9]\d{0,2}),(\d{3})$", "${1}${2}")
    return plain(ungrouped.str.replace(",", "."))


def lenient(cells: pl.Series) -> pl.Series:
    """`plain`, and also full-width digits and bounds."""
    if (numbers := plain(cells)).count() == cells.count():
        return numbers
    wide = "".join(map(chr, range(0xFF0B, 0xFF1F)))
    cells = cells.str.replace_many(list(wide), [chr(ord(each) - 0xFEE0) for each in wide])
    return plain(cells).fill_null(bounds(cells))


def is_measurement(cells: pl.Series) -> bool:
    """Of text. Bands such as `<5` and `>5` are categories, and so are codes such as `007`."""
    if cells.str.contains(r"^\d+$").all():
        return not cells.str.contains(r"^0\d").any() and cells.n_unique() > 20
    numbers = lenient(cells)
    banded = numbers.filter(bounds(cells).is_null()).drop_nulls().n_unique() < 3
    return is_numeric(cells, numbers.set(bounds(cells).is_not_null(), None) if banded else numbers)


def is_numeric(cells: pl.Series, numbers: pl.Series) -> bool:
    """Whether text is a numeric column, if one with gaps and a few strays."""
    filled = ~is_gap(cells)
    parsed, words = filled & numbers.is_not_null(), filled & numbers.is_null()
    if int(parsed.sum()) >= _MOSTLY * int(filled.sum()):
        return bool(parsed.any())
    # One word, however often, among many different numbers stands for a gap.
    return cells.filter(words).n_unique() <= 2 and numbers.filter(parsed).n_unique() > 10


def _bare(cells: pl.Series) -> pl.Series:
    """Without what decorates a number."""
    return (
        cells.str.strip_chars()
        .str.replace(r'^="(.*)"$', "${1}")
        .str.replace(r"^\((.*)\)$", "-${1}")
        .str.replace("\u2212", "-", literal=True)
        .str.replace_all(r"(\d)[\s'\u2019](\d{3})", "${1}${2}")
        .str.replace_all(r"(\d)[\s'\u2019](\d{3})", "${1}${2}")
        .str.replace_all(r"\s*[$€£¥%]\s*|^'", "")
        .str.replace(r"^([\d.,]+)-$", "-${1}")
    )


def typed(
    frame: pl.DataFrame, keep: set[str], decimal: str | None, hint: str | None
) -> pl.DataFrame:
    """Turn numeric text columns into numbers, except those to `keep` as they are written.

    `1,234` is read by `decimal`; failing that as the column, then the file, writes its other
    numbers; failing that by the `hint`. A column with strays stays text, with its numbers plain.
    """
    columns = {column.name: column for column in frame}
    texts = {n: c for n, c in columns.items() if c.dtype == pl.String and n not in keep}
    numbers = {name: plain(cells) for name, cells in texts.items()}
    odd = [name for name, cells in texts.items() if numbers[name].null_count() > cells.null_count()]
    if decimal == "comma" or any(texts[n].str.contains(r"^[^a-zA-Z]*\d,\d").any() for n in odd):
        odd = list(texts)  # then 1.234 is open to doubt as well

    readings, votes = {}, {}
    for name in odd:
        bare = _bare(texts[name])
        comma = plain(bare.str.replace_all(".", "", literal=True).str.replace(",", "."))
        comma = comma.set(~bare.str.contains(_WITH_COMMA).fill_null(False), None)
        point = plain(bare.str.replace_all(",", ""))
        point = point.set(~bare.str.contains(_WITH_POINT).fill_null(False), None)
        if (either := point.fill_null(comma)).count() and is_numeric(
            texts[name], either.fill_null(bounds(texts[name]))
        ):
            readings[name] = point, comma
            votes[name] = comma.count() - point.count()
    for name, (point, comma) in readings.items():
        cells, doubtful = texts[name], (point != comma).fill_null(False)
        vote = votes[name] or sum(votes.values())
        mark = decimal or (("comma" if vote > 0 else "point") if vote else hint)
        if mark is None and (doubtful := doubtful & cells.str.contains(",")).any():
            raise refusal(
                "Column {column!r} has {cells!r}, in which the comma may be a decimal mark or "
                "group thousands. Say which with {--decimal comma} or {--decimal point}.",
                column=name,
                cells=cells.filter(doubtful)[0],
            )
        value = comma.fill_null(point) if mark == "comma" else point.fill_null(comma)
        percent = cells.str.contains("%", literal=True).fill_null(False)
        numbers[name] = (value / 100).zip_with(percent, value).fill_null(numbers[name])

    for name, cells in texts.items():
        value = numbers[name]
        if value.null_count() == cells.null_count():
            columns[name] = value
        elif name in readings:
            columns[name] = value.cast(pl.String).fill_null(cells)
    return pl.DataFrame(columns)
