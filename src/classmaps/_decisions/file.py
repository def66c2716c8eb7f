"""The decisions file: what the report exports and `--corrections` reads."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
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
_COLUMNS: tuple[str, ...] = (
    "split",
    "row",
    "id",
    "checksum",
    "given",
    "decision",
    "new_label",
    "bulk",
    "pac",
)
_COLUMNS += ("sampled", "spot_check", "format")
_TRUE = ("true", "1", "yes")
_WITNESSES = 200  # undecided lines that are kept, to tell whether the table's columns have changed


@dataclass(frozen=True)
class Entry:
    """A line of a decisions file or of the log, as it is written."""

    split: str
    row: int | None  # in the table that was reviewed
    id: str | None
    checksum: str | None
    given: str | None
    states_given: bool  # if so, a `given` of None means that the row had no label
    decision: str | None
    new_label: str | None
    bulk: bool
    pac: str | None = None
    sampled: bool = False  # it was one of a fair sample of spot checks
    # Only a log has these.
    step: int = 0
    made_on: str = ""  # the contents of its table, which differ from week to week
    reviewer: str | None = None
    from_list: bool = False  # it was decided in the list's order, so it tells of the list's yield
    settles: bool = False  # it was made in view of a disagreement
    is_history: bool = False  # a later line has replaced it

    def as_history(self) -> "Entry":
        return replace(self, is_history=True)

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
    columns = [as_text(c).alias(c.name) for c in frame if c.name in _COLUMNS]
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
        bulk=word("bulk") in _TRUE,
        pac=word("pac"),
        sampled=word("sampled") in _TRUE,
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
    """The lines that have a decision or a new label, and a few others."""
    _check_columns(cells)
    filled = [pl.col(c).str.strip_chars() != "" for c in ("decision", "new_label") if c in cells]
    is_filled = pl.any_horizontal(filled).fill_null(False)
    is_witness = (~is_filled).cum_sum() <= _WITNESSES
    lines = cells.filter(is_filled | is_witness).iter_rows(named=True)
    entries = [_entry(line, codes or {}) for line in lines]
    for entry in entries:
        if entry.decision:
            _check_entry(entry)
    return entries


def _checks(cells: pl.DataFrame) -> pl.DataFrame | None:
    """Of a review list: each line's `split`, `row`, `is_check` and `is_decided`."""
    if not {"row", "spot_check"} <= set(cells.columns):
        return None
    return cells.select(
        split=pl.col("split").fill_null("train") if "split" in cells else pl.lit("train"),
        row=pl.col("row").str.strip_chars().cast(pl.UInt32, strict=False),
        is_check=pl.col("spot_check").str.to_lowercase().is_in(_TRUE).fill_null(False),
        is_decided=pl.col("decision").str.strip_chars().fill_null("") != "",
    ).drop_nulls("row")


@dataclass(frozen=True)
class Sheet:
    """One file or frame of decisions, which is a round of the review. Or a part of the log."""

    name: str
    path: Path | None
    entries: list[Entry]
    checks: pl.DataFrame | None = None
    columns: dict[str, list[str]] | None = None  # by split. Only a log knows those of its table.
    is_namesake: bool = False  # a log's table had the name of today's

    @classmethod
    def read(
        cls, number: int, source: Any, codes: dict[str, str | None] | None, encoding: str | None
    ) -> "Sheet":
        path = source if isinstance(source, Path) else None
        cells = _cells(source, encoding)
        with reading_from(path) if path else nullcontext():
            entries = _entries(cells, codes)
        name = f"round {number} ({path.name})" if path else f"round {number}"
        return cls(name, path, entries, _checks(cells))

    def decided(self, split: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.decision and entry.split == split]

    def witnesses(self, split: str) -> list[Entry]:
        """Undecided lines. Their rows too tell what has happened to the table."""
        return [
            entry
            for entry in self.entries
            if not entry.decision
            and entry.split == split
            and CHECKSUM.fullmatch(entry.checksum or "")
        ]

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
