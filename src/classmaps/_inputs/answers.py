"""Labels that are more than a name: lists, records, and the votes of several annotators.

They arrive as text, since a CSV file holds them so and `as_text` writes other cells as JSON.
"""

import ast
import json
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import polars as pl

from classmaps._errors import InputError, refusal
from classmaps._inputs.convert import as_text, spelled
from classmaps._messages import Message, Notices, listed, phrase, series

_ENCLOSED = r"(?s)^\s*(\[.*\]|\{.*\})\s*$"
_NUMPY_WORDS = re.compile(r"\[('[^']*'\s+)+'[^']*'\]")  # NumPy prints no commas
_ANNOTATOR_FIELDS = ("user_id", "completed_by", "annotator", "annotator_id", "worker_id", "user")
_LABEL_FIELDS = ("choices", "value", "label", "labels", "name")
_WITHDRAWN = ("discarded", "draft", "rejected")
# The kinds of Label Studio's results that are about the whole object, and not about a region.
_WHOLE_OBJECT = ("choices", "taxonomy", "rating")
_SUM_TOLERANCE = 0.01  # for probabilities that were rounded


@dataclass(frozen=True)
class Vote:
    annotator: str | None
    label: str


def parsed(cell: Any) -> Any:
    """The list or record that a text spells, as JSON or as Python prints it; else the cell."""
    if not isinstance(cell, str) or not re.match(_ENCLOSED, cell):
        return cell
    if _NUMPY_WORDS.fullmatch(cell.strip()):
        return re.findall(r"'([^']*)'", cell)
    for parse in (json.loads, ast.literal_eval):
        try:
            value = parse(cell.strip())
        except (ValueError, SyntaxError, TypeError, RecursionError):
            continue
        return value if isinstance(value, list | dict) else cell
    return cell


def _filled(record: dict[str, Any]) -> dict[str, Any]:
    return {field: value for field, value in record.items() if value is not None}


def _no_class(value: Any) -> InputError:
    return refusal(
        "The labels hold values such as {value}, which name no class of a whole row. Give "
        "{--label} one field by its dotted name, or another column.",
        value=str(value)[:80],
    )


def _names_in_record(record: dict[str, Any]) -> list[str]:
    if "taxonomy" in record:
        return [" > ".join(path) for path in record["taxonomy"]]
    if "start" in record:  # a span of a text
        raise _no_class(record)
    for field in _LABEL_FIELDS:
        if field in record:
            return _names(record[field])
    is_tick = [value in (0, 1) for value in record.values()]
    if len(record) != 1 and all(is_tick):
        return [name for name, ticked in record.items() if ticked]
    if len(record) > 1:
        raise _no_class(record)
    return _names(*record.values())


def _names(value: Any) -> list[str]:
    """The classes that one answer names."""
    if isinstance(value, dict):
        return _names_in_record(_filled(value))
    if not isinstance(value, list):
        name = spelled(value)
        return [name] if name else []
    if any(isinstance(item, list) and len(item) > 1 for item in value):  # spans or boxes
        raise _no_class(value)
    return [name for item in value for name in _names(item)]


def _label(answer: Any) -> str | None:
    return ";".join(sorted(set(_names(answer)))) or None


def annotator_of(record: dict[str, Any]) -> str | None:
    who = next(
        (record[field] for field in _ANNOTATOR_FIELDS if record.get(field) is not None), None
    )
    who = parsed(who)
    return spelled(who.get("id") or who.get("email") if isinstance(who, dict) else who)


def questions_of(annotation: dict[str, Any]) -> dict[str, str | None]:
    """The label for each question in one of Label Studio's annotations."""
    if annotation.get("was_cancelled") or annotation.get("skipped"):
        return {}
    found = {}
    for result in annotation.get("result") or ():
        value = _filled(result.get("value") or {})
        if len(value) == 1 and next(iter(value)) in _WHOLE_OBJECT:
            found[result.get("from_name") or "choice"] = _label(value)
    return found


def _stands(response: dict[str, Any]) -> bool:
    is_skipped = response.get("was_cancelled") or response.get("skipped")
    return not is_skipped and response.get("status") not in _WITHDRAWN


def _answer_of(response: dict[str, Any]) -> str | None:
    if response.get("status") in _WITHDRAWN:
        return None
    if "result" not in response:
        answers = (response[field] for field in _LABEL_FIELDS if response.get(field) is not None)
        return _label(parsed(next(answers, None)))
    questions = questions_of(response)
    if len(questions) > 1:
        raise refusal(
            "The annotations answer {questions}. Give {--label} one of these.",
            questions=listed(questions),
        )
    return next(iter(questions.values()), None)


def _is_response(item: Any) -> bool:
    return isinstance(item, dict) and any(field in item for field in ("result", *_ANNOTATOR_FIELDS))


def _responses(value: Any) -> list[dict[str, Any]] | None:
    """A record for each annotator, from a list of records or from a record of lists."""
    if isinstance(value, list):
        return value if value and all(map(_is_response, value)) else None
    if not isinstance(value, dict):
        return None
    fields = {name: parsed(each) for name, each in _filled(value).items()}
    if not _is_response(value):
        return _responses(*fields.values()) if len(fields) == 1 else None
    answers = fields.get("value")
    if not isinstance(answers, list) or not isinstance(fields.get("user_id"), list):
        return [value]
    lists = {n: v for n, v in fields.items() if isinstance(v, list) and len(v) == len(answers)}
    return [{name: each[j] for name, each in lists.items()} for j in range(len(answers))]


