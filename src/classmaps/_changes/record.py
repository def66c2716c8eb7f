"""The folder history/ of a report: what the next run compares itself with.

It also keeps what this run was compared with. So a run with the same inputs as the last gets the
same `Past`, is cached, and leaves the report as it is.
"""

import json
import shutil
import time
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from classmaps._core.files import intact, read_json
from classmaps._errors import InputError
from classmaps._folders import manifest

FORMAT = 1
RUNS = "history/runs.json"
ROWS = "history/rows.parquet"
_EARLIER_ROWS = "history/earlier-rows.parquet"
_MOST_RUNS = 100  # two years of weekly runs


@dataclass(frozen=True)
class Run:
    """A point of the history's plot."""

    at: str | None  # in UTC. A first report holds no time, so that equal inputs give equal bytes.
    rows: int  # the training rows
    decisions: int
    worth_checking: int | None
    outliers: int
    error: float | None
    test_error: float | None


@dataclass(frozen=True)
class Subject:
    """What a run was about, and what it found. Only the last two are kept."""

    fingerprint: str  # of its inputs, decisions and options
    table: str  # as it was typed
    label: str
    columns: dict[str, list[str]]  # by split
    has_ids: bool
    doubt: str  # what its doubted rows are, such as "worth checking"
    parameters: dict[str, Any]
    findings: dict[str, dict[str, Any]]  # by kind: its `count`, `what`, `detail` and `names`


@dataclass(frozen=True)
class Past:
    """What a run finds in its folder."""

    fingerprint: str  # the run's own
    at: str | None = None  # its own too
    runs: list[Run] = field(default_factory=list)
    earlier: Subject | None = None
    rows: Path | None = None  # of that run; None if the file is damaged
    is_in_place: bool = False  # that run read its table from where this one does

    def forgotten(self) -> "Past":
        return Past(self.fingerprint)


def _time(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M}"


def _stored(folder: Path) -> tuple[Path, dict[str, str], dict[str, Any]] | None:
    """Of the first classifier: its folder, its files' checksums, and its record."""
    report = manifest.read(folder)
    if report is None:
        return None
    part = next(iter(manifest.parts(report["summary"])), "")
    prefix = f"{part}/" if part else ""
    files = {name.removeprefix(prefix): checksum for name, checksum in report["files"].items()}
    if not intact(folder, {prefix + RUNS: files.get(RUNS, "")}):
        return None
    record = read_json(folder, prefix + RUNS)
    if record["version"] > FORMAT:
        raise InputError(
            f"{folder / prefix / RUNS} has a later format than this classmaps reads. Upgrade "
            "classmaps."
        )
    return folder / prefix, files, record


def is_same_place(typed_then: str, typed_now: str) -> bool:
    return Path(typed_then).expanduser().resolve() == Path(typed_now).expanduser().resolve()


def has_record(folder: Path) -> bool:
    return _stored(folder) is not None


def past_in(folder: Path, fingerprint: str, table: str, scratch: Path, is_copy: bool) -> Past:
    """The rows are copied to `scratch`, since another run may replace the `folder` meanwhile.

    The times of its files say nothing if it `is_copy` of a remote one.
    """
    if (stored := _stored(folder)) is None:
        return Past(fingerprint)
    folder, files, record = stored
    *runs, last = (Run(**each) for each in record["runs"])
    if record["latest"]["fingerprint"] == fingerprint:
        at, earlier, rows = last.at, record["earlier"], _EARLIER_ROWS
    else:
        at, earlier, rows = _time(time.time()), record["latest"], ROWS
        if last.at is None and not is_copy:
            last = replace(last, at=_time((folder / RUNS).stat().st_mtime))
        runs.append(last)
    if earlier is None:
        return Past(fingerprint)
    copy = None
    if intact(folder, {rows: files.get(rows, "")}):
        copy = shutil.copyfile(folder / rows, scratch / "rows.parquet")
    is_in_place = is_same_place(earlier["table"], table)
    return Past(fingerprint, at, runs[1 - _MOST_RUNS :], Subject(**earlier), copy, is_in_place)


def write_record(folder: Path, past: Past, run: Run, latest: Subject) -> None:
    """The run's own `ROWS` are there already."""
    record = {
        "format": "classmaps-runs",
        "version": FORMAT,
        "runs": [asdict(each) for each in (*past.runs, run)],
        "latest": asdict(latest),
        "earlier": past.earlier and asdict(past.earlier),
    }
    (folder / RUNS).write_text(json.dumps(record, indent=1), encoding="utf-8", newline="\n")
    if past.rows:
        shutil.copyfile(past.rows, folder / _EARLIER_ROWS)
