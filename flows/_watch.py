"""The flow `watch`: one pass over a folder, meant to be scheduled."""

import hashlib
import json
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from filelock import FileLock
from prefect.events import emit_event
from prefect.states import Completed, State

from classmaps._batch import history, images, inbox, scoring
from classmaps._batch.scoring import Scoring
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
from classmaps._report.trend import write_trend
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
class _Pass:
    asked: Watch
    runner: CachedRunner
    watched: Path
    target: Path
    scored: int = 0
    crossed: list[Message] = field(default_factory=list)
    refused: list[Message] = field(default_factory=list)
    unlabelled: list[Message] = field(default_factory=list)
    drifted: list[Message] = field(default_factory=list)

    @property
    def thresholds(self) -> dict[str, float | None]:
        return {"outlier_share": self.asked.max_outliers, "opposed_share": self.asked.max_pac}

    def _emit(self, event: str, payload: dict[str, Any]) -> None:
        resource = {"prefect.resource.id": f"classmaps.folder.{self.watched.name}"}
        emit_event(f"classmaps.{event}", resource, payload=payload)

    def _check_drift(self, name: str, check: Check) -> None:
        for crossing in check.crossings:
            payload = {"measure": "drift", "threshold": check.threshold, "file": name}
            self._emit("threshold-crossed", payload | crossing)
        if check.said.is_warning:
            notice = check.said.about(name)
            PROGRESS.warning(notice)
            (self.crossed if check.crossings else self.drifted).append(notice)

    def _note_drift(self, name: str, job: Scoring, parts: list[Path], scores: str) -> None:
        comparison = of_scored(job.open().model, parts)
        if self.asked.max_drift is not None:
            table = comparison.table if comparison else None
            self._check_drift(name, of_drift(self.asked.max_drift, table))
        if comparison is None:
            return
        with replacing(self.target / history.drift_file(scores)) as temporary:
            write_csv(comparison.table, temporary)
        if said := sentence(comparison):
            template = "{file}: {count:,} {what}: {detail}."
            fields = {"file": name, "count": said.count, "what": said.what, "detail": said.detail}
            self.drifted.append(_warn("drift", template, **fields))

    def _record(self, name: str, job: Scoring, cutoff: float) -> None:
        """Score one table and add it to the history."""
        results = score_partitions(self.runner, job)
        parts = [self.runner.folder(result) for result in results]
        checksums = self.runner.checksum(job.table), self.runner.checksum(job.header)
        rows = history.entry(self.target, name, *checksums, parts, cutoff)
        PROGRESS.info(
            "%s", f"{name}: {rows['rows'].sum():,} rows, {rows['outliers'].sum():,} outliers"
        )
        for notice in gravest_first(joined(notices_of(parts))):
            tell(notice.about(name))
        self._note_drift(name, job, parts, rows["scores"][0])
        # Alerts go out first: after a crash, an alert sent twice is better than none.
        for crossing in history.crossings(rows, self.thresholds, self.asked.min_rows):
            self._emit("threshold-crossed", crossing)
            self.crossed.append(_warn("threshold-crossed", _CROSSED, **crossing))
        if self.asked.max_pac is not None and not rows["labelled"].sum():
            self._emit("labels-missing", {"file": name})
            self.unlabelled.append(_warn("labels-missing", _NO_LABELS, file=name))
        history.append(self.target, rows)
        self.scored += 1
        self.runner.discard(results)  # the history has these scores

    def score(self, tables: list[Path], job: Scoring, cutoff: float) -> bool:
        """Whether any table was new, refused ones included."""
        past, earlier, refused = history.read(self.target), history.announced(self.target), {}
        for table in tables:
            name = table.relative_to(self.watched).as_posix()
            name = self.watched.name if name == "." else name
            checksum = "unreadable"
            try:
                if not history.is_scored(past, name, checksum := self.runner.checksum(table)):
                    self._record(name, scoring.with_images(replace(job, table=table)), cutoff)
            except InputError as error:
                template = "{file} was not scored. {cause}"
                self.refused.append(_warn("refused", template, file=name, cause=error.message))
                refused[name] = checksum
                if earlier.get(name) != checksum:
                    self._emit("table-refused", {"file": name, "cause": str(error)})
        if refused != earlier:
            history.note_announced(self.target, refused)
        return bool(self.scored or refused.items() - earlier.items())

    def draw(self, passed_over: list[Message]) -> bool:
        """Whether the page had to be drawn anew. Until then it keeps the latest alerts."""
        past, standing = history.read(self.target), self.refused + passed_over
        state = json.dumps(
            [past is not None and past.height, list(map(str, standing)), self.thresholds]
        )
        inputs = {"history": hashlib.sha256(state.encode()).hexdigest()}
        last = manifest.read(self.target)
        if last and last["inputs"] == inputs and intact(self.target, last["files"]):
            return False
        with scratch_folder() as built:
            notices = self.crossed + self.unlabelled + self.drifted + standing
            write_trend(
                built, self.watched.name, self.target, past, self.thresholds, notices, inputs
            )
            publish(built, self.target, HISTORY)
        return True

    def state(self) -> State[Path]:
        names = {
            "ThresholdCrossed": self.crossed,
            "CompletedWithRefusals": self.refused,
            "CompletedWithoutLabels": self.unlabelled,
        }
        message = (
            f"{self.scored} new or changed tables scored, {len(self.refused)} refused, "
            f"{len(self.crossed)} thresholds crossed"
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
        this = _Pass(asked, runner, watched, target)
        news = this.score(tables, job, cutoff)
        for notice in passed_over:
            PROGRESS.warning(notice)
        if this.draw(passed_over) or news:
            _artifacts.show(target)
        else:
            _retention.mark_idle()
    return this.state()
