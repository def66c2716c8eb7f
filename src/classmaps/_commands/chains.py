"""From a command's parameters to its published folder, with and without Prefect.

Each chain gives the runner's result of the report, and the folder in which that belongs.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

from classmaps._analysis.chain import Chain
from classmaps._analysis.report import report
from classmaps._batch.scoring import Scoring, job_partitions, score_partition
from classmaps._commands import jobs
from classmaps._commands.addresses import with_copies, without_credentials
from classmaps._commands.parameters import Analyze, Score
from classmaps._commands.sources import as_typed, classifiers_of
from classmaps._commands.spelling import command
from classmaps._core.runner import Runner, writing
from classmaps._folders.ownership import ANALYSIS, SCORES
from classmaps._folders.publish import publish, staging
from classmaps._remote.places import Places, localised
from classmaps._report.scored import report_scores


def analyze(runner: Runner, asked: Analyze, given: Analyze) -> tuple[Path, Path]:
    """`asked` has local copies where `given`, which the report repeats, has addresses."""
    rows, request, folder = jobs.analysis(asked, runner.checksum)
    shown = without_credentials(given)
    typed = command(shown, folder.name, direct=type(runner) is Runner)
    request = replace(request, command=typed, sources=as_typed(shown))
    methods = {name: replace(asked.method, classifier=name) for name in classifiers_of(asked)}
    review = jobs.review(asked, folder, rows.files, runner.checksum)
    chain = Chain(runner, rows, methods, partial(jobs.encoding, asked, rows.files), saves_fits=True)
    found = chain.run(review)
    request = replace(request, layouts=found.layouts)
    return runner.write(report, rows.name, request, found.rows, found.wanted, found.results), folder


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
