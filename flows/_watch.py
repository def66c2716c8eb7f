"""The flow `watch`: one pass over a folder, meant to be scheduled."""

import hashlib
import json
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock
from prefect.events import emit_event
from prefect.states import Completed, State

from classmaps._batch import history, images, inbox, scoring, statuses
from classmaps._batch.advice import within_reach
from classmaps._batch.scoring import Scoring
from classmaps._batch.statuses import Status, Statuses
from classmaps._commands import jobs
from classmaps._commands.chains import score_partitions
from classmaps._commands.parameters import Watch
from classmaps._core.files import intact, remove_leftovers, replacing
from classmaps._core.paths import is_address
from classmaps._core.progress import PROGRESS, tell
from classmaps._core.scratch import scratch_folder
from classmaps._errors import InputError, refusal
from classmaps._findings.drift.finding import of_scored, sentence
from classmaps._fit.score_files import notices_of
from classmaps._folders import manifest
from classmaps._folders.ownership import HISTORY
from classmaps._folders.publish import publish
from classmaps._gate.checks import Check, of_drift
from classmaps._inputs.files.spreadsheet import write_csv
from classmaps._messages import Message, gravest_first, joined, warning
from classmaps._options import Reading
from classmaps._report.trend import Trend, write_trend
from classmaps.flows import _artifacts, _retention
from classmaps.flows._session import Location, command, copies_in, session
from classmaps.tasks._runner import CachedRunner

_CROSSED = (
    "{file}: class {class!r} has {share:.1%} {measure} in {rows:,} rows (95% interval {low:.1%} "
    "to {high:.1%}), above {threshold:.1%}"
)
_NO_LABELS = (
    "{file} has no label that the fit knows, so {--max-pac} cannot fire. Check its label column."
)


def _warn(code: str, template: str, /, **fields: Any) -> Message:
    notice = warning(code, template, **fields)
    PROGRESS.warning(notice)
    return notice


@dataclass
class _Alerts:
    """Of one table, or of a whole pass."""

    crossed: list[Message] = field(default_factory=list)
    unlabelled: list[Message] = field(default_factory=list)
    unchecked: list[Message] = field(default_factory=list)
    drifted: list[Message] = field(default_factory=list)
    refused: list[Message] = field(default_factory=list)

    def add(self, other: "_Alerts") -> None:
        for kind, notices in vars(other).items():
            getattr(self, kind).extend(notices)

    def in_order(self) -> list[Message]:
        return self.crossed + self.unlabelled + self.unchecked + self.drifted + self.refused


