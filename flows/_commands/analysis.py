"""The stages of `analyze`, for the flows and for `--direct` alike."""

from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from classmaps._batch.rest import partitions, score_rest
from classmaps._core.folds import DEFAULT_FOLDS
from classmaps._core.limits import TooManyRows
from classmaps._core.runner import Runner, writing
from classmaps._core.summary import DataSummary
from classmaps._encoders.stages import Wanted, encoded
from classmaps._fit.pipeline import fit
from classmaps._fit.planning import make_plan
from classmaps._fit.recalibrate import recalibrate
from classmaps._fit.tabulate import Fitted
from classmaps._inputs import large
from classmaps._inputs.dataset import Dataset
from classmaps._inputs.source import Source
from classmaps._messages import Message
from classmaps._options import Method
from classmaps._review.decisions import load_decisions
from classmaps._review.reviewed_rows import reviewed_rows
from classmaps.flows._commands import jobs
from classmaps.flows._commands.addresses import without_credentials
from classmaps.flows._commands.parameters import Analyze
from classmaps.flows._commands.sources import as_typed
from classmaps.flows._commands.spelling import command
from classmaps.tasks._load import load
from classmaps.tasks._report import check_decisions, report


@dataclass(frozen=True)
class _Scored:
    fitted: Fitted
    parts: list[Path]  # after a fit on a sample, the scores of the whole table


@dataclass(frozen=True)
class _Chain:
    runner: Runner
    files: Source
    wanted: Wanted

    def load(self, subject: str, made: pl.DataFrame | None = None) -> Dataset:
        data = self.runner.run(load, subject, self.files, made)
        return encoded(self.runner, subject, data, self.wanted)

    def wanted_of_rest(self, data: Dataset) -> Wanted | None:
        """None where it plays no part, so that its folders stay out of the cache's keys."""
        has_objects = self.wanted.encoder or self.runner.summary(data)["pictured"]
        return self.wanted if self.files.sample and has_objects else None

    def scored(
        self, subject: str, data: Dataset, method: Method, made: pl.DataFrame | None, is_final: bool
    ) -> _Scored:
        if self.files.sample is None:
            return _Scored(
                fit(self.runner, subject, data, method, for_new_rows=is_final).fitted, []
            )
        # The other rows are new to the fit. So the sample's own need folds to be ranked with them.
        if method.folds is None and self.files.roles.prefix is None:
            method = replace(method, folds=DEFAULT_FOLDS)
        fitted = fit(self.runner, subject, data, method, for_new_rows=True).fitted
        wanted = self.wanted_of_rest(data)
        calls = [
            writing(score_rest, self.files, fitted, rows, made, wanted, stamp)
            for rows, stamp in partitions(self.files, wanted)
        ]
        return _Scored(fitted, self.runner.run_all(subject, calls))


def _within_limits(chain: _Chain, methods: list[Method], asked: Analyze) -> tuple[_Chain, Dataset]:
    """The data, as a smaller sample if a method cannot take so many rows."""
    data = chain.load(chain.files.table.name)
    try:
        for method in methods:
            make_plan(method, DataSummary(**chain.runner.summary(data)))
    except TooManyRows as refusal:
        if asked.sample or large.why_not_sampled(chain.files):
            raise
        files = large.below_limit(chain.files, refusal.limit, asked.method.seed)
        return _within_limits(replace(chain, files=files), methods, asked)
    return chain, data


def analyze(runner: Runner, asked: Analyze, given: Analyze) -> tuple[Path, Path]:
    """Gives the runner's result of the report, and the folder in which that belongs.

    `asked` has local copies where `given`, which the report repeats, has addresses.
    """
    files, methods, request, folder = jobs.analysis(asked, runner.checksum)
    shown = without_credentials(given)
    typed = command(shown, folder.name, direct=type(runner) is Runner)
    request = replace(request, command=typed, sources=as_typed(shown))
    name = files.table.name
    subjects = {f"{name}, {classifier}": method for classifier, method in methods.items()}
    chain = _Chain(runner, files, jobs.encoding(asked, files))
    chain, data = _within_limits(chain, list(methods.values()), asked)
    files = chain.files
    if files.sample:
        request = replace(request, parameters=request.parameters | {"sample": files.sample.rows})

    made = None
    before: list[_Scored] = []
    notices: list[Message] = []
    if decisions := jobs.decisions(asked):
        # Read before any fit, so that a bad file is refused at once.
        earlier = jobs.earlier_report(folder, files, runner.checksum)
        rows = runner.run(reviewed_rows, name, decisions, data, files) if files.sample else data
        made = runner.run(load_decisions, name, decisions, rows, files, earlier)
        before = [chain.scored(s, data, m, None, is_final=False) for s, m in subjects.items()]
        first = before[0]
        notices = runner.run(
            check_decisions, name, decisions, rows, made, first.fitted, first.parts, files
        )
        data = chain.load(f"{name}, corrected", made)

    after = [chain.scored(s, data, m, made, is_final=True) for s, m in subjects.items()]
    fits = [each.fitted for each in after]
    if made is not None:
        fits = [
            runner.run(recalibrate, subject, old.fitted, new.fitted, made, old.parts, new.parts)
            for subject, old, new in zip(subjects, before, after, strict=True)
        ]
    built = runner.write(
        report,
        name,
        request,
        data,
        files,
        chain.wanted_of_rest(data),
        names=list(methods),
        fits=fits,
        parts=[each.parts for each in after],
        made=made,
        before=[each.fitted for each in before],
        parts_before=[each.parts for each in before],
        notices=notices,
    )
    return built, folder
