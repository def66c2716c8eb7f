"""A Parquet table that is too large to fit on: its sample, and any of its rows encoded."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from classmaps._core import limits
from classmaps._core.arrays import Array
from classmaps._errors import InputError
from classmaps._inputs import source
from classmaps._inputs.convert import as_text, literal
from classmaps._inputs.corrections import relabelled, with_decided_rows
from classmaps._inputs.dataset import Dataset, Encoding, RawData, Split, check_lengths
from classmaps._inputs.files import parquet
from classmaps._inputs.files.read import Table, find_column, read_array, require_column
from classmaps._inputs.files.row_groups import StreamedTable, can_stream
from classmaps._inputs.labels import Labels, codes_of, spelling_key
from classmaps._inputs.sampling import Drawn, Sample, draw, with_lots
from classmaps._inputs.source import Source, tidy_table
from classmaps._messages import Message, Notices, phrase

# More rows than these improve a fit little, and it takes about a gigabyte with them.
_SAMPLE_ROWS = 250_000
_SAMPLE_CELLS = 50_000_000  # which leaves a wide table fewer rows
_FEWEST_OF_WIDE = 5_000
# `auto` fits every row up to here: a sample pays only if it leaves out at least half.
_AUTO_ROWS = 2 * _SAMPLE_ROWS


def why_not_sampled(files: Source) -> Message | None:
    if not can_stream(files.table):
        return phrase("{--sample} needs a Parquet table. Convert it, or leave {--sample} out.")
    if files.roles.voted:
        return phrase("The votes on an object may lie anywhere, so leave {--sample} out.")
    if files.precomputed:
        return phrase("A precomputed matrix has a column for every row, so leave {--sample} out.")
    return None


def usual_sample_rows(table: StreamedTable) -> int:
    return min(_SAMPLE_ROWS, max(_SAMPLE_CELLS // table.width, _FEWEST_OF_WIDE))


def _is_within_limits(table: StreamedTable) -> bool:
    try:
        limits.at_most(table.rows, limits.ROWS, "rows", "")
        limits.fits_in_memory(table.rows * table.width, "", "")
    except InputError:
        return False
    return True


def with_sample(files: Source, asked_rows: int | None, is_auto: bool, seed: int) -> Source:
    """With a sample if the user asks for one, or if the table is too large without."""
    if refusal := why_not_sampled(files):
        if asked_rows:
            raise InputError(refusal)
        return files
    table = StreamedTable(files.table)
    is_large = (is_auto and table.rows > _AUTO_ROWS) or not _is_within_limits(table)
    rows = asked_rows or (usual_sample_rows(table) if is_large else table.rows)
    return replace(files, sample=Sample(rows, seed)) if rows < table.rows else files


def below_limit(files: Source, limit: int, seed: int) -> Source:
    """With a sample for a method that takes `limit` rows, and is slow near that."""
    rows = min(usual_sample_rows(StreamedTable(files.table)), limit // 2)
    return replace(files, sample=Sample(rows, seed))


def columns_for(table: StreamedTable, *roles: str | None) -> list[str] | None:
    """The stored columns that have these roles. None, for all, if one is a nested field."""
    names = {literal(name): name for name in table.names}
    found = [find_column(list(names), role) for role in roles if role is not None]
    return None if None in found else [names[name] for name in found if name is not None]


def _labels_and_groups(
    files: Source, table: StreamedTable, made: pl.DataFrame | None
) -> Iterator[pl.DataFrame]:
    assert files.sample is not None and files.roles.label is not None
    roles = files.roles
    no_label = as_text(list(files.columns.unlabelled or ())).to_list()
    for batch in table.batches(columns=columns_for(table, roles.label, roles.group)):
        assert batch.arrow is not None
        frame = tidy_table(batch, roles.label).frame
        written = frame[require_column(frame.columns, files.roles.label, "label")]
        groups = None
        if roles.group is not None:
            groups = frame[require_column(frame.columns, roles.group, "group")]
        names = parquet.class_names(batch.arrow.schema).get(written.name)
        spelling = Labels([], "keep", no_label, {}, codes_of(names) if names else None)
        corrected = relabelled(RawData(None, written, numbers=batch.numbers), made, "train").y
        labels = spelling.cleaned(as_text(corrected))
        if files.columns.spellings != "keep":  # or else a stray would be favoured as a rare class
            labels = labels.replace({n: spelling_key(n) for n in labels.drop_nulls().unique()})
        yield with_lots(batch.row_numbers, labels, groups, files.sample.seed)


def _notices(drawn: Drawn, rows: int) -> list[Message]:
    notices = Notices()
    notices.warn(
        "sampled",
        "The fit saw a sample of {count:,} of the {rows:,} rows, and has scored them all. "
        "Only the sample was searched for subgroups, copies and leaking columns, and it alone "
        "decided how the columns are read. What is counted of those is counted in the sample. "
        "{--sample} sets its size.",
        count=len(drawn.numbers),
        rows=rows,
    )
    if drawn.favours_rare:
        notices.warn(
            "rare-favoured",
            "Rare classes have more than their share of the sample. So more labels are "
            "doubted in their favour than by a fit on all rows.",
        )
    if drawn.parts_groups:
        notices.warn(
            "parted-groups",
            "Some groups are too large to be drawn whole. So their other rows are scored by a "
            "fit that saw the group, which can hide mistakes that it shares. Raise {--sample}.",
        )
    if unlabelled := rows - drawn.labelled:
        notices.note(
            "unlabelled",
            "Rows that have no label are scored, but not fitted: {unlabelled:,}.",
            unlabelled=unlabelled,
        )
    return notices


def load(files: Source, made: pl.DataFrame | None = None) -> Dataset:
    """As `source.load`, but only the sample of a training table that has one."""
    if files.sample is None:
        return source.load(files, made)
    table = StreamedTable(files.table)
    for name in ("features", "images"):
        if path := getattr(files, name):
            check_lengths(table.rows, **{f"rows of {name}": read_array(path)})
    is_grouped = files.roles.group is not None
    drawn = draw(lambda: _labels_and_groups(files, table, made), files.sample.rows, is_grouped)
    limits.check_table(len(drawn.numbers), len(table.names))
    data = source.load(files, made, replace(table.pick(drawn.numbers), orders=table.orders()))
    notices = _notices(drawn, table.rows) + data.notices
    return replace(data, notices=notices, table_rows=table.rows)


def encoded_rows(
    files: Source,
    rows: Table,
    encoding: Encoding,
    made: pl.DataFrame | None,
    notices: Notices,
) -> Split:
    """Some `rows` of the training table, with the decisions `made` applied.

    Copies are not numbered in their checksums, since that takes the table as a whole.
    """
    rows = tidy_table(rows, files.roles.label)
    raw_data = source.raw_data_of(rows, files.roles, files.features, files.images, notices)
    split = encoding.encode(relabelled(raw_data, made, "train"), notices, new=False)
    about = split.about.with_columns(checksum=raw_data.checksums())
    if raw_data.ids is None and split.pictures is not None:  # however many share a path
        about = about.select("row", split.pictures["path"].alias("id"), "given", "checksum")
    return with_decided_rows(replace(split, about=about), made, "train")


def picked(files: Source, data: Dataset, numbers: Array, made: pl.DataFrame | None) -> Dataset:
    """`data` with the training rows of these rising `numbers` in the place of its sample."""
    rows = StreamedTable(files.table).pick(numbers)
    return replace(data, train=encoded_rows(files, rows, data.encoding, made, Notices()))
