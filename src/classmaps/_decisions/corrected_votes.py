"""The corrected table of a table with votes: a row for each object, with its final label."""

from pathlib import Path

import polars as pl

from classmaps._decisions.made import Decisions
from classmaps._inputs import source as sources
from classmaps._inputs.exports import verdict_column
from classmaps._inputs.files.read import find_column, read_table
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._inputs.gathering import Gathered
from classmaps._inputs.source import Roles, Source
from classmaps._messages import Notices


def _objects(cells: pl.DataFrame, roles: Roles, gathered: Gathered, y: pl.Series) -> pl.DataFrame:
    """Without the columns that are about a vote."""
    annotator = roles.annotator and find_column(cells.columns, roles.annotator)
    of_votes = {annotator, verdict_column(cells), *roles.vote_names(cells), *gathered.of_votes}
    objects = pl.DataFrame([each for each in cells if each.name not in of_votes])
    label = roles.label and find_column(objects.columns, roles.label)
    if label is None:
        label = roles.label or "label"
        while label in objects.columns:
            label = f"final_{label}"
    if not objects.width:
        return y.to_frame(label)
    return objects[gathered.origins].with_columns(y.alias(label))


def write_objects(folder: Path, source: Source, decisions: Decisions) -> list[str]:
    """The label is the reviewer's, or else the majority's. Gives the names of the files."""
    roles = source.roles
    written = []
    expected = roles.expected(None)
    paths = {"train": source.table, "test": source.test}
    for split, gathered in sources.read_objects(source, Notices()).items():
        path = paths[split]
        assert path is not None
        table = read_table(path, source.reading, expected=expected, keep=None)
        table = sources.tidy_table(table, roles.label)
        expected = table.frame.columns
        changes = decisions.changes(split)
        objects = _objects(table.frame, roles, gathered, changes.applied_to(gathered.objects.y))
        objects = objects.filter(changes.is_kept(objects.height))
        stem = "corrected" if split == "train" else "corrected-test"
        objects.write_parquet(folder / f"{stem}.parquet")
        written.append(f"{stem}.parquet")
        if table.is_csv:
            write_csv(objects, folder / f"{stem}.csv")
            written.append(f"{stem}.csv")
    return written
