"""The flow `score`."""

from pathlib import Path

from classmaps._batch.scoring import Scoring, partitions
from classmaps._options import Reading
from classmaps.flows._commands import jobs as _jobs
from classmaps.flows._commands.parameters import Score
from classmaps.flows._session import Location, command, deliver, plain_name, session
from classmaps.tasks._report import report_scores
from classmaps.tasks._score import score_partition
from classmaps.tasks._stage import Ref, Stages


def score_partitions(stages: Stages, job: Scoring) -> list[Ref]:
    parts = [{"groups": groups} for groups in partitions(job.table)]
    return stages.map(score_partition, plain_name(job.table.name), parts, job=job)


@command("table")
def score(
    model: Location,
    table: Location,
    *,
    label: str | None = None,
    id: str | None = None,
    probabilities: str | None = None,
    features: Location | None = None,
    cutoff: float | None = None,
    review: bool = True,
    reading: Reading = Reading(),
    out: Location | None = None,
    workspace: Location = ".",
    dask: str | None = None,
) -> Path:
    asked = Score(**locals())
    with session(asked) as stages:
        job, request, folder = _jobs.scores(asked, stages.keys.checksum)
        parts = score_partitions(stages, job)
        built = stages.run(
            report_scores, plain_name(job.table.name), request=request, job=job, parts=parts
        )
        return deliver(stages, built, folder)
