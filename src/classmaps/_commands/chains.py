"""From a command's parameters to its published folder, with and without Prefect."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from classmaps._analysis.chain import Chain
from classmaps._analysis.report import report
from classmaps._batch.advice import within_reach
from classmaps._batch.scoring import Scoring, job_partitions, score_partition
from classmaps._commands import jobs, replacing
from classmaps._commands.addresses import with_copies, without_credentials
from classmaps._commands.parameters import Analyze, Score
from classmaps._commands.sources import as_typed, classifiers_of
from classmaps._commands.spelling import command
from classmaps._core.runner import Runner, writing
from classmaps._core.scratch import scratch_folder
from classmaps._folders.ownership import ANALYSIS, SCORES
from classmaps._folders.publish import publish, subject_of
from classmaps._remote.places import Places, localised
from classmaps._report.scored import report_scores


@dataclass(frozen=True)
class Made:
    result: Path  # the runner's, of the report
    folder: Path  # in which that belongs
    at_start: list[Any]  # the subject of the report that was there


def analyze(runner: Runner, asked: Analyze, given: Analyze, places: Places) -> Made:
    """`asked` has local copies where `given`, which the report repeats, has addresses."""
    rows, request, folder = jobs.analysis(asked, runner.checksum)
    at_start = subject_of(folder)
    shown = without_credentials(given)
    typed = command(shown, folder.name, direct=type(runner) is Runner)
    request = replace(request, command=typed, sources=as_typed(shown))
    methods = {name: replace(asked.method, classifier=name) for name in classifiers_of(asked)}
    review = jobs.review(asked, folder, rows.files, runner.checksum)
    if not replacing.is_of_this_file(folder, request.sources["table"]):
        table = rows.files.table
        replacing.warn_of_other_table(folder, table, runner.checksum(table))
    replacing.warn_of_lost_fits(folder, list(methods))
    past = replacing.past_of(folder, request, review, list(methods), places)
    chain = Chain(runner, rows, methods, partial(jobs.encoding, asked, rows.files), saves_fits=True)
    found = chain.run(review)
    request = replace(request, layouts=found.layouts)
    result = runner.write(report, rows.name, request, found.rows, found.wanted, found.results, past)
    return Made(result, folder, at_start)


def score_partitions(runner: Runner, job: Scoring) -> list[Path]:
    calls = [writing(score_partition, job, rows) for rows in job_partitions(job)]
    return runner.run_all(job.table.name, calls)


def score(runner: Runner, asked: Score) -> Made:
    job, request, folder = jobs.scores(asked, runner.checksum)
    at_start = subject_of(folder)
    parts = score_partitions(runner, job)
    return Made(runner.write(report_scores, job.table.name, request, job, parts), folder, at_start)


def published(runner: Runner, given: Analyze | Score, places: Places) -> tuple[Path, Path | str]:
    """Run a command to its end. Gives the report as it was built, and the place of its page."""
    if isinstance(given, Analyze):
        purpose = ANALYSIS
        made = analyze(runner, with_copies(given, places, purpose), given, places)
    else:
        purpose = SCORES
        with within_reach(given):
            made = score(runner, with_copies(given, places, purpose))
    built = runner.folder(made.result)
    if purpose is ANALYSIS:
        replacing.note_if_unchanged(made.folder, built)
    publish(built, made.folder, purpose, made.at_start)
    return built, places.page(made.folder)


def directly(given: Analyze | Score) -> Path | str:
    """With the library alone: no Prefect, and no cache but that of encoded objects."""
    with scratch_folder() as scratch, localised() as places:
        _, page = published(Runner(scratch), given, places)
    return page
