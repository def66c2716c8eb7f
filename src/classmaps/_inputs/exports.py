"""From what a labelling tool exports to a flat table with one column for the label."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._inputs import answers
from classmaps._inputs.convert import as_frame, as_table, as_text
from classmaps._inputs.files.grid import folded
from classmaps._inputs.files.read import find_column
from classmaps._inputs.nested import column_of, flattened
from classmaps._messages import Notices

_ANNOTATIONS = ("annotations", "completions")  # Label Studio's name today, and before 1.0
# Columns that say whether an answer stands: the values that void it, and all the others.
_VERDICTS = {
    "answer": (["reject", "ignore"], ["accept"]),  # Prodigy
    "AssignmentStatus": (["Rejected"], ["Submitted", "Approved"]),  # MTurk
    "ASSIGNMENT:status": (
        ["REJECTED", "SKIPPED", "EXPIRED"],
        ["APPROVED", "ACCEPTED", "SUBMITTED"],
    ),
    "was_cancelled": (["True", "true", "TRUE"], ["False", "false", "FALSE"]),  # Label Studio
}


def _are_annotations(cells: pl.Series) -> bool:
    if cells.name not in _ANNOTATIONS or not isinstance(cells.dtype, pl.List):
        return False
    inner = cells.dtype.inner
    return isinstance(inner, pl.Struct) and "result" in inner.to_schema()


def _questions(annotations: pl.Series, taken: list[str]) -> list[pl.Series]:
    """A column of votes for each question, named as Label Studio's CSV export names it."""
    votes: dict[str, list[list[Any]]] = defaultdict(lambda: [[] for _ in range(len(annotations))])
    for row, task in enumerate(annotations.to_list()):
        for annotation in task or ():
            annotator = answers.annotator_of(annotation)
            for question, label in answers.questions_of(annotation).items():
                votes[question][row].append({"value": label, "user_id": annotator})
    return [
        column_of(f"{annotations.name}.{question}" if question in taken else question, cells)
        for question, cells in votes.items()
    ]


def _with_questions(frame: pl.DataFrame, label: str) -> pl.DataFrame:
    columns = []
    for cells in frame:
        splits = _are_annotations(cells) and folded(cells.name) != folded(label)
        questions = _questions(cells, frame.columns) if splits else []
        columns += questions or [cells]
    return pl.DataFrame(columns)


def _with_responses(frame: pl.DataFrame, label: str) -> pl.DataFrame:
    """Argilla's responses go by their question's name, and get their users and statuses."""
    names = (label, f"{label}.responses", f"responses.{label}")
    source = next(filter(None, (find_column(frame.columns, name) for name in names)), None)
    if source is None:
        return frame
    name = find_column(frame.columns, label) or label
    fields = {"value": source, "user_id": f"{source}.users", "status": f"{source}.status"}
    if fields["user_id"] not in frame.columns:
        return frame if name == source else frame.rename({source: name})
    fields = {field: column for field, column in fields.items() if column in frame.columns}
    responses = pl.DataFrame({field: frame[column] for field, column in fields.items()})
    others = [cells for cells in frame if cells.name not in fields.values()]
    return pl.DataFrame([*others, responses.to_struct(name)])


def tidied(frame: pl.DataFrame, label: str | None) -> pl.DataFrame:
    """The same rows, with dotted names for nested fields and all votes in the label's column."""
    label = label or ""
    frame = flattened(frame, stays_whole=lambda name: folded(name) == folded(label))
    if set(_ANNOTATIONS) & set(frame.columns):
        frame = _with_questions(frame, label)
    return _with_responses(frame, label)


def verdict_column(frame: pl.DataFrame) -> str | None:
    """The column in which a tool marks answers as rejected or skipped."""
    for name, (void, standing) in _VERDICTS.items():
        if name in frame.columns and not frame[name].dtype.is_nested():
            values = set(as_text(frame[name]).drop_nulls().unique()) - {""}
            if values and values <= {*void, *standing}:
                return name
    return None


def rejected_rows(frame: pl.DataFrame) -> pl.Series:
    if (name := verdict_column(frame)) is None:
        return pl.Series(dtype=pl.UInt32)
    void, _ = _VERDICTS[name]
    return as_text(frame[name]).is_in(void).arg_true()


def _with_gaps(y: Any, is_gap: Array) -> Any:
    """In the container that the user gave, which `corrected_labels` hands back."""
    if isinstance(y, pl.Series | pl.DataFrame):
        return pl.DataFrame(y).select(pl.when(pl.Series(~is_gap)).then(pl.first())).to_series()
    if hasattr(y, "iloc"):
        return y.mask(is_gap if y.ndim == 1 else is_gap[:, None])
    values = [None if gap else value for value, gap in zip(y, is_gap, strict=True)]
    return np.array(values, object) if isinstance(y, np.ndarray) and y.ndim == 1 else values


def without_rejected(y: Any, x: Any, notices: Notices) -> Any:
    """`y`, with no label where a column of the table `x` rejects the answer."""
    is_records = isinstance(x, list) and bool(x) and isinstance(x[0], dict)
    names: Any
    if isinstance(x, pl.LazyFrame):
        names = x.collect_schema()
    else:
        names = x[0] if is_records else getattr(x, "columns", ())
    if not any(name in names for name in _VERDICTS):
        return y
    others = as_frame(as_table(x))
    rows = rejected_rows(others)
    if y is None or rows.is_empty() or len(y) != others.height:
        return y
    notices.warn(
        "rejected",
        "Rows that {name!r} marks as rejected or skipped count as unlabelled. To keep their "
        "labels, remove that column.",
        name=verdict_column(others),
    )
    return _with_gaps(y, np.isin(np.arange(others.height), rows.to_numpy()))
