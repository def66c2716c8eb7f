"""The stage that builds the report of an analysis. The command then publishes it."""

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

from classmaps._analysis.sources.base import Rows
from classmaps._batch.partition import with_objects
from classmaps._changes.record import Past
from classmaps._core.arrays import Array
from classmaps._decisions.made import write_unapplied
from classmaps._encoders.stages import Wanted
from classmaps._gate.findings_file import write_findings
from classmaps._inputs.dataset import Dataset
from classmaps._messages import Notices
from classmaps._report.comparison import write_comparison
from classmaps._report.folder import write_fit
from classmaps._report.request import Request, Result


def _holding(rows: Rows, wanted: Wanted | None, result: Result, numbers: Array) -> Dataset:
    found = rows.holding(result.data, numbers, result.decisions)
    encoding = result.scores.fitted.model.encoding
    return replace(found, train=with_objects(found.train, encoding, wanted, Notices()))


def report(
    folder: Path,
    request: Request,
    rows: Rows,
    wanted: Wanted | None,
    results: dict[str, Result],
    past: Past,
) -> None:
    """Write the page, figures, scores and saved fit of each classifier, and any corrected table."""
    request = replace(request, parameters=request.parameters | rows.parameters())
    first = next(iter(results.values()))
    if decisions := first.decisions:
        written = write_unapplied(decisions, folder) if decisions.unapplied.height else []
        if first.before:  # or else there was only a log, and none of it applies
            written += rows.write_corrected(folder, decisions, first.data.encoding.labels)
        decisions = replace(decisions, notices=decisions.notices + written)
    is_compared = len(results) > 1
    for name, result in results.items():
        its_past = past if result is first else None
        result = replace(result, decisions=decisions)
        holding = partial(_holding, rows, wanted, result)
        its_request = request.of_part(name, classifier=name) if is_compared else request
        its_folder = folder / name if is_compared else folder
        write_fit(its_folder, its_request, result, holding=holding, past=its_past)
    if is_compared:
        # `score` and `watch` go on finding a fit where a single classifier's would be.
        shutil.copytree(folder / next(iter(results)) / "model", folder / "model")
        write_comparison(folder, request, list(results))
    write_findings(folder)
