"""Load, fit, apply the decisions, fit again and recalibrate.

A stage's result may be only a reference to it, so it is passed on and never looked into here.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from classmaps._analysis.loading import Review, load, load_decisions
from classmaps._analysis.rest import score_rest
from classmaps._analysis.sources.base import Rows, Setup
from classmaps._core.limits import TooManyRows
from classmaps._core.runner import Runner, writing
from classmaps._core.summary import DataSummary
from classmaps._decisions.layouts import Layout, latest
from classmaps._decisions.made import Decisions
from classmaps._decisions.moved_rows import check_against_fit
from classmaps._encoders import bar
from classmaps._encoders.stages import Wanted, encoded
from classmaps._findings.labels.recalibrate import recalibrate
from classmaps._fit import pipeline
from classmaps._fit.auto import Outcome
from classmaps._fit.planning import make_plan
from classmaps._fit.score_files import AllScores
from classmaps._inputs.dataset import Dataset
from classmaps._options import Method
from classmaps._report.request import Result

_MOST_CHANGED = 0.2  # of the labels. More could make another classifier the best.
_FEWEST_ROWS = 500  # with fewer, a few labels can do that, and new trials take only a moment


def check_decisions(decisions: Decisions, scores: AllScores) -> None:
    """Refuse decisions whose rows seem to have moved, going by the fit without them."""
    check_against_fit(decisions, scores.lazy("pac"))


def _are_alike(before: dict[str, int], now: dict[str, int], changed: int) -> bool:
    """Whether the same classifiers suit both fits, going by their classes' sizes."""
    rows = sum(before.values())
    return before.keys() == now.keys() and rows >= _FEWEST_ROWS and changed <= _MOST_CHANGED * rows


@dataclass(frozen=True)
class Analysis:
    rows: Rows  # a smaller sample than was asked for, if a method could not take so many
    wanted: Wanted | None
    uncorrected: Dataset
    results: dict[str, Result]  # by classifier
    inputs: dict[str, pipeline.StageInputs]  # what led to each
    layouts: list[Layout]  # of this table, and of those before it


@dataclass(frozen=True)
class Chain:
    runner: Runner
    rows: Rows
    methods: dict[str, Method]  # by classifier
    encoding: Callable[[], Wanted]  # asked only where there is something to encode or to show
    saves_fits: bool

    def _subject(self, detail: str) -> str:
        return f"{self.rows.name}, {detail}"

    def _load(self, decisions: Decisions | None) -> tuple[Dataset, dict[str, Setup]]:
        """Also refuses, before any fit, what one of the methods cannot take."""
        subject = self._subject("corrected") if decisions else self.rows.name
        data = self.runner.run(load, subject, self.rows, decisions)
        if wanted := self._wanted(data):
            with bar.shown():
                data = encoded(self.runner, subject, data, wanted)
        setups = {
            name: self.rows.setup(data, each, decisions) for name, each in self.methods.items()
        }
        for setup in setups.values():
            make_plan(setup.method, DataSummary(**self.runner.summary(setup.data)), setup.estimator)
        return data, setups

    def _wanted(self, data: Dataset) -> Wanted | None:
        """None where it plays no part, so that its folders stay out of the cache's keys."""
        has_encoder = any(method.encoder for method in self.methods.values())
        return self.encoding() if has_encoder or self.runner.summary(data)["pictured"] else None

    def _fit(
        self,
        name: str,
        setup: Setup,
        decisions: Decisions | None,
        is_saved: bool,
        earlier: Outcome | None = None,
    ) -> tuple[AllScores, pipeline.Stages]:
        subject = self._subject(name)
        stages = pipeline.fit(
            self.runner,
            subject,
            setup.data,
            setup.method,
            for_new_rows=setup.for_new_rows or is_saved,
            estimator=setup.estimator,
            earlier=earlier,
        )
        wanted = self._wanted(setup.data)
        calls = [
            writing(score_rest, self.rows, stages.fitted, partition, decisions, wanted, stamp)
            for partition, stamp in self.rows.partitions(wanted.homes[0] if wanted else None)
        ]
        parts = self.runner.run_all(subject, calls) if calls else []
        return AllScores(stages.fitted, parts), stages

    def run(self, review: Review) -> Analysis:
        try:
            uncorrected, setups = self._load(None)
        except TooManyRows as refusal:
            seed = next(iter(self.methods.values())).seed
            if fewer := self.rows.smaller(refusal.limit, seed):
                return replace(self, rows=fewer).run(review)
            raise

        runner = self.runner
        data = uncorrected
        # With today's, so that a second run has the same ones as the first, and is cached.
        layouts = latest([*runner.summary(data)["layouts"], *review.layouts])
        review = replace(review, layouts=layouts)
        # Read before any fit, so that a bad file is refused at once.
        read = (
            runner.run(load_decisions, self.rows.name, self.rows, data, review) if review else None
        )
        decisions = read if read and (review.sheets or runner.summary(read)["count"]) else None
        before: dict[str, AllScores] = {}
        outcomes: dict[str, Outcome | None] = {}
        if decisions:
            for name, setup in setups.items():
                before[name], stages = self._fit(name, setup, None, False)
                outcomes[name] = stages.outcome
            runner.run(check_decisions, self.rows.name, decisions, next(iter(before.values())))
            data, setups = self._load(decisions)
            sizes = runner.summary(uncorrected)["sizes"], runner.summary(data)["sizes"]
            if not _are_alike(*sizes, changed=runner.summary(decisions)["changed"]):
                outcomes = {}

        results = {}
        inputs = {}
        for name, setup in setups.items():
            scores, stages = self._fit(name, setup, decisions, self.saves_fits, outcomes.get(name))
            inputs[name] = stages.inputs
            if decisions:
                fitted = runner.run(
                    recalibrate, self._subject(name), before[name], scores, decisions
                )
                scores = replace(scores, fitted=fitted)
            results[name] = Result(data, scores, read, before.get(name))
        return Analysis(self.rows, self._wanted(data), uncorrected, results, inputs, layouts)
