"""Scores that may be too many for memory: a file for each partition, read a batch at a time."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from classmaps._core import store
from classmaps._fit.row_sample import RowSample
from classmaps._fit.scores import SCORES_METADATA
from classmaps._fit.tabulate import Fitted
from classmaps._messages import Message, across_batches

SCORES = "scores.parquet"
_NOTICES = "notices.json"
_SAMPLE = "sample"  # of new rows, to compare them with the training rows


class Appender:
    """A Parquet file that is written a frame at a time."""

    def __init__(self, path: Path, metadata: dict[str, str] | None = SCORES_METADATA) -> None:
        self.path = path
        self.metadata = metadata
        self.writer: pq.ParquetWriter | None = None

    def __enter__(self) -> "Appender":
        return self

    def add(self, frame: pl.DataFrame) -> None:
        table = frame.rechunk().to_arrow().replace_schema_metadata(self.metadata)
        worded = [column.name for column in frame if column.dtype == pl.String]
        self.writer = self.writer or pq.ParquetWriter(
            self.path, table.schema, use_dictionary=worded
        )
        self.writer.write_table(table)

    def __exit__(self, *_: object) -> None:
        if self.writer:
            self.writer.close()


def batches_of(parts: Sequence[Path]) -> Iterator[pl.DataFrame]:
    """As they were appended."""
    for part in parts:
        with pq.ParquetFile(part / SCORES) as file:
            for group in range(file.num_row_groups):
                if file.metadata.row_group(group).num_rows:
                    yield pl.DataFrame(file.read_row_group(group))


def rows_of(parts: Sequence[Path]) -> int:
    return sum(pq.read_metadata(part / SCORES).num_rows for part in parts)


def write_notices(part: Path, notices: list[Message]) -> None:
    (part / _NOTICES).write_text(json.dumps([n.to_json() for n in notices]), encoding="utf-8")


def notices_of(parts: Sequence[Path]) -> list[Message]:
    by_part = (json.loads((part / _NOTICES).read_text(encoding="utf-8")) for part in parts)
    return across_batches(Message.from_json(notice) for notices in by_part for notice in notices)


def write_sample(part: Path, sample: RowSample) -> None:
    store.write(sample, part / _SAMPLE)


def sample_of(parts: Sequence[Path]) -> RowSample | None:
    samples = [store.read(part / _SAMPLE) for part in parts if (part / _SAMPLE).exists()]
    return RowSample.joined(samples) if samples else None


@dataclass(frozen=True)
class AllScores:
    """Of every row of an analysis, training rows first. They can be gone through many times."""

    fitted: Fitted
    parts: Sequence[Path] = ()  # if it saw a sample: the training rows, the sample's among them

    def __iter__(self) -> Iterator[pl.DataFrame]:
        if not self.parts:
            yield self.fitted.scores
            return
        for batch in batches_of(self.parts):  # spot checks may since have shifted the suspicion
            yield self.fitted.model.refreshed(batch)
        of_test = self.fitted.scores.filter(split="test")
        if of_test.height:
            yield of_test

    def lazy(self, column: str) -> pl.LazyFrame:
        """With `split` and `row`. The column must be one that spot checks do not change."""
        held = self.fitted.scores.lazy().select("split", "row", column)
        if not self.parts:
            return held
        written = pl.scan_parquet([part / SCORES for part in self.parts], glob=False)
        return pl.concat([written.select("split", "row", column), held.filter(split="test")])

    @property
    def height(self) -> int:
        if not self.parts:
            return self.fitted.scores.height
        return rows_of(self.parts) + self.fitted.scores.filter(split="test").height
