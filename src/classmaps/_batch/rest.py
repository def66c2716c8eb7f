"""The stage that scores a large training table by the fit on its sample, a partition at a time."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from classmaps._core.points import take
from classmaps._encoders.new_rows import encode_new
from classmaps._encoders.stages import BLOCK, Wanted
from classmaps._fit import score_files
from classmaps._fit.planning import GAPS_FILLED
from classmaps._fit.tabulate import Fitted
from classmaps._inputs import large
from classmaps._inputs.checksums import STEM_LENGTH
from classmaps._inputs.dataset import Split
from classmaps._inputs.files.row_groups import StreamedTable
from classmaps._inputs.images import references
from classmaps._inputs.images.cells import are_images
from classmaps._inputs.source import Source, tidy_table
from classmaps._messages import Notices, distinct

_ENCODED_ROWS = 10 * BLOCK  # in a partition whose rows go through an encoder, which is far slower


def _stamp(table: StreamedTable, partition: range, home: Path) -> str:
    """Changes with the image files that these rows name. The table's checksum covers its own."""
    names = [name for name in table.names if name not in table.image_columns]
    files: list[str | None] = []
    for batch in table.batches(partition, names) if names else ():
        for cells in filter(are_images, tidy_table(batch, None).frame):
            files += references.located(references.of_cells(cells), home)["file"].to_list()
    return references.stamp(files)


def partitions(files: Source, wanted: Wanted | None) -> list[tuple[range, str]]:
    """Each with the stamp of its images. `wanted` is None if there is nothing to encode or show."""
    table = StreamedTable(files.table)
    if wanted is None:
        return [(rows, "") for rows in table.partitions()]
    home = Path(wanted.homes[0])
    return [(rows, _stamp(table, rows, home)) for rows in table.partitions(_ENCODED_ROWS)]


def with_objects(split: Split, fitted: Fitted, wanted: Wanted | None, notices: Notices) -> Split:
    """With its images located, and any vectors. Rows whose image is unreadable are left out."""
    if wanted is None or not len(split.y):
        return split
    home = Path(wanted.homes[0])
    split = encode_new(split, fitted.model.encoding, home, Path(wanted.cache), notices)
    if split.pictures is None or "file" in split.pictures.columns:
        return split
    return replace(split, pictures=references.located(split.pictures, home))


def _scores_of(split: Split, fitted: Fitted) -> pl.DataFrame:
    """As those of the training rows that the fit saw."""
    scores = fitted.model.score(split, "train")
    scores = scores.with_columns(informative=fitted.scores["informative"][0])
    if split.decided is None:
        return scores
    return scores.with_columns(standing=pl.when(pl.Series(split.decided)).then(pl.lit("settled")))


def score_rest(
    folder: Path,
    files: Source,
    fitted: Fitted,
    partition: range,
    made: pl.DataFrame | None,
    wanted: Wanted | None,
    stamp: str,
) -> None:
    """Score a part of the training table. The sample's rows keep their out-of-fold scores."""
    encoding = fitted.model.encoding
    sample = fitted.scores.filter(split="train")
    sample = sample.with_columns(pl.col("checksum").str.head(STEM_LENGTH))
    notices = Notices()
    with score_files.Appender(folder / score_files.SCORES) as out:
        out.add(sample.clear())  # so that there is a file even if no image can be read
        for batch in StreamedTable(files.table).batches(partition):
            numbers = batch.row_numbers
            scores = sample.filter(pl.col("row").is_between(numbers[0], numbers[-1]))
            split = large.encoded_rows(files, batch, encoding, made, notices)
            split = take(split, np.flatnonzero(~np.isin(numbers, scores["row"].to_numpy())))
            split = with_objects(split, fitted, wanted, notices)
            if fitted.model.plan.space.gaps == "impute" and np.isnan(split.features.values).any():
                notices.append(GAPS_FILLED)
            if len(split.y):
                scores = pl.concat([scores, _scores_of(split, fitted)], how="diagonal")
            out.add(scores.select(sample.columns).sort("row"))
            notices[:] = distinct(notices)
    score_files.write_notices(folder, notices)
