"""The decisions file: what the report exports and `--corrections` reads."""

from pathlib import Path

import polars as pl

from classmaps._errors import InputError, listed
from classmaps._inputs.convert import as_text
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


def load_decisions(path: Path, data: Dataset) -> pl.DataFrame:
    """Read the decisions of a review, and check them against the uncorrected table."""
    table = read_table(path, Reading(), expected=["decision"], keep=None)[0]
    with reading_from(path):
        table = pl.DataFrame([unescaped(as_text(column)).alias(column.name) for column in table])
        if "decision" not in table.columns or not {"row", "id"} & set(table.columns):
            raise InputError(
                "It needs the columns 'decision' and 'row' or 'id'. Export it from report.html, "
                "or fill in review.csv."
            )
        if "format" in table.columns and (other := set(table["format"].drop_nulls()) - {FORMAT}):
            raise InputError(
                f"Its format is {listed(other)}; this classmaps reads {FORMAT}. Upgrade classmaps."
            )
        if "split" in table.columns and (
            other := set(table["split"].drop_nulls()) - {"train", "test"}
        ):
            raise InputError(f"Its column 'split' has {listed(other)}. Use 'train' or 'test'.")
        decided: dict[tuple[str, int], tuple[str | None, str, str | None]] = {}
        for split, part in (("train", data.train), ("test", data.test)):
            named = (
                pl.col("split").fill_null("train") if "split" in table.columns else pl.lit("train")
            )
            entries = table.filter(named == split, pl.col("decision").is_not_null())
            if entries.is_empty():
                continue
            if part is None:
                raise InputError("It has decisions on test rows. Give that table with --test.")
            ids = part.about.group_by("id").agg("row").rows() if "id" in part.about.columns else []
            by_id = dict(ids)
            for entry in entries.iter_rows(named=True):
                row, choice = _locate(entry, part.about, by_id), entry["decision"].strip().lower()
                label = entry.get("new_label") if choice == "relabel" else None
                if choice not in _CHOICES:
                    raise InputError(
                        f"The decision on row {row} is {choice!r}. Use one of {listed(_CHOICES)}."
                    )
                if choice == "relabel" and not (label or "").strip():
                    raise InputError(
                        f"Row {row} is to be relabelled but has no 'new_label'. Fill it in."
                    )
                classes = data.encoding.labels.classes
                if label and label not in classes:
                    close = [name for name in classes if _same(label, name)]
                    label = close[0] if len(close) == 1 else label
                decision = part.about["given"][row], choice, label
                if decided.setdefault((split, row), decision) != decision:
                    raise InputError(f"Row {row} has two different decisions. Remove one.")
    return pl.DataFrame(
        [(*key, *value) for key, value in sorted(decided.items())], _SCHEMA, orient="row"
    )


def relabelling(decisions: pl.DataFrame) -> pl.DataFrame:
    """The labels to change. A dropped row loses its label: it is scored, and not fitted."""
    return decisions.filter(pl.col("decision") != "keep").select("split", "row", label="new_label")


def worksheet(review: pl.DataFrame, decisions: pl.DataFrame | None) -> pl.DataFrame:
    """The review list with columns for decisions, so that it is a decisions file itself."""
    made = pl.DataFrame(schema=_SCHEMA) if decisions is None else decisions
    joined = review.join(
        made, on=["split", "row"], how="left", suffix="_source", maintain_order="left"
    )
    given = pl.when(pl.col("decision").is_null()).then("given").otherwise("given_source")
    return joined.with_columns(given=given, format=pl.lit(FORMAT)).drop("given_source")