@dataclass
class _Pass:
    asked: Watch
    runner: CachedRunner
    watched: Path
    target: Path
    statuses: Statuses
    scored: int = 0
    alerts: _Alerts = field(default_factory=_Alerts)

    @property
    def thresholds(self) -> dict[str, float | None]:
        return {"outlier_share": self.asked.max_outliers, "opposed_share": self.asked.max_pac}

    def _emit(self, event: str, payload: dict[str, Any]) -> None:
        resource = {"prefect.resource.id": f"classmaps.folder.{self.watched.name}"}
        emit_event(f"classmaps.{event}", resource, payload=payload)

    def _check_drift(self, name: str, check: Check, alerts: _Alerts) -> None:
        for crossing in check.crossings:
            payload = {"measure": "drift", "threshold": check.threshold, "file": name}
            self._emit("threshold-crossed", payload | crossing)
        if check.said.is_warning:
            notice = check.said.about(name)
            PROGRESS.warning(notice)
            (alerts.crossed if check.crossings else alerts.unchecked).append(notice)

    def _note_drift(
        self, name: str, job: Scoring, parts: list[Path], scores: str, alerts: _Alerts
    ) -> None:
        comparison = of_scored(job.open().model, parts)
        if self.asked.max_drift is not None:
            table = comparison.table if comparison else None
            self._check_drift(name, of_drift(self.asked.max_drift, table), alerts)
        if comparison is None:
            return
        with replacing(self.target / history.drift_file(scores)) as temporary:
            write_csv(comparison.table, temporary)
        if said := sentence(comparison):
            template = "{file}: {count:,} {what}: {detail}."
            fields = {"file": name, "count": said.count, "what": said.what, "detail": said.detail}
            alerts.drifted.append(_warn("drift", template, **fields))

    def _note_status(self, rows: pl.DataFrame, alerts: _Alerts) -> None:
        """Of the table with these `rows` in the history."""
        unchecked = alerts.unlabelled + alerts.unchecked
        limits = (*self.thresholds.values(), self.asked.max_drift)
        if alerts.crossed:
            word = statuses.CROSSED
        elif unchecked:
            word = statuses.UNCHECKED
        elif all(limit is None for limit in limits):
            word = statuses.UNWATCHED
        else:
            word = statuses.QUIET
        at, name, checksum = rows.select("scored_at", "file", "sha256").row(0)
        said = joined(alerts.crossed + unchecked)
        self.statuses.note_scored(Status(at, name, checksum, word, said))
        statuses.write(self.target, self.statuses)

    def _record(self, name: str, job: Scoring, cutoff: float) -> None:
        """Score one table and add it to the history."""
        alerts = _Alerts()
        results = score_partitions(self.runner, job)
        parts = [self.runner.folder(result) for result in results]
        checksums = self.runner.checksum(job.table), self.runner.checksum(job.header)
        rows = history.entry(self.target, name, *checksums, parts, cutoff)
        count, outliers = history.totals(rows).select("rows", "outliers").sum().row(0)
        PROGRESS.info("%s", f"{name}: {count:,} rows, {outliers:,} outliers")
        for notice in gravest_first(joined(notices_of(parts))):
            tell(notice.about(name))
        self._note_drift(name, job, parts, rows["scores"][0], alerts)
        # Alerts go out first: after a crash, an alert sent twice is better than none.
        for crossing in history.crossings(rows, self.thresholds, self.asked.min_rows):
            self._emit("threshold-crossed", crossing)
            alerts.crossed.append(_warn("threshold-crossed", _CROSSED, **crossing))
        if self.asked.max_pac is not None and not rows["labelled"].sum():
            self._emit("labels-missing", {"file": name})
            alerts.unlabelled.append(_warn("labels-missing", _NO_LABELS, file=name))
        self.alerts.add(alerts)
        self._note_status(rows, alerts)
        history.append(self.target, rows)
        self.scored += 1
        self.runner.discard(results)  # the history has these scores

    def _name(self, table: Path) -> str:
        name = table.relative_to(self.watched).as_posix()
        return self.watched.name if name == "." else name

    def _checksum(self, table: Path) -> str:
        """Scoring the table will say why it cannot be read."""
        with suppress(InputError):
            return self.runner.checksum(table)
        return f"unreadable {self._name(table)}"

    def _is_renamed(
        self, name: str, present: dict[str, str], past: pl.DataFrame | None, with_images: bool
    ) -> bool:
        """Its contents were scored under a name that no longer has them. A copy is a new table."""
        checksum = present[name]
        renamed = self.statuses.renamed
        if renamed.get(name) == checksum:
            return True
        former = [each for each in history.names_of(past, checksum) if each != name]
        if with_images:  # in another folder, the same table names other images
            former = [each for each in former if Path(each).parent == Path(name).parent]
        is_copy = any(present.get(each) == checksum for each in (*former, *renamed))
        if not former or is_copy:
            return False
        renamed[name] = checksum
        PROGRESS.info("%s", f"{name} is {former[-1]} under a new name, and is not counted again")
        return True

    def _refuse(self, name: str, present: dict[str, str], error: InputError) -> None:
        template = "{file} was not scored. {cause}"
        self.alerts.refused.append(_warn("refused", template, file=name, cause=error.message))
        if self.statuses.note_refused(name, present, error.message):
            self._emit("table-refused", {"file": name, "cause": str(error)})

    def score(self, tables: list[Path], job: Scoring, cutoff: float, with_images: bool) -> None:
        past = history.read(self.target)
        before = self.statuses.text()
        present = {self._name(table): self._checksum(table) for table in tables}
        for table in tables:
            name = self._name(table)
            if history.is_scored(past, name, present[name]):
                continue
            if self._is_renamed(name, present, past, with_images):
                continue
            try:
                with within_reach(self.asked):
                    self.runner.checksum(table)  # which refuses one that is unreadable
                    self._record(name, scoring.with_images(replace(job, table=table)), cutoff)
            except InputError as error:
                self._refuse(name, present, error)
        self.statuses.trim(present)
        if self.statuses.text() != before:
            statuses.write(self.target, self.statuses)

    def draw(self, passed_over: list[Message]) -> bool:
        """Whether there was anything new, for which the page had to be drawn again."""
        past = history.read(self.target)
        rows = 0 if past is None else past.height
        skipped = list(map(str, passed_over))
        state = json.dumps([rows, skipped, self.thresholds, self.statuses.text()])
        inputs = {"history": hashlib.sha256(state.encode()).hexdigest()}
        last = manifest.read(self.target)
        if last and last["inputs"] == inputs and intact(self.target, last["files"]):
            return False
        trend = Trend(self.watched.name, self.target, past, self.statuses, self.thresholds)
        with scratch_folder() as built:
            write_trend(built, trend, self.alerts.in_order(), passed_over, inputs)
            publish(built, self.target, HISTORY)
        return True

    def state(self) -> State[Path]:
        names = {
            "ThresholdCrossed": self.alerts.crossed,
            "CompletedWithRefusals": self.alerts.refused,
            "CompletedWithoutLabels": self.alerts.unlabelled,
        }
        message = (
            f"{self.scored} new or changed tables scored, {len(self.alerts.refused)} refused, "
            f"{len(self.alerts.crossed)} thresholds crossed"
        )
        PROGRESS.info(message)
        name = next((name for name, found in names.items() if found), "Completed")
        return Completed(name=name, message=message, data=self.target / "report.html")


