"""Tasks that build report folders. The flow then publishes them from the cache."""

from pathlib import Path

import polars as pl

from classmaps._article.study import Study, write_study
from classmaps._batch.scoring import Scoring
from classmaps._fit.model import Fitted
from classmaps._inputs.dataset import Dataset
from classmaps._report.folder import Request, write_analysis
from classmaps._report.scored import write_scored
from classmaps.tasks._stage import stage


@stage
def report(
    folder: Path,
    request: Request,
    data: Dataset,
    names: list[str],
    fits: list[Fitted],
    made: pl.DataFrame | None = None,
    before: list[Fitted] | None = None,
) -> None:
    """Write the page, figures, scores and saved fit of an analysis."""
    earlier = dict(zip(names, before, strict=True)) if before else None
    write_analysis(folder, request, data, dict(zip(names, fits, strict=True)), made, earlier)


@stage
def report_study(
    folder: Path, study: Study, request: Request, data: Dataset, fits: list[Fitted]
) -> None:
    """Write the page, figures, scores and claims of a study."""
    write_study(folder, study, request, data, fits)


@stage
def report_scores(folder: Path, request: Request, job: Scoring, parts: list[Path]) -> None:
    """Join the partitions' scores, and write their page and figures."""
    write_scored(folder, request, job, parts)
