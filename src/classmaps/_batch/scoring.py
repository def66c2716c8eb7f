"""Scoring a file against a saved fit, a batch at a time, so that memory does not grow with it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from classmaps._batch.images import files_of
from classmaps._batch.partition import write_scores
from classmaps._core.arrays import Array
from classmaps._encoders.new_rows import refuse_if_unread, with_model_from
from classmaps._encoders.stages import Wanted
from classmaps._errors import InputError
from classmaps._fit import saving, score_files
from classmaps._fit.saving import Saved
from classmaps._fit.score_files import SCORES, Appender
from classmaps._fit.scores import public, with_outliers
from classmaps._inputs.checksums import spell, sums_of, with_copies_numbered
from classmaps._inputs.convert import as_text
from classmaps._inputs.dataset import RawData, Split
from classmaps._inputs.exports import tidied, without_rejected
from classmaps._inputs.files import read
from classmaps._inputs.files.row_groups import StreamedTable, can_stream
from classmaps._inputs.folder_tables import named_as
from classmaps._inputs.gathering import object_numbers, origins_of
from classmaps._inputs.images import references
from classmaps._inputs.images.home import Home
from classmaps._inputs.images.rows import image_references
from classmaps._inputs.sets.labels import LabelSets
from classmaps._inputs.source import Roles, require_votes, tidy_table
from classmaps._messages import Notices
from classmaps._options import Reading

_BATCH_CELLS = 2**21
_NUMBERED_ROWS = 100_000  # copies are numbered up to here, since that takes the table as a whole


@dataclass(frozen=True)
class Scoring:
    header: Path  # of the saved fit; its checksum covers the whole fit
    table: Path
    roles: Roles = field(default_factory=Roles)  # where they differ from the fit's
    features: Path | None = None
    review: bool = True
    reading: Reading = field(default_factory=Reading)
    insist: bool = False  # refuse a table that lacks a column named in `roles`
    encoder: str | None = None  # where the fit's model is, if that differs here
    # Only for a fit with an encoder. The folders are text, or the cache would key on their files.
    cache: str = ""
    home: Home = field(default_factory=Home)  # of the table's images
    stamp: str = ""  # changes with those images

    def open(self) -> Saved:
        saved = saving.load(self.header.parent)
        named = {role: name for role, name in vars(self.roles).items() if name}
        model = saved.model
        named["multi_label"] = isinstance(model.encoding.labels, LabelSets)
        if not self.review:
            model = replace(model, plan=replace(model.plan, review=False), found={})
        model = replace(model, encoding=with_model_from(model.encoding, self.encoder))
        return replace(saved, model=model, roles=replace(saved.roles, **named))


def with_images(job: Scoring) -> Scoring:
    """The job with where its images are, and how they are now."""
    schema = job.open().model.encoding.schema
    if not schema.image:
        return job
    files = files_of(job.table, job.reading, schema)
    return replace(job, home=Home.of(job.table), stamp=references.stamp(files))


def _frames(
    job: Scoring, saved: Saved, partition: range | None, notices: Notices
) -> Iterator[tuple[int, pl.DataFrame, pl.DataFrame]]:
    """For each batch: the number of its first row, its cells as read, and as written."""
    if can_stream(job.table):
        streamed = StreamedTable(job.table)
        notices += streamed.notices
        batches: Iterable[tuple[int, pl.DataFrame]] = (
            (int(batch.row_numbers[0]), batch.frame) for batch in streamed.batches(partition)
        )
        if _has_votes(job, saved):
            batches = [(0, pl.concat(batch for _, batch in batches))]
        for first, stored in batches:
            frame = tidied(stored, saved.roles.label)
            yield first, frame, frame
        return
    schema, roles = saved.model.encoding.schema, saved.roles
    table = read.read_table(
        job.table, job.reading, expected=roles.expected(schema), keep=roles.as_written(schema)
    )
    table = tidy_table(named_as(table, roles.label, roles.id, schema), roles.label)
    notices += table.notices
    frame = table.frame
    width = max(frame.width, sum(column.width for column in schema.columns), 1)
    size = max(100, frame.height if roles.voted else _BATCH_CELLS // width)
    for start in range(0, frame.height, size):
        yield start, frame.slice(start, size), table.written.slice(start, size)


def _raw_data(
    roles: Roles,
    frame: pl.DataFrame,
    written: pl.DataFrame,
    vectors: Array | None,
    notices: Notices,
) -> RawData:
    rows = roles.split(frame, vectors)
    rows = replace(rows, y=without_rejected(rows.y, rows.shown, notices))
    return roles.with_votes(rows, written)


def _has_votes(job: Scoring, saved: Saved) -> bool:
    """Of a Parquet file, going by its first rows."""
    if not saved.roles.voted:
        return False
    for batch in StreamedTable(job.table).batches():
        frame = tidied(batch.frame, saved.roles.label)
        return _raw_data(saved.roles, frame, frame, np.empty(0), Notices()).has_votes
    return False


def job_partitions(job: Scoring) -> list[range]:
    """Rows that can be scored side by side. The votes on one object may lie anywhere."""
    if not can_stream(job.table):
        return [range(0)]  # for the whole file, whose rows are not known
    found = StreamedTable(job.table).partitions()
    if len(found) > 1 and _has_votes(job, job.open()):
        return [range(found[-1].stop)]
    return found


def _batches(job: Scoring, saved: Saved, partition: range, notices: Notices) -> Iterator[Split]:
    features = read.read_array(job.features) if job.features else None
    for first, frame, written in _frames(job, saved, partition, notices):
        for role, name in (("label", job.roles.label), ("id", job.roles.id)):
            is_ticked = role == "label" and saved.roles.label_columns(frame.columns)
            if name and job.insist and not is_ticked:
                read.require_column(frame.columns, name, role)
        vectors = None if features is None else features[first : first + frame.height]
        raw_data = _raw_data(saved.roles, frame, written, vectors, notices)
        if job.roles.voted and job.insist:
            require_votes(raw_data, job.roles, frame.columns)
        raw_data = replace(raw_data, cell_sums=saved.roles.summed(written, vectors).sums())
        raw_data = saved.model.objects(raw_data, notices)
        if raw_data.y is None:
            notices.warn(
                "no-label-column",
                "The table has no label column, so its rows are scored as unlabelled. Name one "
                "with {--label}.",
            )
        if isinstance(raw_data.X, pl.DataFrame) and not raw_data.X.width:
            raw_data = replace(raw_data, X=frame)  # so that the missing columns get named
        if first:
            raw_data = replace(raw_data, numbers=first + np.arange(frame.height))
        rows = saved.model.encoding.encode(raw_data, notices)
        yield replace(rows, about=rows.about.with_columns(checksum=raw_data.checksums()))


def score_partition(folder: Path, job: Scoring, partition: range) -> None:
    """Score a part of a table against a saved fit."""
    saved = job.open()
    notices = Notices()
    batches = _batches(job, saved, partition, notices)
    wanted = Wanted(None, [job.home], job.cache, False) if saved.model.encoding.encoders else None
    if not write_scores(folder, saved.model, batches, wanted, notices):
        refuse_if_unread(notices)
        raise InputError(f"{job.table.name} has no rows. Give a table with rows below its header.")


def _numbered_checksums(parts: list[Path]) -> pl.Series | None:
    """Of all rows, unless there are too many."""
    if score_files.rows_of(parts) > _NUMBERED_ROWS:
        return None
    files = [part / SCORES for part in parts]
    rows = pl.read_parquet(files, columns=["checksum", "given"], glob=False)
    return with_copies_numbered(rows["checksum"], rows["given"])


def merge(parts: list[Path], target: Path, cutoff: float) -> Iterator[pl.DataFrame]:
    """Write the partitions' scores as one table, and pass each batch on."""
    numbered = _numbered_checksums(parts)
    done = 0
    with Appender(target) as out:
        for batch in score_files.batches_of(parts):
            scores = batch
            if numbered is not None:
                scores = scores.with_columns(checksum=numbered.slice(done, scores.height))
            done += scores.height
            out.add(public(scores, cutoff))
            yield with_outliers(scores, cutoff)


