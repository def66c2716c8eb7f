"""The flow `watch`: one pass over a folder, meant to be scheduled."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock
from prefect import get_run_logger
from prefect.events import emit_event
from prefect.states import Completed, State

from classmaps._batch import history, scoring
from classmaps._batch.scoring import Scoring
from classmaps._core.runner import PROGRESS
from classmaps._errors import InputError
from classmaps._options import Reading
from classmaps._report.publish import publish, staging
from classmaps._report.trend import write_trend
from classmaps.flows import _artifacts
from classmaps.flows._commands import jobs
from classmaps.flows._commands.chains import score_partitions
from classmaps.flows._commands.parameters import Watch
from classmaps.flows._session import Location, command, session
from classmaps.tasks._runner import CachedRunner


def _announce(event: str, watched: Path, message: str, payload: dict[str, Any]) -> str:
    resource = {"prefect.resource.id": f"classmaps.folder.{watched.name}"}
    emit_event(f"classmaps.{event}", resource, payload=payload)
    get_run_logger().warning("%s", message)
    PROGRESS.warning("%s", message)
    return message


def _record(
    runner: CachedRunner,
    job: Scoring,
    cutoff: float,
    target: Path,
    thresholds: dict[str, float | None],
) -> list[str]:
    """Score one table and add it to the history. Gives the thresholds that it crosses."""
    parts = [runner.folder(ref) for ref in score_partitions(runner, job)]
    checksum, model = runner.checksum(job.table), runner.checksum(job.header)
    rows = history.entry(target, job.table.name, checksum, model, parts, cutoff)
    PROGRESS.info(
        "%s", f"{job.table.name}: {rows['rows'].sum():,} rows, {rows['outliers'].sum():,} outliers"
    )
    for notice in scoring.totals(parts)[1]:
        get_run_logger().info("%s: %s", job.table.name, notice)
        PROGRESS.info("Note: %s", notice)
    # Alerts go out first: after a crash, an alert sent twice is better than none.
    sentence = "{file}: class {class!r} has {share:.1%} {measure}, above {threshold:.1%}"
    alerts = [
        _announce("threshold-crossed", job.table.parent, sentence.format(**crossing), crossing)
        for crossing in history.crossings(rows, thresholds)
    ]
    history.append(target, rows)
    return alerts


@command("folder")
def watch(
    model: Location,
    folder: Location,
    *,
    max_outliers: float | None = None,
    max_pac: float | None = None,
    label: str | None = None,
    id: str | None = None,
    probabilities: str | None = None,
    cutoff: float | None = None,
    review: bool = True,
    reading: Reading = Reading(),
    out: Location | None = None,
    workspace: Location = ".",
    dask: str | None = None,
) -> State[Path]:
    asked = Watch(**locals())
    watched = Path(folder).expanduser().resolve()
    target = jobs.report_folder(asked, f"{watched.name}-history")
    if target == watched:
        raise InputError("The history cannot lie in the watched folder. Choose another --out.")
    tables = history.tables(watched)
    job, cutoff = jobs.scoring(asked, watched)
    thresholds = {"outlier_share": max_outliers, "opposed_share": max_pac}
    alerts, refusals, scored = [], [], 0
    (target / "scores").mkdir(parents=True, exist_ok=True)
    with FileLock(target / ".history.lock"), session(asked) as runner:
        for leftover in target.rglob(".*.partial"):  # of a run that was killed
            leftover.unlink()
        past = history.read(target)
        for table in tables:
            try:
                if not history.is_scored(past, table.name, runner.checksum(table)):
                    alerts += _record(runner, replace(job, table=table), cutoff, target, thresholds)
                    scored += 1
            except InputError as error:
                payload = {"file": table.name, "cause": str(error)}
                refusals.append(
                    _announce(
                        "table-refused", watched, f"{table.name} was not scored. {error}", payload
                    )
                )
        with staging() as built:
            write_trend(built, watched.name, history.read(target), thresholds, alerts + refusals)
            publish(built, target)
    _artifacts.show(target)
    name = "ThresholdCrossed" if alerts else "CompletedWithRefusals" if refusals else "Completed"
    message = (
        f"{scored} new or changed tables scored, {len(refusals)} refused, {len(alerts)} "
        "thresholds crossed"
    )
    PROGRESS.info(message)
    return Completed(name=name, message=message, data=target / "report.html")