def _repeats(value: Any) -> bool:
    """A list of several labels names each once, so one that repeats a label holds votes."""
    return isinstance(value, list) and len(set(map(str, value))) < len(value)


def _votes(value: Any, lists_are_votes: bool) -> list[Vote] | None:
    """None for a cell that is one answer."""
    if (responses := _responses(value)) is not None:
        pairs = [(annotator_of(response), _answer_of(response)) for response in responses]
    elif isinstance(value, list) and (lists_are_votes or _repeats(value)):
        pairs = [(None, _label(item)) for item in value]
    else:
        return None
    return [Vote(annotator, label) for annotator, label in pairs if label is not None]


def _majority(votes: list[Vote]) -> str | None:
    ranked = Counter(vote.label for vote in votes).most_common(2)
    is_tie = len(ranked) == 2 and ranked[0][1] == ranked[1][1]
    return None if is_tie or not ranked else ranked[0][0]


def _are_numbers(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, int | float) for item in value)


def _is_interval(value: Any) -> bool:
    """A band such as [0, 10] is a class's name."""
    return _are_numbers(value) and len(value) == 2 and value[0] < value[1]


def structures(written: pl.Series) -> dict[str, Any]:
    """The different cells that spell a list or a record, each with what it spells."""
    distinct = written.drop_nulls().unique(maintain_order=True)
    values = {cell: parsed(cell) for cell in distinct.filter(distinct.str.contains(_ENCLOSED))}
    return {cell: value for cell, value in values.items() if not isinstance(value, str)}


def lists_hold_votes(written: pl.Series) -> bool:
    values = structures(written).values()
    return any(_repeats(value) and _responses(value) is None for value in values)


def refuse_one_hot(written: pl.Series) -> None:
    rows = list(structures(written).values())
    if not rows or not all(map(_are_numbers, rows)):
        return
    widths = set(map(len, rows))
    if len(widths) > 1 or max(widths) < 2 or len(rows) < written.drop_nulls().n_unique():
        return
    if all(set(row) <= {0, 1} or abs(sum(row) - 1) < _SUM_TOLERANCE for row in rows):
        raise InputError(
            "The labels hold lists with a number for each class. Give one value for each row: "
            "take the argmax of one-hot rows."
        )


def plain_labels(
    written: pl.Series, lists_are_votes: bool = False, classes: Collection[str] = ()
) -> pl.Series:
    """One label for each row: `a` for `["a"]`, `a;b` for several, and the majority's of votes.

    An empty list and a tie are no label. Cells that are among the `classes` stay as they are.
    """
    labels = {}
    for cell, value in structures(written).items():
        if cell in classes:
            continue
        if (votes := _votes(value, lists_are_votes)) is not None:
            labels[cell] = _majority(votes)
        elif not _is_interval(value):
            labels[cell] = _label(value)
    return written.replace(labels) if labels else written


def label_sets(values: dict[str, Any]) -> dict[str, list[str] | None]:
    """The labels in each of these `structures`. Of several answers, the majority's set counts.

    Among annotators' answers, an empty list is no answer.
    """
    has_answers = any(_responses(value) is not None for value in values.values())

    def labels_in(value: Any) -> list[str] | None:
        if (responses := _responses(value)) is None:
            return None if has_answers and not value else _names(value)
        votes = [Vote(None, _answer_of(each) or "") for each in responses if _stands(each)]
        chosen = _majority(votes)
        return None if chosen is None else list(filter(None, chosen.split(";")))

    return {cell: labels_in(value) for cell, value in values.items()}


def vote_rows(y: Any) -> pl.DataFrame:
    """A row for each vote within the cells of `y`: its object's `row`, `annotator` and `label`.

    Withdrawn and empty answers are left out. The annotator is null where the cell names none.
    Cells that are plain labels have no rows here.
    """
    written = as_text(y)
    lists_are_votes = lists_hold_votes(written)
    votes = {cell: _votes(value, lists_are_votes) for cell, value in structures(written).items()}
    rows = [
        (row, vote.annotator, vote.label)
        for row, cell in enumerate(written if votes else ())
        for vote in votes.get(cell) or ()
    ]
    schema = {"row": pl.Int64, "annotator": pl.String, "label": pl.String}
    return pl.DataFrame(rows, schema, orient="row")


def note_votes(written: pl.Series, labels: pl.Series, notices: Notices) -> None:
    """`labels` are the `plain_labels` of what is `written`."""
    votes = vote_rows(written)
    rows = votes["row"].filter(votes["row"].is_duplicated()).unique()
    if rows.is_empty():
        return
    remarks: list[Message | str] = []
    if ties := labels.gather(rows).null_count():
        remarks.append(f"Ties among them are unlabelled: {ties:,}.")
    if votes["annotator"].count():
        remarks.append(phrase("To use every vote, give {--annotator annotator}."))
    majorities = f"Rows with several votes have their majority's label: {len(rows):,}."
    notices.warn("majorities", "{words}", words=series([majorities, *remarks]))
