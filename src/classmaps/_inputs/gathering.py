"""From rows with votes to a row for each object, labelled by its majority.

This comes before all encoding, so an object's text or image is encoded once.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from classmaps._core.arrays import Array
from classmaps._errors import refusal
from classmaps._inputs import checksums, votes
from classmaps._inputs.convert import as_table, as_text, native
from classmaps._inputs.dataset import RawData, check_lengths
from classmaps._inputs.labels import Labels, note_minus_one
from classmaps._messages import Message, Notices, listed
from classmaps._options import Columns

# A column that differs within more than this share of the objects with several rows is about the
# vote, as a time or a worker's country is. Below it, the differences are taken for slips.
_MOST_DIFFERING = 0.1
_MOST_REPEATS = 0.2  # of the rows; with more and no ids, they may be votes on the same objects
# The other fields of `RawData` describe each row's object.
_NOT_OF_OBJECTS = {
    "declared",
    "y",
    "annotators",
    "vote_columns",
    "votes",
    "orders",
    "indexes",
    "codes",
}
_NOT_OF_OBJECTS |= {"layout"}


@dataclass(frozen=True)
class Gathered:
    objects: RawData
    origins: Array  # (objects,): the row that describes each
    labels: Labels  # of all votes
    leads: pl.DataFrame | None  # the annotators' `votes.agreements`
    of_votes: list[str]  # the columns that describe a vote, and not its object


def _taken(values: Any, index: Array) -> Any:
    """Some rows of anything that a user may give, in the same form."""
    values = native(values)
    if values is None:
        return None
    if hasattr(values, "iloc"):
        return values.iloc[index]
    if hasattr(values, "tocsr"):
        return values.tocsr()[index]
    if isinstance(values, list | tuple):
        return [values[row] for row in index]
    if isinstance(values, pl.DataFrame | pl.Series):
        return values[index] if len(values) else values
    is_table = isinstance(values, pl.LazyFrame | dict) or hasattr(values, "__arrow_c_stream__")
    return as_table(values)[index] if is_table else np.asarray(values)[index]


def _written_votes(rows: RawData, count: int) -> pl.DataFrame:
    if rows.vote_columns is not None:
        check_lengths(count, labels=rows.vote_columns)
        return votes.from_columns(rows.vote_columns)
    annotators = as_text(rows.annotators, "annotators")
    y = as_text([None] * count if rows.y is None else rows.y)
    check_lengths(count, labels=y, annotators=annotators)
    return votes.from_rows(y, annotators)


def _learn_labels(cast: pl.DataFrame, rows: RawData, options: Columns, notices: Notices) -> Labels:
    missing = as_text(list(options.unlabelled or ())).to_list()
    written = cast["label"]
    written = written.filter(~written.str.strip_chars().is_in(["", *missing]))
    labels = Labels.learn(written, options.spellings, missing, notices, rows.codes)
    note_minus_one(labels.classes, notices)
    return labels


def object_numbers(ids: pl.Series) -> Array:
    """(rows,), in the order in which the objects first appear. A row with no id is an object."""
    is_named = pl.col("id").str.strip_chars() != ""
    first = pl.when(is_named).then(pl.col("row").min().over("id")).otherwise("row")
    rows = ids.to_frame("id").with_row_index("row")
    return rows.select(first.rank("dense").cast(pl.Int64) - 1).to_series().to_numpy()


def _frame_of(x: Any) -> pl.DataFrame | None:
    has_named_columns = isinstance(x, pl.LazyFrame) or hasattr(x, "columns")
    table = as_table(x) if has_named_columns else None
    return table if isinstance(table, pl.DataFrame) else None


def origins_of(number: Array, sums: Array, frame: pl.DataFrame | None) -> Array:
    """(objects,): each one's row with the fewest gaps, whatever the order of its rows."""
    gaps = np.zeros(len(number), np.intp)
    for cells in () if frame is None else frame:
        if cells.null_count():
            gaps += cells.is_null().to_numpy()
    order = np.lexsort((sums, gaps, number))
    return order[np.diff(number[order], prepend=-1) > 0]


def _differences(
    rows: RawData, frame: pl.DataFrame | None, sums: Array, origin: Array
) -> dict[str, Array]:
    """By column: whether each row differs from its object's `origin`. An array counts as one."""
    if frame is None:
        if rows.cell_sums is not None and rows.X is not None:  # those cover other cells too
            sums = checksums.row_sums(rows.X)
        return {"": sums != sums[origin]}
    return {
        cells.name: (cells != cells.gather(origin)).fill_null(False).to_numpy()
        for cells in frame
        if cells.dtype != pl.Object
    }


def _columns_of_votes(
    differences: dict[str, Array], number: Array, ids: pl.Series, notices: Notices
) -> list[str]:
    """Also tells of the objects whose rows differ in other columns."""
    most = max(1, _MOST_DIFFERING * np.count_nonzero(np.bincount(number) > 1))
    objects = {
        name: np.count_nonzero(np.bincount(number, is_so)) for name, is_so in differences.items()
    }
    of_votes = [name for name, count in objects.items() if count > most]
    if of_votes:
        notices.note(
            "columns-of-a-vote",
            "Left out as differing between an object's votes: {of_votes}.",
            of_votes=listed(of_votes),
        )
    differs = np.zeros(len(number), bool)
    for name in differences.keys() - of_votes:
        differs |= differences[name]
    if differs.any():
        odd = ids.filter(differs).unique().sort()
        notices.warn(
            "rows-differ",
            "The rows of the id {odd} differ. One of them describes the object.",
            odd=listed(odd),
        )
    return of_votes


