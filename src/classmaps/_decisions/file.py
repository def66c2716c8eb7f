"""The decisions file: what the report exports and `--corrections` reads."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from classmaps._errors import InputError
from classmaps._inputs.checksums import CHECKSUM
from classmaps._inputs.convert import as_frame, as_table, as_text
from classmaps._inputs.files.decoding import UnknownEncoding
from classmaps._inputs.files.read import read_table, reading_from
from classmaps._inputs.files.resaved import may_stand_for
from classmaps._inputs.files.spreadsheet import unescaped
from classmaps._messages import listed
from classmaps._options import Reading

FORMAT = "classmaps-review-2"
_READABLE = {"classmaps-review-1", FORMAT}
_CHOICES = ("keep", "relabel", "drop")
_COLUMNS = ("split", "row", "id", "checksum", "given", "decision", "new_label", "bulk", "pac")


@dataclass(frozen=True)
class Entry:
    """A line of a decisions file, as it is written."""

    split: str
    row: int | None  # in the table that was reviewed
    id: str | None
    checksum: str | None
    given: str | None
    states_given: bool  # if so, a `given` of None means that the row had no label
    decision: str | None
    new_label: str | None
    bulk: bool
    pac: str | None

    @property
    def name(self) -> str:
        """For messages."""
        if self.id:
            return f"id {self.id!r}"
        if self.row is None:
            return f"checksum {self.checksum}"
        return f"test row {self.row}" if self.split == "test" else f"row {self.row}"


def _read_file(path: Path, encoding: str | None) -> pl.DataFrame:
    """The page exports UTF-8, but a spreadsheet may have saved it in the table's `encoding`."""
    with reading_from(path):
        try:
            path.read_bytes().decode()
            encoding = None
        except UnicodeDecodeError:
            pass
    try:
        return read_table(path, Reading(encoding=encoding), expected=["decision"], keep=None).frame
    except UnknownEncoding:
        raise InputError(f"{path.name} is not UTF-8 text. Save it as CSV in UTF-8.") from None


def _cells(source: Any, encoding: str | None) -> pl.DataFrame:
    """Of a file or a frame: the columns that matter, as text."""
    is_file = isinstance(source, Path)
    frame = _read_file(source, encoding) if is_file else as_frame(as_table(source))
    columns = [as_text(c).alias(c.name) for c in frame if c.name in (*_COLUMNS, "format")]
    return pl.DataFrame([unescaped(cells) if is_file else cells for cells in columns])


def _check_columns(cells: pl.DataFrame) -> None:
    if "decision" not in cells.columns or not {"row", "id", "checksum"} & set(cells.columns):
        raise InputError(
            "It needs the columns 'decision' and 'row' or 'id'. Export it from report.html, "
            "or fill in review.csv."
        )
    if "format" in cells.columns and (other := set(cells["format"].drop_nulls()) - _READABLE):
        raise InputError(
            f"Its format is {listed(other)}; this classmaps reads {FORMAT}. Upgrade classmaps."
        )
    if "split" in cells.columns and (other := set(cells["split"].drop_nulls()) - {"train", "test"}):
        raise InputError(f"Its column 'split' has {listed(other)}. Use 'train' or 'test'.")


def _entry(line: dict[str, str | None], codes: dict[str, str | None]) -> Entry:
    def word(column: str) -> str | None:
        return (line.get(column) or "").strip().lower() or None

    def label(column: str) -> str | None:
        """A class may be written as its code."""
        return codes.get(line.get(column) or "", line.get(column)) if word(column) else None

    row = word("row") or ""
    return Entry(
        split=line.get("split") or "train",
        row=int(row) if row.isdecimal() else None,
        id=line.get("id") or None,
        checksum=word("checksum"),
        given=label("given"),
        states_given="given" in line,
        decision=word("decision"),
        new_label=label("new_label"),
        bulk=word("bulk") in ("true", "1", "yes"),
        pac=word("pac"),
    )


def _check_entry(entry: Entry) -> None:
    if entry.row is None and not entry.id and not entry.checksum:
        raise InputError(
            f"A decision {entry.decision!r} has no id, and no whole number from 0 as its 'row'. "
            "Fill one in."
        )
    if entry.decision not in _CHOICES:
        raise InputError(
            f"The decision on {entry.name} is {entry.decision!r}. Use one of {listed(_CHOICES)}."
        )
    if entry.decision == "relabel" and not entry.new_label:
        raise InputError(f"The decision to relabel {entry.name} has no 'new_label'. Fill it in.")
    if entry.checksum and not CHECKSUM.fullmatch(entry.checksum):
        raise InputError(
            f"The checksum of {entry.name} is damaged: {entry.checksum!r}. Copy it from review.csv."
        )


def _entries(cells: pl.DataFrame, codes: dict[str, str | None] | None) -> list[Entry]:
    """The lines that have a decision or a new label."""
    _check_columns(cells)
    filled = [pl.col(c).str.strip_chars() != "" for c in ("decision", "new_label") if c in cells]
    lines = cells.filter(pl.any_horizontal(filled)).iter_rows(named=True)
    entries = [_entry(line, codes or {}) for line in lines]
    for entry in entries:
        if entry.decision:
            _check_entry(entry)
    return entries


@dataclass(frozen=True)
class Sheet:
    """One file or frame of decisions: a round of the review."""

    name: str
    path: Path | None
    entries: list[Entry]

    @classmethod
    def read(
        cls, number: int, source: Any, codes: dict[str, str | None] | None, encoding: str | None
    ) -> "Sheet":
        path = source if isinstance(source, Path) else None
        cells = _cells(source, encoding)
        with reading_from(path) if path else nullcontext():
            entries = _entries(cells, codes)
        return cls(f"round {number} ({path.name})" if path else f"round {number}", path, entries)

    def decided(self, split: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.decision and entry.split == split]

    def unused_labels(self) -> list[Entry]:
        """The lines with a new label that no decision asks for."""
        return [
            entry
            for entry in self.entries
            if entry.decision in (None, "keep") and entry.new_label
            if not may_stand_for(entry.new_label, entry.given)
        ]


def worksheet(review: pl.DataFrame, made: pl.DataFrame | None) -> pl.DataFrame:
    """The review list with columns for decisions, so that it is a decisions file itself.

    Decisions on rows that a long list leaves out follow at its end.
    """
    if made is None:
        blank = pl.lit(None, pl.String)
        sheet = review.with_columns(decision=blank, new_label=blank, bulk=pl.lit(None, pl.Boolean))
    else:
        unlisted = made.join(review, ["split", "row"], "anti", maintain_order="left")
        unlisted = unlisted.select(pl.col("^(split|row|id|checksum)$"))
        review = pl.concat([review, unlisted], how="diagonal")
        made = made.select("split", "row", "decision", "new_label", "bulk", uncorrected="given")
        sheet = review.join(made, on=["split", "row"], how="left", maintain_order="left")
        given = pl.when(pl.col("decision").is_null()).then("given").otherwise("uncorrected")
        sheet = sheet.with_columns(given=given)
    return sheet.select(pl.exclude("checksum", "uncorrected"), "checksum", format=pl.lit(FORMAT))
