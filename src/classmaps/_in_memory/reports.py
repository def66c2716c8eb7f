"""The report of a fit in memory, as a folder or as a notebook's output."""

from pathlib import Path
from typing import Any

from classmaps._in_memory.analysis import Analysis
from classmaps._report.contents import Request, corrections
from classmaps._report.folder import write_fit
from classmaps._report.notebook import framed
from classmaps._report.ownership import LIBRARY
from classmaps._report.publish import publish, reserve, staging


def _request(title: str, cutoff: float, parameters: dict[str, Any]) -> Request:
    return Request(title, cutoff, parameters=parameters, in_python=True)


def write_report(run: Analysis, folder: Path, cutoff: float, parameters: dict[str, Any]) -> None:
    reserve(folder, LIBRARY)
    request = _request(folder.resolve().name, cutoff, parameters)
    corrected = corrections(run.made, run.before)
    with staging() as built:
        write_fit(built, request, run.data, run.fitted, corrected=corrected)
        publish(built, folder, LIBRARY)


def notebook_output(run: Analysis, cutoff: float, parameters: dict[str, Any]) -> str:
    request = _request(f"{run.fitted.scores.height:,} rows", cutoff, parameters)
    corrected = corrections(run.made, run.before)
    return framed(request, run.data, run.fitted, corrected=corrected)