def _vote_notices(cast: pl.DataFrame, y: pl.Series, repeats: int, ties: int) -> list[Message]:
    annotators = cast["annotator"].drop_nulls().n_unique()
    template = "Votes: {votes:,}, on objects: {objects:,}, by annotators: {annotators:,}."
    if ties:
        template += " Ties, which went to the annotators who agree most with others: {ties:,}."
    notices = Notices()
    notices.note(
        "votes", template, votes=len(cast), objects=y.count(), annotators=annotators, ties=ties
    )
    if repeats:
        notices.note(
            "repeated-votes",
            "Left out an annotator's further votes on one object: {repeats:,}. Where they "
            "disagree, the one that counts was drawn at random.",
            repeats=repeats,
        )
    if unnamed := cast["annotator"].null_count():
        notices.note(
            "unnamed-votes",
            "Votes that name no annotator count as an average one's: {unnamed:,}.",
            unnamed=unnamed,
        )
    if outvoted := sorted(set(cast["label"].unique()) - set(y.unique())):
        notices.warn(
            "outvoted-class",
            "No object's majority is {outvoted}, so that is no class, and such votes count as "
            "mistakes.",
            outvoted=listed(outvoted),
        )
    return notices


def _merged(
    rows: RawData, number: Array, sums: Array, ids: pl.Series, notices: Notices
) -> tuple[RawData, Array, list[str]]:
    """One row of each object, where those rows were, and the columns that are about the vote."""
    frame = _frame_of(native(rows.X))
    origins = origins_of(number, sums, frame)
    differences = _differences(rows, frame, sums, origins[number])
    of_votes = _columns_of_votes(differences, number, ids, notices)
    needs_no_columns = frame is not None and rows.probabilities is not None
    if of_votes and len(of_votes) == len(differences) and not needs_no_columns:
        example = ids.filter(differences[of_votes[0]])[0]
        raise refusal(
            "Rows with one id, such as {example!r}, differ in their features, so they are not "
            "votes on one object. Give {--id} what names the object, or leave it out.",
            example=example,
        )
    of_objects = vars(rows).keys() - _NOT_OF_OBJECTS
    taken = {name: _taken(getattr(rows, name), origins) for name in of_objects}
    return replace(rows, **taken), origins, of_votes


def _ids_of(rows: RawData, count: int) -> pl.Series:
    """Also refuses a short column now, before rows are picked from it."""
    ids = as_text([None] * count if rows.ids is None else rows.ids, "ids")
    groups = None if rows.groups is None else as_text(rows.groups, "groups")
    probabilities = None if rows.probabilities is None else as_table(rows.probabilities)
    check_lengths(count, ids=ids, groups=groups, probabilities=probabilities, images=rows.images)
    return ids


def _note_lacking_ids(rows: RawData, sums: pl.Series, notices: Notices) -> None:
    repeats = len(sums) - sums.n_unique()
    if rows.ids is None and rows.annotators is not None and repeats > _MOST_REPEATS * len(sums):
        notices.warn(
            "votes-lack-ids",
            "Each row counts as an object, though {repeats:,} repeat another. If they are "
            "votes on one object, name it with {--id}.",
            repeats=repeats,
        )


def gather(
    rows: RawData, labels: Labels | Columns, notices: Notices, leads: pl.DataFrame | None = None
) -> Gathered:
    """Rows with one id are one object.

    Training rows come with the options for their `labels`. New rows come with the training rows'
    `labels` and `leads`, so that no object's label depends on another's votes.
    """
    is_training = isinstance(labels, Columns)
    sums = rows.checksums()
    count = len(sums)
    if isinstance(labels, Labels) and not rows.has_votes:
        y = as_text([None] * count if rows.y is None else rows.y)
        return Gathered(replace(rows, y=y), np.arange(count), labels, leads, [])
    ids = _ids_of(rows, count)
    written = _written_votes(rows, count)
    if isinstance(labels, Columns):
        labels = _learn_labels(written, rows, labels, notices)

    number = object_numbers(ids)
    origins = np.arange(count)
    of_votes: list[str] = []
    if np.array_equal(number, origins):
        _note_lacking_ids(rows, sums, notices)
    else:
        rows, origins, of_votes = _merged(rows, number, checksums.sums_of(sums), ids, notices)

    keys = ids.fill_null(sums).gather(origins)
    written = written.with_columns(row=number[written["row"].to_numpy()])
    written = votes.as_classes(written, labels)
    cast = votes.one_each(written, keys)
    if leads is None:
        leads = votes.agreements(cast if is_training else cast.clear())
    y, ties = votes.majority(cast, keys, leads)
    if is_training:
        notices += _vote_notices(cast, y, written.height - cast.height, ties)
    objects = replace(rows, y=y, votes=cast, annotators=None, vote_columns=None)
    return Gathered(objects, origins, labels, leads, of_votes)
