"""`analyze` and `score` with the library alone: no Prefect and no cache."""

from pathlib import Path

from classmaps._batch import scoring as _scoring
from classmaps._core.files import sha256
from classmaps._fit import pipeline as _pipeline
from classmaps._inputs import source
from classmaps._report.folder import write_analysis
from classmaps._report.publish import publish, staging
from classmaps._report.scored import write_scored
from classmaps._review import decisions
from classmaps.flows._commands import jobs as _jobs
from classmaps.flows._commands.parameters import Analyze, Score


def analyze(asked: Analyze) -> Path:
    files, methods, request, folder = _jobs.analysis(asked, sha256)
    data, made, before = source.load(files), None, None
    if corrections := _jobs.file(asked.corrections):
        made = decisions.read(corrections, data)
        before = {name: _pipeline.run(data, method).fitted for name, method in methods.items()}
        data = source.load(files, decisions.relabelling(made))
    fits = {name: _pipeline.run(data, method).reviewed() for name, method in methods.items()}
    with staging() as built:
        write_analysis(built, request, data, fits, made, before)
        publish(built, folder)
    return folder / "report.html"


def score(asked: Score) -> Path:
    job, request, folder = _jobs.scores(asked, sha256)
    partitions = _scoring.partitions(job.table)
    with staging() as scratch, staging() as built:
        parts = [scratch / str(i) for i in range(len(partitions))]
        for groups, part in zip(partitions, parts, strict=True):
            _scoring.score_partition(job, groups, part)
        write_scored(built, request, job, parts)
        publish(built, folder)
    return folder / "report.html"
