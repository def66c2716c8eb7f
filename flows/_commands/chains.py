"""The stages of `score`, and a command's way to its folder, with and without Prefect.

Each chain gives the runner's result of the report, and the folder in which that belongs.
"""

from pathlib import Path

from classmaps._batch.scoring import Scoring, job_partitions, score_partition
from classmaps._core.runner import Runner, writing
from classmaps._remote.places import Places, localised
from classmaps._report.ownership import ANALYSIS, SCORES
from classmaps._report.publish import publish, staging
from classmaps._report.scored import report_scores
from classmaps.flows._commands import jobs
from classmaps.flows._commands.addresses import with_copies
from classmaps.flows._commands.analysis import analyze
from classmaps.flows._commands.parameters import Analyze, Score


def score_partitions(runner: Runner, job: Scoring) -> list[Path]:
    calls = [writing(score_partition, job, rows) for rows in job_partitions(job)]
    return runner.run_all(job.table.name, calls)


def score(runner: Runner, asked: Score) -> tuple[Path, Path]:
    job, request, folder = jobs.scores(asked, runner.checksum)
    parts = score_partitions(runner, job)
    return runner.write(report_scores, job.table.name, request, job, parts), folder


def published(runner: Runner, given: Analyze | Score, places: Places) -> tuple[Path, Path | str]:
    """Run a command to its end. Gives the report as it was built, and the place of its page."""
    if isinstance(given, Analyze):
        purpose = ANALYSIS
        result, folder = analyze(runner, with_copies(given, places, purpose), given)
    else:
        purpose = SCORES
        result, folder = score(runner, with_copies(given, places, purpose))
    built = runner.folder(result)
    publish(built, folder, purpose)
    return built, places.page(folder)


def directly(given: Analyze | Score) -> Path | str:
    """With the library alone: no Prefect, and no cache but that of encoded objects."""
    with staging() as scratch, localised() as places:
        _, page = published(Runner(scratch), given, places)
    return page
