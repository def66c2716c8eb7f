"""Scoring a part of a table, a batch at a time, so that memory does not grow with it."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from classmaps._core.points import take
from classmaps._encoders.new_rows import encode_new
from classmaps._encoders.stages import Wanted
from classmaps._fit import score_files
from classmaps._fit.model import Model
from classmaps._fit.planning import GAPS_FILLED
from classmaps._fit.row_sample import RowSample
from classmaps._inputs.dataset import Encoding, Split
from classmaps._inputs.images import references
from classmaps._messages import Notices, across_batches


def with_objects(rows: Split, encoding: Encoding, wanted: Wanted | None, notices: Notices) -> Split:
    """With their images located, and any vectors. Rows whose image is unreadable are left out."""
    if wanted is None or not len(rows.y):
        return rows
    home = wanted.homes[0]
    rows = encode_new(rows, encoding, home, Path(wanted.cache), notices)
    if rows.pictures is None or "file" in rows.pictures.columns:
        return rows
    return replace(rows, pictures=references.located(rows.pictures, home))


def write_scores(
    folder: Path,
    model: Model,
    batches: Iterable[Split],
    wanted: Wanted | None,
    notices: Notices,
    known: pl.DataFrame | None = None,
) -> int:
    """Gives the number of rows. They are new ones, unless the scores of a sample are `known`."""
    split = "test" if known is None else "train"
    count = 0
    samples: list[RowSample] = []
    with score_files.Appender(folder / score_files.SCORES) as out:
        if known is not None:
            out.add(known.clear())  # so that there is a file even if no image can be read
        for rows in batches:
            found = []
            if known is not None:
                numbers = rows.features.numbers
                found = [known.filter(pl.col("row").is_between(numbers[0], numbers[-1]))]
                rows = take(rows, np.flatnonzero(~np.isin(numbers, found[0]["row"].to_numpy())))
            rows = with_objects(rows, model.encoding, wanted, notices)
            if model.plan.space.gaps == "impute" and np.isnan(rows.features.values).any():
                notices.append(GAPS_FILLED)
            if len(rows.y):
                found.append(model.score(rows, split))
            if len(rows.y) and known is None:
                samples = [RowSample.joined([*samples, RowSample.of(rows)])]
            if found:
                scores = pl.concat(found, how="diagonal").sort("row")
                out.add(scores if known is None else scores.select(known.columns))
                count += scores.height
            notices[:] = across_batches(notices)
    score_files.write_notices(folder, notices)
    if samples:
        score_files.write_sample(folder, samples[0])
    return count