@command("folder")
def watch(
    model: Location,
    folder: Location,
    *,
    max_outliers: float | None = None,
    max_pac: float | None = None,
    min_rows: int = 1,
    max_drift: float | None = None,
    recursive: bool = False,
    label: str | None = None,
    id: str | None = None,
    annotator: str | None = None,
    votes: str | None = None,
    probabilities: str | None = None,
    encoder: Location | None = None,
    cutoff: float | None = None,
    review: bool = True,
    reading: Reading = Reading(),
    out: Location | None = None,
    workspace: Location = ".",
    dask: str | None = None,
) -> State[Path]:
    asked = Watch(**locals())
    if not is_address(model):
        return _one_pass(asked, session(asked))
    with session(asked) as runner, copies_in(runner.cache) as places:
        return _one_pass(replace(asked, model=str(places.fit(model))), nullcontext(runner))


def _one_pass(asked: Watch, running: AbstractContextManager[CachedRunner]) -> State[Path]:
    watched = Path(asked.folder).expanduser().resolve()
    target = jobs.report_folder(asked, f"{watched.name}-history", HISTORY, [])
    if target == watched:
        raise refusal("The history cannot lie in the watched folder. Choose another {--out}.")
    job, cutoff = jobs.scoring(asked, watched)
    ours = [
        Path(asked.workspace).expanduser().resolve() / name for name in ("data/cache", "reports")
    ]
    spared = [target, job.header.parent.resolve(), *ours]
    encoding = job.open().model.encoding
    if encoding.schema.image:
        tables, passed_over = images.scan(watched, asked.recursive, spared, asked.reading, encoding)
    else:
        tables, passed_over = inbox.scan(watched, asked.recursive, spared)
    history.read(target)  # refuses what is not ours
    (target / "scores").mkdir(parents=True, exist_ok=True)
    with FileLock(target / history.LOCK), running as runner:
        for each in (target, target / "scores"):
            remove_leftovers(each)
        this = _Pass(asked, runner, watched, target, statuses.read(target))
        this.score(tables, job, cutoff, with_images=bool(encoding.schema.image))
        for notice in passed_over:
            PROGRESS.warning(notice)
        if this.draw(passed_over):
            _artifacts.show(target)
        else:
            _retention.mark_idle()
    return this.state()
