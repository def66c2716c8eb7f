"""The decisions file: what the report exports and `--corrections` reads."""

from pathlib import Path
from typing import Any

import polars as pl

from classmaps._core.files import natural
from classmaps._errors import InputError, listed
from classmaps._inputs.convert import as_frame, as_table, as_text
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.files.read import read_table, reading_from
from classmaps._inputs.files.spreadsheet import unescaped
from classmaps._options import Reading

FORMAT = "classmaps-review-1"
_CHOICES = ("keep", "relabel", "drop")
_SCHEMA = {
    "split": pl.String,
    "row": pl.Int64,
    "given": pl.String,
    "decision": pl.String,
    "new_label": pl.String,
    "bulk": pl.Boolean,  # made on many rows at once, and so no finding about this one
    "round": pl.String,  # the first file that has it
}


def _same(written: str | None, label: str | None) -> bool:
    """Allowing for a spreadsheet that saved 007 as 7, or True as TRUE."""
    a, b = ((text or "").strip().casefold() for text in (written, label))
    try:
        return a == b or float(a) == float(b)
    except ValueError:
        return False


def _locate(entry: dict[str, str | None], about: pl.DataFrame, by_id: dict[str, list[int]]) -> int:
    """The row of a decision. An id finds it even in a table that was sorted since."""
    written, key = entry.get("row") or "", entry.get("id")
    row = int(written) if written.isdecimal() and int(written) < about.height else None
    if key and "id" in about.columns and (row is None or not _same(key, about["id"][row])):
        row = by_id[key][0] if len(by_id.get(key, ())) == 1 else None
    name = f"id {key!r}" if key else f"row {written}"
    remedy = (
        "The table has changed since the review: use the table that was reviewed, or review "
        "it again."
    )
    if row is None:
        raise InputError(f"The table has no {name}, or several. {remedy}")
    if "given" in entry and not _same(entry["given"], about["given"][row]):
        raise InputError(
            f"The label of {name} is {about['given'][row]!r}, not {entry['given']!r}. {remedy}"
        )
    return row


def _checked(table: pl.DataFrame) -> pl.DataFrame:
    if "decision" not in table.columns or not {"row", "id"} & set(table.columns):
        raise InputError(
            "It needs the columns 'decision' and 'row' or 'id'. Export it from report.html, "
            "or fill in review.csv."
        )
    if "format" in table.columns and (other := set(table["format"].drop_nulls()) - {FORMAT}):
        raise InputError(
            f"Its format is {listed(other)}; this classmaps reads {FORMAT}. Upgrade classmaps."
        )
    if "split" not in table.columns:
        return table.with_columns(split=pl.lit("train"))
    if other := set(table["split"].drop_nulls()) - {"train", "test"}:
        raise InputError(f"Its column 'split' has {listed(other)}. Use 'train' or 'test'.")
    return table.with_columns(pl.col("split").fill_null("train"))


def _decision(
    entry: dict[str, Any], row: int, given: str | None, classes: list[str]
) -> tuple[str, str | None]:
    choice, label = entry["decision"].strip().lower(), entry.get("new_label")
    if choice not in _CHOICES:
        raise InputError(f"The decision on row {row} is {choice!r}. Use one of {listed(_CHOICES)}.")
    if choice != "relabel":
        return choice, None
    if not (label or "").strip():
        raise InputError(f"Row {row} is to be relabelled but has no 'new_label'. Fill it in.")
    if label not in classes and len(close := [name for name in classes if _same(label, name)]) == 1:
        label = close[0]
    return ("keep", None) if label == given else (choice, label)


def _decided(table: pl.DataFrame, data: Dataset) -> dict[tuple[str, int], tuple[Any, ...]]:
    """By split and row: the given label, the decision, the new label, and whether in bulk."""
    table, decided = _checked(table), dict[tuple[str, int], tuple[Any, ...]]()
    for split, part in (("train", data.train), ("test", data.test)):
        entries = table.filter(pl.col("decision").str.strip_chars() != "", split=split)
        if entries.is_empty():
            continue
        if part is None:
            raise InputError("It has decisions on test rows. Give that table with --test.")
        by_id = dict(
            part.about.group_by("id").agg("row").rows() if "id" in part.about.columns else []
        )
        for entry in entries.iter_rows(named=True):
            for name in {"given", "new_label"} & set(entry):  # a class may be written as its code
                entry[name] = (data.encoding.labels.codes or {}).get(entry[name], entry[name])
            given = part.about["given"][row := _locate(entry, part.about, by_id)]
            decision = given, *_decision(entry, row, given, data.encoding.labels.classes)
            bulk = (entry.get("bulk") or "").lower() in ("true", "1", "yes")
            if decided.setdefault((split, row), (*decision, bulk))[:3] != decision:
                raise InputError(f"Row {row} has two different decisions. Remove one.")
    return decided


def _read(source: Any, data: Dataset) -> dict[tuple[str, int], tuple[Any, ...]]:
    if not isinstance(source, Path):
        frame = as_frame(as_table(source))
        return _decided(
            pl.DataFrame([as_text(column).alias(column.name) for column in frame]), data
        )
    table = read_table(source, Reading(), expected=["decision"], keep=None).frame
    with reading_from(source):
        return _decided(pl.DataFrame([unescaped(as_text(c)).alias(c.name) for c in table]), data)


def load_decisions(sources: list[Any], data: Dataset) -> pl.DataFrame:
    """Read the decisions of a review, and check them against the uncorrected table."""
    made: dict[tuple[str, int], tuple[Any, ...]] = {}
    for number, source in enumerate(sources, 1):
        name = f"round {number}" + (f" ({source.name})" if isinstance(source, Path) else "")
        found = _read(source, data)
        clashes = [key for key in found if key in made and made[key][:3] != found[key][:3]]
        if clashes:
            rows = listed(
                (f"{'test ' * (split == 'test')}row {row}" for split, row in clashes),
                20,
                quote=False,
            )
            raise InputError(
                f"The decisions of {made[clashes[0]][-1]} and {name} disagree on {rows}. "
                "Remove those from one file. If the later was exported from the corrected report, "
                "give it alone."
            )
        made |= {key: (*value, name) for key, value in found.items() if key not in made}
    return pl.DataFrame(
        [(*key, *value) for key, value in sorted(made.items())], _SCHEMA, orient="row"
    )


def rounds(made: pl.DataFrame | None) -> list[str]:
    """What each round changed."""
    if made is None:
        return []
    counts = [
        (pl.col("decision") == choice).sum().alias(choice) for choice in ("relabel", "drop", "keep")
    ]
    return [
        f"Corrections of {name}: {relabelled:,} relabelled, {dropped:,} dropped, {kept:,} kept."
        for name, relabelled, dropped, kept in sorted(
            made.group_by("round").agg(counts).rows(), key=lambda row: natural(row[0])
        )
    ]


def worksheet(review: pl.DataFrame, decisions: pl.DataFrame | None) -> pl.DataFrame:
    """The review list with columns for decisions, so that it is a decisions file itself."""
    made = pl.DataFrame(schema=_SCHEMA) if decisions is None else decisions
    joined = review.join(
        made, on=["split", "row"], how="left", suffix="_source", maintain_order="left"
    )
    given = pl.when(pl.col("decision").is_null()).then("given").otherwise("given_source")
    return joined.with_columns(given=given, format=pl.lit(FORMAT)).drop("given_source", "round")
