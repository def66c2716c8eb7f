"""The task that builds the report of an analysis. The flow then publishes it from the cache."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from classmaps._batch.rest import with_objects
from classmaps._core.arrays import Array
from classmaps._encoders.stages import Wanted
from classmaps._fit.score_files import SCORES, notices_of
from classmaps._fit.tabulate import Fitted
from classmaps._inputs import large
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.source import Source
from classmaps._messages import Message, Notices
from classmaps._report.contents import Request, Rest, corrections
from classmaps._report.corrected import write_corrected
from classmaps._report.folder import write_comparison, write_fit
from classmaps._review.decisions import decision_notices
from classmaps._review.moved_rows import pac_of_some


def check_decisions(
    sources: list[Path],
    data: Dataset,
    made: pl.DataFrame,
    fitted: Fitted,
    parts: list[Path],
    files: Source,
) -> list[Message]:
    """Check the decisions against the fit on the uncorrected table, and give their notices."""
    scores = fitted.scores
    if parts:
        of_train = pac_of_some([part / SCORES for part in parts], made)
        scores = pl.concat([of_train, scores.filter(split="test").select(of_train.columns)])
    return decision_notices(sources, data, made, scores, files)


def _rest(
    parts: list[Path],
    data: Dataset,
    fitted: Fitted,
    files: Source,
    made: pl.DataFrame | None,
    wanted: Wanted | None,
) -> Rest:
    def look_up(numbers: Array) -> Dataset:
        found = large.picked(files, data, numbers, made)
        return replace(found, train=with_objects(found.train, fitted, wanted, Notices()))

    return Rest(parts, look_up)


def report(
    folder: Path,
    request: Request,
    data: Dataset,
    files: Source,
    wanted: Wanted | None,
    names: list[str],
    fits: list[Fitted],
    parts: list[list[Path]],  # of each fit that saw a sample, the scored partitions
    made: pl.DataFrame | None,
    before: list[Fitted],  # the fits without the decisions
    parts_before: list[list[Path]],
    notices: list[Message],  # about the decisions
) -> None:
    """Write the page, figures, scores and saved fit of each classifier, and any corrected table."""
    if made is not None:
        notices = notices + write_corrected(folder, files, made, data.encoding.labels)
    for i, (name, fitted) in enumerate(zip(names, fits, strict=True)):
        said = fitted.notices + notices_of(parts[i]) + notices
        fitted = replace(fitted, notices=said)
        rest = _rest(parts[i], data, fitted, files, made, wanted) if files.sample else None
        corrected = corrections(made, before[i], parts_before[i]) if before else None
        if len(fits) == 1:
            write_fit(folder, request, data, fitted, rest=rest, corrected=corrected)
        else:
            settings = request.parameters | {"classifier": name}
            part = replace(request, title=f"{request.title}, {name}", parameters=settings)
            write_fit(folder / name, part, data, fitted, rest=rest, corrected=corrected)
    if len(fits) > 1:
        write_comparison(folder, request, names)
