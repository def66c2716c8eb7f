"""The stage that scores a large training table by the fit on its sample, a partition at a time."""

from pathlib import Path

import polars as pl

from classmaps._analysis.sources.base import Rows
from classmaps._batch.partition import write_scores
from classmaps._decisions.made import Decisions
from classmaps._encoders.stages import Wanted
from classmaps._fit.tabulate import Fitted
from classmaps._inputs.checksums import STEM_LENGTH
from classmaps._messages import Notices


def score_rest(
    folder: Path,
    rows: Rows,
    fitted: Fitted,
    partition: range,
    decisions: Decisions | None,
    wanted: Wanted | None,
    stamp: str,
) -> None:
    """Score a part of the training table. The sample's rows keep their out-of-fold scores."""
    sample = fitted.scores.filter(split="train")
    sample = sample.with_columns(pl.col("checksum").str.head(STEM_LENGTH))
    notices = Notices()
    batches = rows.batches(fitted.model.encoding, partition, decisions, notices)
    write_scores(folder, fitted.model, batches, wanted, notices, known=sample)
