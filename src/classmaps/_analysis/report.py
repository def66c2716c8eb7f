"""The stage that builds the report of an analysis. The command then publishes it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from classmaps._analysis.sources.base import Rows
from classmaps._batch.partition import with_objects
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
    folder: Path, request: Request, rows: Rows, wanted: Wanted | None, results: dict[str, Result]
) -> None:
    """Write the page, figures, scores and saved fit of each classifier, and any corrected table."""
    request = replace(request, parameters=request.parameters | rows.parameters())
    first = next(iter(results.values()))
    if decisions := first.decisions:
        written = write_unapplied(decisions, folder) if decisions.unapplied.height else []
        if first.before:  # or else there was only a log, and none of it applies
            written += rows.write_corrected(folder, decisions, first.data.encoding.labels)
        decisions = replace(decisions, notices=decisions.notices + written)
    for name, result in results.items():
        result = replace(result, decisions=decisions)
        holding = partial(_holding, rows, wanted, result)
        if len(results) == 1:
            write_fit(folder, request, result, holding=holding)
        else:
            write_fit(
                folder / name, request.of_part(name, classifier=name), result, holding=holding
            )
    if len(results) > 1:
        write_comparison(folder, request, list(results))
    write_findings(folder)
