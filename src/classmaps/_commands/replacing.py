"""The report that a run is about to replace: what is lost with it, and what is taken over."""

import hashlib
import json
from pathlib import Path

from classmaps._analysis.loading import Review
from classmaps._changes import record
from classmaps._changes.record import Past
from classmaps._core.progress import UNCHANGED, tell
from classmaps._folders import manifest
from classmaps._folders.ownership import ANALYSIS
from classmaps._folders.publish import turn
from classmaps._messages import listed, note, warning
from classmaps._remote.places import Places
from classmaps._report.request import Request


def warn_of_other_table(folder: Path, table: Path, checksum: str) -> None:
    """Tables of one name share a folder, so only their contents tell them apart."""
    inputs = (manifest.read(folder) or {}).get("inputs")
    if inputs and checksum not in inputs.values():
        notice = warning(
            "other-table",
            "{folder} holds the report of another table than this {table}, or of other contents. "
            "It will be replaced, with any saved fit in it. To keep both, give each its own "
            "{--out}.",
            folder=folder,
            table=table.name,
        )
        tell(notice)


def warn_of_lost_fits(folder: Path, classifiers: list[str]) -> None:
    """A schedule may name the fit of a classifier that is no longer compared."""
    summary = (manifest.read(folder) or {"summary": {}})["summary"]
    kept = classifiers if len(classifiers) > 1 else []
    if lost := [f"{name}/model" for name in summary.get("parts", ()) if name not in kept]:
        notice = warning(
            "lost-fits",
            "This run will remove the saved fits {lost} from {folder}. To keep them, give it "
            "another {--out}.",
            lost=listed(lost, quote=False),
            folder=folder,
        )
        tell(notice)


def note_if_unchanged(folder: Path, built: Path) -> None:
    if (manifest.read(folder) or {}).get("summary") == manifest.summary(built):
        tell(note(UNCHANGED, "Nothing has changed since the last run, so the report is the same."))


def past_of(
    folder: Path, request: Request, review: Review, classifiers: list[str], places: Places
) -> Past:
    log = review.logged and review.logged.text
    asked = json.dumps([request.inputs, request.parameters, classifiers, log])
    fingerprint = hashlib.sha256(asked.encode()).hexdigest()
    if not folder.exists():
        return Past(fingerprint)
    table = request.sources["table"]
    with turn(folder, ANALYSIS):
        return record.past_in(folder, fingerprint, table, places.scratch(), places.is_copy(folder))


def is_of_this_file(folder: Path, table: str) -> bool:
    """Then other contents are expected. If they are another table's, the new report says so."""
    if not record.has_record(folder):
        return False
    return record.is_same_place(manifest.summary(folder)["sources"]["table"], table)