def _of_objects(saved: Saved, frame: pl.DataFrame, written: pl.DataFrame) -> pl.DataFrame:
    """The row that describes each object."""
    rows = _raw_data(saved.roles, frame, written, np.empty(0), Notices())
    if not rows.has_votes or rows.ids is None:
        return frame
    sums = sums_of(spell(saved.roles.summed(written, None).sums()))
    return frame[origins_of(object_numbers(as_text(rows.ids, "ids")), sums, rows.shown)]


def _rows(job: Scoring, saved: Saved, wanted: Array) -> Iterator[pl.DataFrame]:
    """`wanted` is ascending."""
    for first, frame, written in _frames(job, saved, None, Notices()):
        if saved.roles.voted:
            frame = _of_objects(saved, frame, written)
        here = wanted[
            np.searchsorted(wanted, first) : np.searchsorted(wanted, first + frame.height)
        ]
        yield frame[here - first]


def look_up_pictures(job: Scoring, saved: Saved, rows: Array) -> pl.DataFrame | None:
    """Located references to the images of some rows, in the order asked for."""
    schema = saved.model.encoding.schema
    if not schema.image:
        return None
    wanted = np.sort(rows)
    found = image_references(schema, pl.concat(_rows(job, saved, wanted)))
    assert found is not None
    return references.located(found, job.home)[np.searchsorted(wanted, rows)]


def look_up(job: Scoring, saved: Saved, rows: Array, most_columns: int) -> pl.DataFrame | None:
    """The readable columns of some rows, in the order asked for."""
    wanted = np.sort(rows)
    found = []
    for frame in _rows(job, saved, wanted):
        shown = saved.roles.split(frame, np.empty(0)).shown
        if shown is not None:
            found.append(pl.DataFrame([c for c in shown if not c.dtype.is_nested()][:most_columns]))
    usable = found and found[0].width
    return pl.concat(found)[np.searchsorted(wanted, rows)] if usable else None
